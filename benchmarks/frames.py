"""One frame of a mechanism: its draws, its winners and all its prices."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from baselines import papers_auction, papers_grouping, vcg_by_solver
from scipy.sparse import csr_array
from timing import Work, duration, seconds_each, show

from gospal.agents import Market
from gospal.experiments.inputs import read_network
from gospal.experiments.networks.generated import configuration
from gospal.mechanisms.base import Clearing, Limits
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import load_mechanism
from gospal.mechanisms.solvers.highs import solver_seconds

SAME_DRAWS = 10
PARIS = Path(__file__).parents[2] / "shared/data/sites/paris_antennes-relais.csv"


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


def against_one_channel() -> None:
    print("A frame of a Market of truthful bidders on K channels, against one channel")
    for name in ("gospal", "greedy"):
        for stations in (21, 1000):
            graph = nx.empty_graph(stations)
            graph.add_edges_from(market(stations)[0].edges.tolist())
            markets = [Market(graph, name, channels=k, seed=0, collect=False) for k in (1, 2, 4)]
            on_one, *on_several = seconds_each(*(one.step for one in markets))
            for channels, seconds in zip((2, 4), on_several, strict=True):
                work, ratio = f"{name}, {stations:,} stations, K = {channels}", seconds / on_one
                target = f"within {channels}×", ratio <= channels
                show(work, _pair(seconds, on_one), f"{ratio:.2f}×", *target)


def vcg_on_paris() -> None:
    print("Exact VCG with all prices on Paris at 150 m, its planning included")
    frame("vcg", *market(21))()  # loads the kernel
    graph = read_network(PARIS, radius="150m").network.graph
    rng = np.random.default_rng(0)
    for channels in (2, 3):
        start = time.process_time()
        vcg = load_mechanism("vcg").build(graph, None, Limits(channels=channels))
        vcg.clear(vcg.draw(rng), rng.uniform(8, 30, graph.size))
        seconds = time.process_time() - start + solver_seconds()
        show(f"K = {channels}", duration(seconds), "", "1 s", seconds < 1)


def _one_pass(rng: np.random.Generator, matrix: csr_array, bids: np.ndarray) -> object:
    return rng.permutation(len(bids)), matrix @ bids


def _pair(ours: float, baseline: float) -> str:
    return f"{duration(ours)} to {duration(baseline)}"


def main() -> None:
    against_the_paper()
    against_one_pass()
    against_the_solver()
    against_one_channel()
    if PARIS.exists():
        vcg_on_paris()


if __name__ == "__main__":
    if sys.argv[1:] == ["--peak"]:
        frame("gospal", *market(1_000_000))()
        unit = 1 if sys.platform == "darwin" else 1024
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9)
    else:
        main()
