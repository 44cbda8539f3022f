"""Best independent sets by HiGHS, for networks too wide for a tree decomposition."""

import atexit
import math
import os
import pickle
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..graph import ConflictGraph
from ..support import Bools, Floats, RunError, TimeLimitError

# HiGHS stops within an absolute gap of 1e-6, which at this scale is 1e-13 of the largest bid.
LARGEST_WEIGHT = 1e7
WIDEST_RATIO = 1e8  # between the bids of one solve
MOST_TIES = 32
_OPTIMAL, _OUT_OF_TIME = 0, 1  # statuses of `scipy.optimize.milp`

# By process, since a fork must not share its parent's pipes.
_idle: defaultdict[int, list[subprocess.Popen[bytes]]] = defaultdict(list)
_seconds_spent: dict[subprocess.Popen[bytes], float] = {}


def solver_seconds() -> float:
    """The processor time of the solvers that are still alive, which `os.times` leaves out."""
    return sum(
        spent for solver, spent in _seconds_spent.copy().items() if solver.returncode is None
    )


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds, self.end = seconds, time.monotonic() + seconds


def best_set(graph: ConflictGraph, bids: Floats, deadline: Deadline) -> Bools:
    """An independent set of positive bidders with the highest total.

    Bids too far apart for one solve are split at a gap. Each choice among the large ones that the
    small ones could make the best is completed with those, and the totals are compared exactly.
    """
    edges = graph.edges[(bids > 0)[graph.edges].all(axis=1)]
    contested = np.isin(np.arange(graph.size), edges)
    free, bids = (bids > 0) & ~contested, np.where(contested, bids, 0)
    if not len(edges):
        return free
    amounts = np.unique(bids[contested])[::-1]
    within = np.count_nonzero(amounts >= amounts[0] / WIDEST_RATIO)
    if within == len(amounts):
        return free | _solve(graph, bids, [], deadline)
    above_widest_gap = amounts[np.diff(np.log(amounts[: within + 1])).argmin()]
    large = np.where(bids >= above_widest_gap, bids, 0)
    small, tried, best = bids - large, list[Bools](), np.zeros(graph.size, bool)
    while len(tried) < MOST_TIES:
        chosen = _solve(graph, large, tried, deadline)
        if math.fsum([*bids[best], *-bids[chosen]]) > small.sum() + 1e-12 * amounts[0]:
            return free | best
        left = small.copy()
        left[edges[chosen[edges].any(axis=1)]] = 0
        whole = chosen | best_set(graph, left, deadline)
        best = whole if math.fsum([*bids[whole], *-bids[best]]) > 0 else best
        # A bid of the smallest float is only there to find a threshold, and no tie changes that.
        if not chosen.any() or small.max() <= np.finfo(float).tiny:
            return free | best
        tried.append(chosen)
    raise RunError(
        "Exact VCG cannot tell the best allocation: bids run from "
        f"{amounts[-1]:g} to {amounts[0]:g}, and the large ones tie in many ways. Keep bids within "
        f"a ratio of {WIDEST_RATIO:g}, or use another mechanism."
    )


def _solve(graph: ConflictGraph, bids: Floats, tried: list[Bools], deadline: Deadline) -> Bools:
    """The best set that holds none of the `tried` sets whole."""
    from scipy.optimize import Bounds, LinearConstraint
    from scipy.sparse import csr_array

    edges = graph.edges[(bids > 0)[graph.edges].all(axis=1)]
    rows = np.arange(0, edges.size + 1, 2, dtype=np.int32)
    pairs = csr_array((np.ones(edges.size), edges.ravel(), rows), shape=(len(edges), graph.size))
    cuts = [LinearConstraint(one.astype(float), ub=one.sum() - 1) for one in tried]
    status, message, chosen = _ask(
        deadline,
        c=-bids / bids.max() * LARGEST_WEIGHT,
        integrality=np.ones(graph.size),
        bounds=Bounds(0, (bids > 0).astype(float)),
        constraints=[LinearConstraint(pairs, ub=1), *cuts],
    )
    if status == _OPTIMAL:
        return chosen > 0.5
    if status != _OUT_OF_TIME:
        raise RunError(f"HiGHS found no optimum: {message}")
    raise TimeLimitError(
        f"Exact VCG reached its time limit of {deadline.seconds:g} s. It gives no approximate "
        "answer, since that could be manipulated. Raise the limit (time_limit in a scenario, or "
        "--time-limit of gospal auction), or use another mechanism."
    )


def _ask(deadline: Deadline, **problem: Any) -> tuple[int, str, Any]:
    """The status, message and solution of `scipy.optimize.milp`, from a solver process."""
    if (seconds := deadline.end - time.monotonic()) <= 0:
        return _OUT_OF_TIME, "", None
    idle, solver = _idle[os.getpid()], None
    with suppress(IndexError):
        solver = idle.pop()
    is_new = solver is None or solver.poll() is not None
    if solver is None or is_new:
        solver = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("highs_process.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    assert solver.stdin and solver.stdout
    try:
        if is_new:
            pickle.load(solver.stdout)
            deadline.end = time.monotonic() + seconds  # starting up is not solving
        pickle.dump(problem | {"options": {"mip_rel_gap": 0, "time_limit": seconds}}, solver.stdin)
        solver.stdin.flush()
        answer, _seconds_spent[solver] = pickle.load(solver.stdout)
    except BaseException as error:
        _stop(solver)
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            return -1, "its process ended, perhaps for lack of memory.", None
        raise
    idle.append(solver)
    return answer


def _stop(solver: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), solver:
        solver.kill()


@atexit.register
def _stop_idle() -> None:
    for solver in _idle.pop(os.getpid(), []):
        _stop(solver)
