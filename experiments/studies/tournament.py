"""A tournament: every cell is a rerun of the same replicates, with other strategies."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.core.streams import Stream
from ...mechanisms.registry import label_of
from ...mechanisms.support import InputError, suggest
from ..inputs.names import clean_name
from ..results.judging.games import Game, Judge
from ..results.storage.csv_tables import TableWriter
from ..runner.planning.plan import Plan, make_plan
from ..runner.planning.sweep_point import Job
from ..runner.running import carry_out, with_options
from ..runner.tables.aggregate import LoadJob
from ..scenarios import sweep
from ..scenarios.changes import entries_from_here
from ..scenarios.model import WHO_PLAYS
from ..scenarios.reading import ScenarioSource, ScenarioSpec, read_scenario
from ..support.files import numbered_stem, write_file
from ..support.text import assignments
from .results import TournamentResults

MOST_PROFILES = 10_000


def tournament(
    scenario: ScenarioSpec = "tournament",
    out: str | os.PathLike[str] | None = None,
    players: Sequence[Any] | None = None,
    *,
    enter: Sequence[Any] = (),
    **options: Any,
) -> TournamentResults:
    """Play the scenario's strategies, `truthful` and any that you `enter` against each other.

    By default one bidder, drawn anew in each replicate, plays each entrant against a field that all
    play one entrant. With `players`, those operators play every combination, and the rest are
    truthful. The other options are those of `run`.
    """
    source = read_scenario(scenario, "tournament")
    players = source.manifest.get("players", ()) if players is None else players
    named = [clean_name(one) for one in as_list(players)]
    source, words, options = with_options(source, "tournament", **options)
    entered = as_list(enter)
    words += [word for one in entered for word in ("--enter", label_of(one))]
    words += [word for one in named for word in ("--players", one)]
    plan = make_plan(_with_entrants(source, entered), keeps_unplayed=True)
    game = Game([one.label for one in plan.points[0].strategies], named)
    _require_playable(game, plan)
    plan = TournamentPlan(**vars(plan), game=game)
    return carry_out(plan, out, words, _write_tables, TournamentResults, **options)


@dataclass(frozen=True)
class TournamentPlan(Plan):
    game: Game

    kind = "tournament"

    def jobs_in(self, number: int, replicate: int) -> Iterator[Job]:
        for mechanism in self.points[number].mechanisms:
            yield from self.cells_of(Job(number, mechanism, replicate))

    def cells_of(self, job: Job) -> Iterator[Job]:
        """In the order of `game.cells`."""
        point = self.points[job.point]
        bidders = point.bidders_in(job.replicate)
        seats = [bidders.index(player) for player in self.game.players]
        drawn = int(point.rng(job.replicate, Stream.RERUNS).integers(len(bidders)))
        for cell in self.game.cells():
            if seats:
                yield job._replace(swaps=tuple(zip(seats, cell, strict=True)))
            else:
                strategy, field = cell
                yield job._replace(swaps=((drawn, strategy),), field=field)

    def table_names(self) -> list[str]:
        return ["payoffs", "profiles", "ranking"]

    def details(self) -> dict[str, Any]:
        return {"players": list(self.game.players)}


def _write_tables(plan: TournamentPlan, load: LoadJob, folder: Path) -> list[str]:
    games = [(at, label) for at, point in enumerate(plan.points) for label in point.mechanisms]
    written = []
    with TableWriter(folder) as writer:
        for count, (number, mechanism) in enumerate(games, 1):
            replicates = range(plan.points[number].settings.replicates)
            jobs = [plan.cells_of(Job(number, mechanism, one)) for one in replicates]
            played = [
                [one["welfare"], one["revenue"], *one["utilities"]]
                for cells in jobs
                for one in map(load, cells)
            ]
            table = np.reshape(played, (len(jobs), *plan.game.shape, -1))
            judge = Judge(plan.game, table[..., 2:], len(games))
            profiles = judge.profiles(table[..., 0], table[..., 1])
            tables = {"payoffs": judge.payoffs(), "profiles": profiles, "ranking": judge.ranking()}
            for name, rows in tables.items():
                for row in rows:
                    writer.add(name, {"mechanism": mechanism, **plan.cells[number], **row})
            if plan.game.players:
                written.append(f"{numbered_stem(count, mechanism)}.nfg")
                title = f"{mechanism} {assignments(plan.cells[number])}".strip()
                write_file(folder / written[-1], judge.as_nfg(title))
    return [*writer.files, *written]


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | range) else [given]


def _with_entrants(source: ScenarioSource, entered: list[Any]) -> ScenarioSource:
    """Whoever the scenario gave its strategies to, they are now given to nobody."""
    for key in sweep.swept_values(source.table.get("sweep", {})):
        if key.startswith("strategies.") and key.rpartition(".")[2] in WHO_PLAYS:
            raise InputError(f"sweep: {key} says who plays, which a tournament settles. Remove it.")
    if not isinstance(source.table.get("strategies", []), list):
        return source  # validation reports it
    entries = [
        {key: one for key, one in entry.items() if key not in WHO_PLAYS}
        for entry in sweep.entries_in(source.table, "strategies")
    ]
    for entry in entries_from_here("strategies", entered, source.folder):
        if entry not in entries:
            entries.append(entry)
    nobody = [entry | {"how_many": 0} for entry in entries]
    return replace(source, table=source.table | {"strategies": nobody})


def _require_playable(game: Game, plan: Plan) -> None:
    if len(game.entrants) < 2:
        raise InputError("A tournament needs a strategy beside truthful. Name one with --enter.")
    if (profiles := len(game.entrants) ** len(game.shape)) > MOST_PROFILES:
        raise InputError(
            f"{len(game.entrants):,} entrants make {profiles:,} profiles, past the limit of "
            f"{MOST_PROFILES:,}. Name fewer players, or enter fewer strategies."
        )
    for point in plan.points:
        if point.settings.trace:
            raise InputError("A tournament keeps no trace. Remove trace = true.")
        bidders = point.bidders_in(0)
        for player in game.players:
            if player not in bidders:
                hint = suggest(player, bidders[:5000])
                raise InputError(f"players: there is no operator or ring {player!r}. {hint}")
            if game.players.count(player) > 1:
                raise InputError(f"players: {player!r} is named twice. Keep one.")
