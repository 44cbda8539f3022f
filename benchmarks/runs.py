"""Growth with the network, a run's peak memory, and commands' start-up."""

import subprocess
import sys
import time
import tracemalloc
from itertools import product
from statistics import median

import networkx as nx
import numpy as np
from timing import duration, seconds_each, show

from gospal.agents import Market
from gospal.experiments import run
from gospal.experiments.networks.generated import configuration
from gospal.mechanisms.registry import BUILT_IN


def memory() -> None:
    print("Peak memory of a run of 1,000 hedge operators, against 1,000 frames and 2 replicates")
    scenario = {"network": {"stations": 1000}, "strategies": [{"name": "hedge"}]}
    peaks = []
    for frames, replicates in ((100, 2), (1000, 2), (10_000, 2), (1000, 20)):
        tracemalloc.start()
        run(scenario, frames=frames, replicates=replicates, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    for name, peak in zip(("frames", "replicates"), peaks[2:], strict=True):
        show(f"ten times the {name}", f"{peak:.1f} to {peaks[1]:.1f} MB", f"{peak / peaks[1]:.2f}×")


def growth() -> None:
    print("A frame of 5,000 stations, against one of 500: the worst of four kinds of market")
    for mechanism in [name for name in BUILT_IN if "vcg" not in name]:
        ratios = {}
        for strategy, owned in product(("shade", "hedge"), (1, 2)):
            markets = [_market(size, mechanism, strategy, owned) for size in (500, 5000)]
            small, large = seconds_each(*(market.step for market in markets))
            ratios[f"{strategy}, {owned} each"] = large / small
        worst = max(ratios, key=ratios.get)
        show(mechanism, worst, f"{ratios[worst]:.1f}×", "20×", ratios[worst] <= 20)


def _market(size: int, mechanism: str, strategy: str, owned: int) -> Market:
    conflicts = configuration(size, [0.25] * 4, np.random.default_rng(0))
    graph = nx.empty_graph(size)
    graph.add_edges_from(conflicts.edges.tolist())
    owners = {station: f"operator {station // owned}" for station in graph}
    return Market(graph, mechanism, strategy, operators=owners, collect=False)


def start_up() -> None:
    print("Commands, in wall time with cached kernels, against starting Python")
    python = _wall("-c", "pass")
    for words, target in (("--help", 0.3), ("auction paper-example", 2)):
        took = _wall("-m", "gospal.cli", *words.split())
        measured = f"{duration(took)} to {duration(python)}"
        show(f"gospal {words}", measured, f"{took / python:.0f}×", f"{target} s", took <= target)


def _wall(*arguments: str) -> float:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return median(times[1:])


def main() -> None:
    growth()
    memory()
    start_up()


if __name__ == "__main__":
    main()
