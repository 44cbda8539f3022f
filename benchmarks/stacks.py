"""Whole jobs on one worker, against the last release that played one market at a time.

`python benchmarks/stacks.py [WORD ...]` times the rows that hold any of the words. Each side runs
in a process of its own, in turns, and the least of its processor times counts.
"""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import time
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from markets import DUEL, LARGE, PARIS, SMALL, market, paris
from timing import duration, seconds_each, show

from gospal.agents import Market
from gospal.experiments import run, tournament
from gospal.mechanisms import load_mechanism

RELEASE, ROUNDS = "63e8c16", 3
ROOT = Path(__file__).parents[1]
BARE = {"reruns": 0, "probe_frames": 0}
Q_DUEL = market(DUEL, "q-learning", "gospal")


def by_hand(frames, replicates, strategy="epsilon-greedy", reserve=0, owners=21):
    rule, operators = load_mechanism("gospal", reserve=reserve), {s: s % owners for s in range(21)}
    for replicate in range(replicates):
        model = Market(nx.cycle_graph(21), rule, strategy, operators=operators, replicate=replicate)
        for _ in range(frames):
            model.step()


def runs(scenario):
    return partial(run, scenario, workers=1)


HEDGE = partial(by_hand, strategy="hedge")
# Each job, its frames and replicates, and how many times as fast it is to be.
JOBS = {
    "the default tournament": (partial(tournament, workers=1), 500, 16, 5),
    "2 q-learning, no probe": (runs(Q_DUEL | BARE), 1000, 200, 8),
    "2 q-learning, the default probe": (runs(Q_DUEL), 1000, 200, 5),
    "21 epsilon-greedy, no probe": (
        runs(market(SMALL, "epsilon-greedy", "gospal", **BARE)), 2000, 50, 3,
    ),
    "a Market stepped by hand": (by_hand, 10_000, 2, 0.9),
    "by hand, hedge above a reserve": (partial(HEDGE, reserve=8), 5000, 2, 0.8),
    "by hand, hedge for 4 operators": (partial(HEDGE, reserve=8, owners=4), 3000, 2, 0.8),
    "1,000 epsilon-greedy": (runs(market(LARGE, "epsilon-greedy", "gospal")), 2000, 2, 0.9),
    "Paris 150 m, 4 hedge, vcg": (runs(paris("150m", "vcg")), 200, 1, 0.9),
}  # fmt: skip


def measured(name, times):
    """Processor seconds, after a warm-up that loads the kernels, and the peak memory in MB."""
    job, frames, replicates, _ = JOBS[name]
    job(frames=30, replicates=min(replicates, 2))
    start = time.process_time()
    job(frames=frames, replicates=replicates * times)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def measured_in(environment, name, times=1):
    command = [sys.executable, __file__, "--only", name, str(times)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))


def release():
    """An environment in which `import gospal` finds that release."""
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        parts = ["mechanisms", "agents", "experiments", "cli"]
        archive = subprocess.check_output(["git", "archive", RELEASE, *parts], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "gospal", filter="data")
    return {"PYTHONPATH": str(folder)}


def against_the_release(names):
    print(f"Whole jobs, against {RELEASE}")
    for name in names:
        if "Paris" in name and not PARIS.exists():
            show(name, "left out: the site list is not in ../shared/data/sites")
            continue
        rounds = [[measured_in(side, name) for side in ({}, release())] for _ in range(ROUNDS)]
        (ours, our_peak), (theirs, their_peak) = np.min(rounds, axis=0)
        ratio, target, more = theirs / ours, JOBS[name][-1], our_peak - their_peak
        times = f"{duration(ours)} to {duration(theirs)}"
        show(name, times, f"{ratio:.2f}× as fast", f"{target}×", ratio >= target)
        peaks = f"{our_peak:.0f} to {their_peak:.0f} MB"
        show("  its peak memory", peaks, f"{more:+.0f} MB", "+300 MB", more <= 300)


def ten_times_the_replicates():
    print("Ten times the replicates")
    name = "2 q-learning, the default probe"
    rounds = [[measured_in({}, name, times) for times in (10, 1)] for _ in range(ROUNDS)]
    (many, many_peak), (few, few_peak) = np.min(rounds, axis=0)
    times = f"{duration(many)} to {duration(few)}"
    show(name, times, f"{many / few:.1f}×", "11×", many <= 11 * few)
    show("  its peak memory", f"{many_peak:.0f} to {few_peak:.0f} MB")


def bare_duels(duels=200, frames=1000):
    """Q-learners that bid a factor for each of four levels, at the second price, and no more."""
    rng, factors, bidders = np.random.default_rng(0), np.linspace(0, 2, 25), np.arange(2 * duels)
    quality = np.zeros((2 * duels, 4, len(factors)))
    for _ in range(frames):
        values, luck = rng.random((2, 2 * duels))
        levels = (4 * values).astype(int)
        choices = np.where(luck < 0.1, (250 * luck).astype(int), quality[bidders, levels].argmax(1))
        bids = factors[choices] * values
        rival_bids, cells = bids[bidders ^ 1], (bidders, levels, choices)
        quality[cells] += 0.05 * ((bids > rival_bids) * (values - rival_bids) - quality[cells])


def the_limit():
    print("The limit: 200 duels of 1,000 frames, against bare NumPy that measures nothing")
    name = "2 q-learning, no probe"
    ours, [bare] = measured_in({}, name)[0], seconds_each(bare_duels)
    show(name, f"{duration(ours)} to {duration(bare)}", f"{ours / bare:.0f}× its cost")


if __name__ == "__main__":
    words = sys.argv[1:]
    if words[:1] == ["--only"]:
        print(json.dumps(measured(words[1], int(words[2]))))
    else:
        against_the_release([one for one in JOBS if not words or any(w in one for w in words)])
        if not words:
            ten_times_the_replicates()
            the_limit()
