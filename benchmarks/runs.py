"""Whole runs: learning, counterfactuals and the result tables, but not the report's figures."""

import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from baselines import idle_mesa_model
from timing import duration, seconds_each, show

from gospal.agents import Feedback, Strategy, View
from gospal.experiments import run

PARIS = Path(__file__).parents[2] / "shared/data/sites/paris_antennes-relais.csv"
IDLE_STEPS = 200


class Nudge(Strategy):
    """A plugin as users write them: Python, called for each operator."""

    def start(self) -> None:
        self.factor = 0.8

    def bid(self, view: View) -> Any:
        return self.factor * view.values

    def learn(self, feedback: Feedback) -> None:
        self.factor = self.factor * 0.9 if feedback.utility > 0 else 0.8


def scenario(strategy: Any, frames: int, mechanism: str = "gospal", **keys: Any) -> dict[str, Any]:
    return {
        "frames": frames,
        "replicates": 1,
        "mechanisms": [mechanism],
        "network": {"stations": 1000},
        "strategies": [{"name": strategy}],
    } | keys


def against_idle_mesa() -> None:
    print("Stations' bids a second in a run, against Mesa agents that only draw a number")
    cases = {
        "1,000 epsilon-greedy under gospal": (scenario("epsilon-greedy", 2000), 1000),
        "1,000 hedge under gospal": (scenario("hedge", 2000), 1000),
        "1,000 Python plugins under gospal": (scenario(Nudge, 100), 1000),
        "1,000 epsilon-greedy under greedy": (scenario("epsilon-greedy", 2000, "greedy"), 1000),
    }
    for radius, frames in (("150m", 500), ("300m", 100)) if PARIS.exists() else ():
        keys = {"network": {"file": PARIS, "radius": radius}, "operators": {"each": True}}
        name = f"Paris, {radius}, 2,014 epsilon-greedy, gospal"
        cases[name] = scenario("epsilon-greedy", frames, **keys), 2014
    for at, (name, (table, stations)) in enumerate(cases.items()):
        works = partial(run, table, workers=1), partial(idle_mesa_model, 1000, IDLE_STEPS)
        ours, idle = seconds_each(*works, rounds=3 if at else 5)
        rate, idle_rate = stations * table["frames"] / ours, 1000 * IDLE_STEPS / idle
        measured, ratio = f"{rate:,.0f} to {idle_rate:,.0f}", rate / idle_rate
        show(name, measured, f"{ratio:.2f}×", "" if at else "2×", ratio >= 2)
    if not PARIS.exists():
        print("  Paris is left out: its site list is not in ../shared/data/sites.")


def memory() -> None:
    print("Peak memory of a run of 1,000 hedge operators, against 100 frames and 2 replicates")
    peaks = []
    for frames, replicates in ((100, 2), (100, 2), (1000, 2), (100, 20)):
        tracemalloc.start()
        run(scenario("hedge", frames, replicates=replicates), workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    for name, peak in zip(("frames", "replicates"), peaks[2:], strict=True):
        show(f"ten times the {name}", f"{peak:.1f} to {peaks[1]:.1f} MB", f"{peak / peaks[1]:.2f}×")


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
    against_idle_mesa()
    memory()
    start_up()


if __name__ == "__main__":
    main()
