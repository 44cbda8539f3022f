"""Best independent sets by HiGHS, for networks too wide for a tree decomposition."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..graph import ConflictGraph
from ..support.arrays import Bools, Floats
from ..support.errors import RunError, TimeLimitError

# HiGHS stops within an absolute gap of 1e-6, which at this scale is 1e-13 of the largest bid.
LARGEST_WEIGHT = 1e7
_STDOUT = 1
_redirecting = threading.Lock()


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = time.monotonic() + seconds

    def left(self) -> float:
        return self._end - time.monotonic()


def best_set(graph: ConflictGraph, bids: Floats, deadline: Deadline) -> Bools:
    """An independent set of positive bidders with the highest total."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    bidding = bids > 0
    edges = graph.edges[bidding[graph.edges].all(axis=1)]
    if not len(edges):
        return bidding
    rows = np.arange(0, edges.size + 1, 2, dtype=np.int32)
    pairs = csr_array((np.ones(edges.size), edges.ravel(), rows), shape=(len(edges), graph.size))
    if (seconds := deadline.left()) > 0:
        with _without_chatter():
            result = milp(
                -bids / bids.max() * LARGEST_WEIGHT,
                integrality=np.ones(graph.size),
                bounds=Bounds(0, bidding.astype(float)),
                constraints=LinearConstraint(pairs, ub=1),
                options={"mip_rel_gap": 0, "time_limit": seconds},
            )
        if result.status == 0:
            return result.x > 0.5
        if result.status != 1:
            raise RunError(
                f"HiGHS found no optimum among {graph.size:,} stations: {result.message}"
            )
    raise TimeLimitError(
        f"Exact VCG reached its time limit of {deadline.seconds:g} s among {graph.size:,} stations "
        f"with {len(graph.edges):,} conflicts. It gives no approximate answer, since that could "
        "be manipulated. Raise the limit (time_limit in a scenario, or --time-limit of gospal "
        "auction), or use another mechanism."
    )


@contextmanager
def _without_chatter() -> Iterator[None]:
    """HiGHS now and then prints a debugging line from C, which would spoil `--json`."""
    with _redirecting, tempfile.TemporaryFile() as caught:
        real = os.dup(_STDOUT)
        os.dup2(caught.fileno(), _STDOUT)
        try:
            yield
        finally:
            os.dup2(real, _STDOUT)
            os.close(real)
            caught.seek(0)
            if others := b"".join(line for line in caught if not line.startswith(b"Highs")):
                os.write(_STDOUT, others)  # from other threads
