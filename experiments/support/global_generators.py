"""Python's and NumPy's global generators, which plugins may draw from though they should not."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def globals_seeded(seed: int | None) -> Iterator[None]:
    """Seed both, afresh if `seed` is None, and give the caller's states back at the end."""
    pythons, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)  # noqa: NPY002
