"""What ten times the rows costs each reader, in processor time and in peak memory.

`python benchmarks/readers.py [ROWS]` compares ROWS with a tenth of them.
"""

import gc
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gospal.experiments.inputs import read_network, read_values
from gospal.experiments.inputs.bids import read_bids

STATIONS_WITH_VALUES = [f"S{number}" for number in range(20)]


def sites(rows: int) -> Iterator[str]:
    """The area grows with the rows, so that each site keeps about two neighbours at 150 m."""
    yield "station,operator,latitude,longitude"
    places = np.random.default_rng(0).random((rows, 2)) * 0.0017 * rows**0.5
    for row, (lat, lon) in enumerate(places.tolist()):
        yield f"S{row},Operator {row % 4},{lat + 10:.6f},{lon:.6f}"


def edges(rows: int) -> Iterator[str]:
    for first, second in np.random.default_rng(0).integers(rows // 2, size=(rows, 2)).tolist():
        yield f"{first} {second}"


def dimacs(rows: int) -> Iterator[str]:
    yield f"p edge {rows + 1} {rows}"
    yield from (f"e {row} {row + 1}" for row in range(1, rows + 1))


def metis(rows: int) -> Iterator[str]:
    yield f"{rows} {rows}"
    yield from (f"{(row - 1) % rows + 1} {(row + 1) % rows + 1}" for row in range(rows))


def matrix_market(rows: int) -> Iterator[str]:
    yield f"%%MatrixMarket matrix coordinate pattern symmetric\n{rows + 1} {rows + 1} {rows}"
    yield from (f"{row + 1} {row}" for row in range(1, rows + 1))


def graphml(rows: int) -> Iterator[str]:
    yield "<graphml><graph>"
    yield from (f'<node id="n{row}"/>' for row in range(rows // 2))
    yield from (f'<edge source="n{row}" target="n{row // 2}"/>' for row in range(rows // 2))
    yield "</graph></graphml>"


def bids(rows: int) -> Iterator[str]:
    yield "station;bid"
    yield from (f"{row};{row % 97},5" for row in range(1, rows + 2))


def values(rows: int) -> Iterator[str]:
    yield "frame,station,value"
    yield from (f"{row // 20},S{row % 20},{row % 97}.5" for row in range(rows))


def write(folder: Path, lines: Callable[[int], Iterator[str]], rows: int) -> Path:
    path = folder / f"{lines.__name__}-{rows}.txt"
    path.write_text("\n".join(lines(rows)) + "\n")
    return path


def reader(folder: Path, lines: Callable[[int], Iterator[str]], rows: int) -> Callable[[], object]:
    path = write(folder, lines, rows)
    if lines is bids:
        return partial(read_bids, path, read_network(write(folder, dimacs, rows)).network)
    if lines is values:
        return partial(read_values, path, STATIONS_WITH_VALUES)
    return partial(read_network, path, radius="150m" if lines is sites else None)


def cost(read: Callable[[], object]) -> tuple[float, int]:
    """The better of two times, and the peak bytes of a third run, since tracing slows it."""
    seconds = []
    for _ in range(2):
        gc.collect()
        start = time.process_time()
        read()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak


def main(rows: int = 30_000) -> None:
    print(f"Readers: {rows:,} rows, and the ratio to {rows // 10:,}")
    print(f"{'Input':<15}{'Seconds':>8}{'Ratio':>7}{'Peak MB':>9}{'Ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for lines in (sites, edges, dimacs, metis, matrix_market, graphml, bids, values):
            (few_seconds, few_bytes), (seconds, peak) = (
                cost(reader(Path(folder), lines, count)) for count in (rows // 10, rows)
            )
            print(
                f"{lines.__name__:<15}{seconds:>8.2f}{seconds / few_seconds:>7.1f}"
                f"{peak / 1e6:>9.1f}{peak / few_bytes:>7.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
