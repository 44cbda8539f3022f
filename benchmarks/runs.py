"""A run's peak memory, and the start-up time of commands."""

import subprocess
import sys
import time
import tracemalloc
from statistics import median

from timing import duration, show

from gospal.experiments import run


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
    memory()
    start_up()


if __name__ == "__main__":
    main()
