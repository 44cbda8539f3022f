"""The exhaustive audit: every profile of whole bids, on every small graph, under every draw."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, compress, product
from typing import Any

import numpy as np

from ....mechanisms.base import number_labels
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.registry import BUILT_IN
from ....mechanisms.support import InputError, RunError
from ...networks.generated import complete
from ..clearing import draws
from ..clearing.checks import outcome_faults
from ..clearing.ledger import Ledger, Subject
from ..instances.cases import Outcome
from ..instances.families import Family, Task, grid_task
from ..instances.markets import Rng, atlas
from ..settings import AuditSettings
from .joint import lie_on_grid
from .searching import Search

# What fits in memory for one graph: profiles, and pairs of a truth and a lie.
_MOST_PROFILES, _MOST_PAIRS = 100_000, 20_000_000
_MOST_SEEDS = 100_000


class ExhaustiveSearch(Search):
    """A built-in rule's draws are listed. Any other is taken to have one until it shows more."""

    def __init__(self, subject: Subject, settings: AuditSettings) -> None:
        super().__init__(subject, [], settings.seed, settings.time_limit, settings.channels)
        self.settings, rule = settings, subject.rule
        self.amounts = {}  # the bids stay the whole numbers that the verdict names
        self.has_all_draws = True
        self._listed = rule.code in BUILT_IN.values() and settings.channels == 1 and rule.code.name
        self._is_numbered = not self._listed or self._listed == draws.ASYMMETRIC
        self._scripts: dict[ConflictGraph, list[draws.Script]] = {}
        if not isinstance(rule.code, type):
            subject.rule = replace(rule, code=draws.WatchedFunction(rule.code))

        levels, largest = settings.max_bid + 1, settings.max_stations
        most = 5 if self._listed in draws.LISTED_UP_TO_FIVE else 6
        lies = levels if settings.threat == "station" else levels**largest
        if largest > most or levels**largest > min(_MOST_PROFILES, _MOST_PAIRS / lies):
            raise InputError(
                "That is more than an exhaustive audit can hold. Lower --max-bid, or "
                f"--max-stations, which for {rule.name} is at most {most}."
            )
        clearings = sum(self._plan(size) * levels**size for size in range(1, largest + 1))
        more = "" if self._listed else f", or up to {settings.draws} times that if the rule draws"
        self.forecast = f"This takes about {clearings:,} clearings{more}."

    def _plan(self, size: int) -> int:
        """Add the family of that size. Returns how often it clears each profile."""
        settings, graphs, ownerships = self.settings, list(atlas(size, size)), [tuple(range(size))]
        if settings.complete:
            graphs = [complete(size)]
        elif self._is_numbered:
            pairs = list(combinations(range(size), 2))
            subsets = product((False, True), repeat=len(pairs))
            graphs = [ConflictGraph.from_edges(size, [*compress(pairs, one)]) for one in subsets]
        if settings.threat != "station":
            labels = product(range(size), repeat=size)
            ownerships = sorted({tuple(number_labels(one)[0].tolist()) for one in labels})

        def make(index: int, rng: Rng) -> Task:
            turn, place = divmod(index, len(graphs))
            owners = ownerships[turn % len(ownerships)]
            task = grid_task(settings.threat, graphs[place], owners, rng, settings.max_bid)
            # Only a second clearing shows a generator that is made afresh, without a seed.
            return replace(task, repeat_every=1) if self.has_all_draws else task

        text = f"Graphs: {len(graphs):,}. Ownerships: {len(ownerships)}"
        self.families.append(Family(f"graphs of {size}", text, len(graphs) * len(ownerships), make))
        for graph in graphs:
            self._scripts[graph] = draws.all_draws(self._listed, graph) if self._listed else []
        return len(ownerships) * sum(2 + len(self._scripts[graph]) for graph in graphs)

    def covered(self) -> str:
        settings = self.settings
        graphs = "numbered graph" if self._is_numbered else "graph (in one numbering)"
        if settings.complete:
            graphs = "complete graph"
        owners = "separate owners" if settings.threat == "station" else "every ownership"
        tried = "every draw" if self.has_all_draws else f"at most {settings.draws} of the draws"
        return (
            f"It tried every profile of whole bids from 0 to {settings.max_bid} and every lie "
            f"among them, on every {graphs} of up to {settings.max_stations} stations, with "
            f"{owners}, under {tried}."
        )

    def _schedule(self) -> Iterator[tuple[int, int]]:
        """The smallest graphs first. A size gets more draws once a plugin has shown any."""
        for number, family in enumerate(self.families):
            once, generators = family.planned, [] if self._listed else draws.all_generators()
            before = draws.random_state(generators)
            yield from product([number], range(once))
            if not self._listed and draws.random_state(generators) != before:
                self.has_all_draws = False
            if not self.has_all_draws:
                family.planned *= self.settings.draws
            yield from product([number], range(once, family.planned))

    def _ledger(self, task: Task) -> Ledger:
        subject, instance = self.subject, task.instance
        if self._listed:
            return Ledger(subject, replace(instance, draw_seed=self._telling_seed(task)))
        ledger = Ledger(subject, instance)
        if self.has_all_draws and isinstance(subject.rule.code, type):
            varies = subject.clock.call(draws.draws_vary, ledger.build)
            self.has_all_draws = not (varies or subject.remembers)
        return ledger

    def _telling_seed(self, task: Task) -> int:
        """Try every listed draw. If one shows a fault, find a seed for it, to be stored."""
        ledger, scripts = Ledger(self.subject, task.instance), self._scripts[task.instance.graph]
        profiles = np.array(list(product(task.grid, repeat=task.instance.graph.size)))
        judged: dict[int, bool] = {}  # many draws give the same outcomes

        def shows_fault(rng: Any) -> bool:
            wins, prices = ledger.clear_at_once(rng, profiles)
            if (key := hash(wins.tobytes() + prices.tobytes())) not in judged:
                ledger.bids, ledger.outcomes = [*profiles], [*map(Outcome, wins, prices, wins)]
                judged[key] = bool(lie_on_grid(ledger, task) or outcome_faults(ledger))
            return judged[key]

        self.subject.draws += len(scripts) - 1  # the search counts one
        if not any(shows_fault(draws.Scripted(script)) for script in scripts):
            return task.instance.draw_seed
        self.has_all_draws = False  # whatever the search makes of that seed, nothing is verified
        for seed in range(_MOST_SEEDS):
            if shows_fault(np.random.default_rng(seed)):
                return seed
        raise RunError(f"Mechanism {self._listed} has a fault under a draw that no seed repeats.")
