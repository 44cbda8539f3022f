"""A run: a scenario's mechanisms meet the same networks, values and strategies."""

import os
from collections.abc import Mapping
from typing import Any

from ..runner.planning.plan import make_plan
from ..runner.running import Progress, carry_out, with_options
from ..runner.tables.aggregate import write_tables
from ..scenarios.reading import ScenarioSpec, read_scenario
from .results import Results


def run(
    scenario: ScenarioSpec = "demo",
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    seed: int | None = None,
    frames: int | None = None,
    replicates: int | None = None,
    network: Any = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a TOML file, a built-in scenario or a mapping of keys, or repeat a result folder.

    In a mapping, `network`, `mechanisms`, `strategies`, `values`, `operators` and `rings` also take
    what `Market` does: graphs, functions, classes and objects.

    out: a folder for the tables and the report. There, a run that was cut off carries on.
    workers: how many processes to use. By default all cores, or one for a few seconds' work.
    scheduler: the address of a Dask cluster to use instead.
    overwrite: replace other results that `out` holds.
    seed, frames, replicates: in place of the scenario's.
    network: likewise: a path, a NetworkX graph, or the keys of [network].
    settings: any other keys, spelled as in a sweep: {"mechanisms.gospal.reserve": 8}.
    progress: called with the number of finished jobs, and of all.
    """
    source, words, _ = with_options(
        read_scenario(scenario),
        "run",
        settings,
        seed=seed,
        frames=frames,
        replicates=replicates,
        network=network,
    )
    plan = make_plan(source)
    return carry_out(
        plan, out, words, write_tables, Results, workers, scheduler, overwrite, progress
    )
