"""Many frames as one, so that a small market does not pay NumPy's overhead in each."""

from collections.abc import Sequence

import numpy as np

from .gains import Frame


def stacked(frames: Sequence[Frame]) -> Frame:
    """Each array becomes a table with a row a frame. Joining bytes is the quickest way there."""
    tables = [
        np.frombuffer(b"".join(map(np.ndarray.tobytes, rows)), rows[0].dtype)
        for rows in zip(*frames, strict=True)
    ]
    return Frame(*(table.reshape(len(frames), -1) for table in tables))
