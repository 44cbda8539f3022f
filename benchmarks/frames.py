"""One frame of a mechanism: its draws, its winners and all its prices."""

import resource
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from baselines import papers_auction, papers_grouping, vcg_by_solver
from scipy.sparse import csr_array
from timing import Work, duration, seconds_each, show

from gospal.experiments.networks.generated import configuration
from gospal.mechanisms.base import Clearing
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import load_mechanism

SAME_DRAWS = 10


def market(stations: int, seed: int = 0) -> tuple[ConflictGraph, np.ndarray]:
    rng = np.random.default_rng(seed)
    return configuration(stations, [0.25] * 4, rng), rng.uniform(8, 30, stations)


def frame(name: str, graph: ConflictGraph, bids: np.ndarray) -> Work:
    mechanism, rng = load_mechanism(name).build(graph, None, None), np.random.default_rng(1)
    return lambda: mechanism.clear(mechanism.draw(rng), bids)


def require_same(ours: Clearing, baseline: dict[int, float]) -> None:
    winners = sorted(baseline)
    np.testing.assert_array_equal(np.flatnonzero(ours.wins), winners)
    np.testing.assert_allclose(ours.prices[winners], [baseline[one] for one in winners], atol=1e-6)


def against_the_paper() -> None:
    print("A GOSPAL frame at 1,000 stations, against Algorithm 3 in plain Python")
    graph, bids = market(1000)
    neighbours = [set(graph.neighbours[a:b].tolist()) for a, b in pairwise(graph.starts)]
    gospal, rng = load_mechanism("gospal").build(graph, None, None), np.random.default_rng(0)
    # Five groups cost five times what four do, so both sides get the same draws.
    states = [np.random.default_rng(seed).bit_generator.state for seed in range(SAME_DRAWS)]

    def frames(auction: Callable[[], Any]) -> list[Any]:
        outcomes = []
        for state in states:
            rng.bit_generator.state = state
            outcomes.append(auction())
        return outcomes

    ours = partial(frames, lambda: gospal.clear(gospal.draw(rng), bids))
    theirs = partial(
        frames, lambda: papers_auction(neighbours, papers_grouping(neighbours, rng), bids.tolist())
    )
    for cleared, baseline in zip(ours(), theirs(), strict=True):
        require_same(cleared, baseline)
    times = np.divide(seconds_each(ours, theirs, rounds=3), SAME_DRAWS)
    show("reusing the orderings' totals", _pair(*times), f"{times[1] / times[0]:,.0f}× faster")


def against_one_pass() -> None:
    print("A frame, against a random permutation plus a sparse matrix-vector product")
    for stations in (1000, 10_000, 100_000, 1_000_000):
        graph, bids = market(stations)
        matrix = csr_array((np.ones(len(graph.neighbours)), graph.neighbours, graph.starts))
        one_pass = partial(_one_pass, np.random.default_rng(0), matrix, bids)
        gospal, greedy, least = seconds_each(
            frame("gospal", graph, bids), frame("greedy", graph, bids), one_pass
        )
        ratio = gospal / least
        work = f"{stations:,} stations"
        show(f"gospal, {work}", _pair(gospal, least), f"{ratio:.1f}×", "within 15×", ratio <= 15)
        show(f"greedy, {work}", _pair(greedy, least), f"{greedy / least:.1f}×")
    peak = float(subprocess.check_output([sys.executable, __file__, "--peak"]))
    show("gospal, 1,000,000 stations, whole process", f"{peak:.2f} GB", "", "2 GB", peak < 2)


def against_the_solver() -> None:
    print("A VCG frame on a known network of 100 stations, against a HiGHS solve for each winner")
    ours = theirs = 0.0
    for seed in range(5):
        graph, bids = market(100, seed)
        works = frame("vcg", graph, bids), partial(vcg_by_solver, graph.edges, bids)
        require_same(*(work() for work in works))
        times = seconds_each(*works, rounds=3)
        ours, theirs = ours + times[0] / 5, theirs + times[1] / 5
    ratio = theirs / ours
    show(
        "mean of five networks", _pair(ours, theirs), f"{ratio:,.0f}× faster", "100×", ratio >= 100
    )


def _one_pass(rng: np.random.Generator, matrix: csr_array, bids: np.ndarray) -> object:
    return rng.permutation(len(bids)), matrix @ bids


def _pair(ours: float, baseline: float) -> str:
    return f"{duration(ours)} to {duration(baseline)}"


def main() -> None:
    against_the_paper()
    against_one_pass()
    against_the_solver()


if __name__ == "__main__":
    if sys.argv[1:] == ["--peak"]:
        frame("gospal", *market(1_000_000))()
        unit = 1 if sys.platform == "darwin" else 1024
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9)
    else:
        main()
