"""What each further frame of a run costs, in the markets that people run, without reruns.

`python benchmarks/markets.py [--beside PYTHON] [WORD ...]` times the rows that hold any of the
words. With `--beside`, the gospal of that interpreter takes turns with this one.
"""

import argparse
import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from baselines import idle_mesa_model
from timing import duration, seconds_each, show

from gospal import mechanisms
from gospal.agents import Strategy
from gospal.experiments import run

PARIS = Path(__file__).parents[2] / "shared/data/sites/paris_antennes-relais.csv"
ROUNDS = 5


def highest_first(graph, bids, rng):
    """A mechanism as users write them. Each winner pays its highest neighbour's bid, or its own."""
    wins, prices = np.zeros(len(bids), bool), np.zeros(len(bids))
    for station in np.argsort(-bids).tolist():
        if bids[station] > 0 and not any(wins[other] for other in graph[station]):
            rival = max((bids[other] for other in graph[station]), default=0)
            wins[station], prices[station] = True, min(rival, bids[station])
    return wins, prices


class Nudge(Strategy):
    """A strategy as users write them: Python, called for each operator."""

    def start(self):
        self.factor = 0.8

    def bid(self, view):
        return self.factor * view.values

    def learn(self, feedback):
        self.factor = self.factor * 0.9 if feedback.utility > 0 else 0.8


def market(network, strategy, mechanism, **keys):
    return {
        "network": network,
        "strategies": [{"name": strategy}],
        "mechanisms": [mechanism],
        "reruns": 0,
    } | keys


def paris(radius, mechanism):
    return market({"file": str(PARIS), "radius": radius}, "hedge", mechanism)


DUEL, SMALL, LARGE = {"kind": "complete", "stations": 2}, {"stations": 21}, {"stations": 1000}
# Each market, its stations, and the frames of the shorter run.
MARKETS = {
    "2 q-learning, pay-as-bid": (market(DUEL, "q-learning", "pay-as-bid"), 2, 4000),
    "21 epsilon-greedy, gospal": (market(SMALL, "epsilon-greedy", "gospal"), 21, 3000),
    "21 stations, 4 hedge, gospal": (
        market(SMALL, "hedge", "gospal", operators={"count": 4}), 21, 1000,
    ),
    "21 hedge, gospal": (market(SMALL, "hedge", "gospal"), 21, 2000),
    "Paris 150 m, 4 hedge, vcg": (paris("150m", "vcg"), 2014, 100),
    "Paris 150 m, 4 hedge, gospal-local": (paris("150m", "gospal-local"), 2014, 60),
    "Paris 300 m, 4 hedge, gospal": (paris("300m", "gospal"), 2014, 20),
    "21 hedge, a Python mechanism": (market(SMALL, "hedge", highest_first), 21, 30),
    "1,000 epsilon-greedy, gospal": (market(LARGE, "epsilon-greedy", "gospal"), 1000, 1000),
    "1,000 hedge, gospal": (market(LARGE, "hedge", "gospal"), 1000, 500),
    "1,000 Python strategies, gospal": (market(LARGE, Nudge, "gospal"), 1000, 20),
}  # fmt: skip


def short_and_long(scenario, frames):
    """Processor times of a run and of one three times as long, divided by the added frames."""
    seconds = []
    for count in 12, frames, 3 * frames:
        start = time.process_time()
        run(scenario, frames=count, replicates=1, workers=1)
        seconds.append(time.process_time() - start)
    return [one / (2 * frames) for one in seconds[1:]]


def further_frames(rounds):
    """For each side. A busy machine only adds time, so each run counts at its least."""
    short, long = np.min(rounds, axis=0).T
    return long - short


def timed_in(python, name):
    return json.loads(subprocess.check_output([python, __file__, "--only", name]))


def against_mesa(words, beside):
    other = "the other gospal" if beside else "a Mesa agent for each station that draws a number"
    print(f"Each further frame of a run, against {other}")
    for name, (scenario, stations, frames) in MARKETS.items():
        if words and not any(word in name for word in words):
            continue
        if "file" in scenario["network"] and not PARIS.exists():
            show(name, "left out: the site list is not in ../shared/data/sites")
            continue
        rounds, steps = [], 20_000 // stations
        for _ in range(ROUNDS):
            if beside:
                rounds.append([timed_in(python, name) for python in (sys.executable, beside)])
            else:
                idle = seconds_each(partial(idle_mesa_model, stations, steps), rounds=1)[0]
                rounds.append([short_and_long(scenario, frames), (0, idle / steps)])
        ours, theirs = further_frames(rounds)
        ratio = (
            f"{theirs / ours:.2f}× as fast" if beside else f"{float(f'{ours / theirs:.2g}'):,g}×"
        )
        show(name, f"{duration(ours)} to {duration(theirs)}", ratio)


def plugins():
    from gospal.agents import BatchStrategy

    class Shuffles(mechanisms.RangeMechanism):
        """Its tables are made beforehand, so that its own function costs next to nothing."""

        tables = None

        def allocations(self, graph, rng):
            if self.tables is None:
                self.tables = np.zeros((10, 24, len(graph)), bool)
                for row in self.tables.reshape(-1, len(graph)):
                    for station in rng.permutation(len(graph)).tolist():
                        row[station] = not row[list(graph[station])].any()
            return self.tables[int(10 * rng.random())]

    class Shading(BatchStrategy):
        def bid(self, values):
            return 0.8 * values

    print("Each further frame with a plugin, against the built-in that it stands in for")
    for name, target, frames, *pair in (
        (
            "21 hedge, a range of 24, to gospal",
            3,
            2000,
            (SMALL, "hedge", Shuffles),
            (SMALL, "hedge", "gospal"),
        ),
        (
            "21 in a shading batch, to shade",
            1.5,
            3000,
            (SMALL, Shading, "gospal"),
            (SMALL, "shade", "gospal"),
        ),
        (
            "1,000 in a shading batch, to shade",
            1.5,
            1000,
            (LARGE, Shading, "gospal"),
            (LARGE, "shade", "gospal"),
        ),
    ):
        rounds = [[short_and_long(market(*one), frames) for one in pair] for _ in range(ROUNDS)]
        ours, theirs = further_frames(rounds)
        measured, ratio = f"{duration(ours)} to {duration(theirs)}", ours / theirs
        show(name, measured, f"{ratio:.2f}×", f"{target}×", ratio <= target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*")
    parser.add_argument("--beside")
    parser.add_argument("--only", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.only:
        print(short_and_long(*MARKETS[given.only][::2]))
    else:
        against_mesa(given.words, given.beside)
        if not given.beside and (not given.words or "plugin" in given.words):
            plugins()
