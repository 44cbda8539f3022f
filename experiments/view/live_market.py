"""A scenario's market as the page plays it: one replicate, open to the viewer's changes.

Beside it runs a *twin*: the same market, in which the followed operator has always bid its values.
Rivals, budgets and backlogs react to that, so the two totals give the gain over the whole run.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...agents.market import Market
from ...agents.operator import Operator
from ...agents.registry import load_strategy
from ...agents.replies import Replies
from ...agents.strategies import BUILT_IN as STRATEGIES
from ...mechanisms.base import number_labels
from ...mechanisms.registry import BUILT_IN as MECHANISMS
from ...mechanisms.support import WORDED
from ..networks.network import Network
from ..runner.planning.plan import Plan
from ..runner.planning.sweep_point import Job
from ..runner.playing.markets import build_market
from ..runner.plugins.transport import PluginSource
from ..support.text import assignments
from .history import History


@dataclass
class Choices:
    """What the viewer has picked. It outlasts a restart, so one lie can meet each mechanism."""

    mechanism: str = ""
    point: str = ""  # of the sweep
    replicate: int = 0
    watched: str = ""  # an operator or a ring
    # By operator, a label or a factor. A restart loads it anew, and so sees a repaired file.
    strategies: dict[str, str | float] = field(default_factory=dict)


class LiveMarket:
    """Where the plan lacks one of the `choices`, it takes the first that there is."""

    def __init__(self, plan: Plan, choices: Choices) -> None:
        self.plan, self.choices = plan, choices
        self.failure = ""
        self.points = [assignments(cell) for cell in plan.cells]
        if choices.point not in self.points:
            choices.point = self.points[0]
        number, replicate = self.points.index(choices.point), choices.replicate
        point = plan.points[number]
        # A reserve that all the scenario's rules share holds for the other rules too.
        reserves = {source.parameters.get("reserve") for source in point.mechanisms.values()}
        shared = {"reserve": reserves.pop()} if len(reserves) == 1 and any(reserves) else {}
        self.point = replace(point, mechanisms=_with_others(point.mechanisms, MECHANISMS, shared))
        if choices.mechanism not in self.point.mechanisms:
            choices.mechanism = next(iter(point.mechanisms))
        self._job = Job(number, choices.mechanism, replicate)
        self._replies = Replies()  # so that the twin asks nothing twice
        self.market = build_market(self.point, self._job, self._replies)
        self.network = Network(
            point.stations,
            point.graph_in(replicate),
            point.owners_in(replicate),
            positions=plan.positions_in(number, replicate),
        )
        listed = {one.label: one.source for one in point.strategies}
        self.strategies = _with_others(listed, STRATEGIES, {})
        self.operators = operators = _operators(self.market)
        bidder_of = {station: name for name in operators for station in operators[name].stations}
        numbers, self.bidders = number_labels([bidder_of[station] for station in point.stations])
        self.history = History(numbers, [operators[name].strategy for name in self.bidders])
        self.changes = list[tuple[int, str, str | float]]()  # the frame, the operator, its strategy
        for name, strategy in choices.strategies.items():
            is_offered = isinstance(strategy, float) or strategy in self.strategies
            if is_offered and name in operators:
                self.give(name, strategy)
        liars = (name for name in self.bidders if operators[name].strategy != "truthful")
        self.watch(
            choices.watched if choices.watched in operators else next(liars, self.bidders[0])
        )
        self.step()

    @property
    def watched(self) -> int:
        return self.bidders.index(self.choices.watched)

    @property
    def ending(self) -> str:
        """Why there are no more frames to play, if that is so."""
        frames = self.twin.frame
        if not self.twin.running:
            return f"The recorded values end after {frames:,} frames. Press Reset."
        if self.point.budget is not None and frames >= self.point.frames:
            # Strategies spread their budgets over the scenario's frames.
            return f"The budgets are for a run of {frames:,} frames. Press Reset."
        return ""

    def watch(self, name: str) -> None:
        """Follow that operator. Its twin starts at frame 0, and has to catch up."""
        truth = self.bidders.index(name), self.point.number_of_factor(1)
        self.twin = build_market(self.point, self._job._replace(swaps=(truth,)), self._replies)
        self.twins, self.twin_total = _operators(self.twin), 0.0
        self.choices.watched = name

    def step(self) -> None:
        """Play a frame of both markets, or of the twin alone while it is behind."""
        if self.failure or self.ending:
            return
        place = ""
        try:
            if self.twin.frame == self.market.frame:
                self._play()
            place = " in the truthful twin"
            self._play_twin()
        except WORDED as error:
            self.failure = f"Stopped{place}. {error} Put that right, then press Reset."

    def _play(self) -> None:
        try:
            self.market.step()
        finally:
            if self.market.frame > self.history.frames:  # it cleared, even if learning then failed
                self.history.add(self.market.last)
                held = self.market.assignment
                self.channels = np.array([held.get(one, 0) for one in self.market.stations])

    def _play_twin(self) -> None:
        for frame, name, strategy in self.changes:
            if frame == self.twin.frame and name != self.choices.watched:
                self._set(self.twins[name], strategy)
        self.twin.step()
        self.twin_total += self.twins[self.choices.watched].utility

    def give(self, name: str, strategy: str | float) -> None:
        """From the next frame on, that operator plays this, or bids this multiple of its values."""
        self._set(self.operators[name], strategy)
        self.history.change(self.bidders.index(name), self.operators[name].strategy)
        self.changes.append((self.market.frame, name, strategy))
        self.choices.strategies[name] = strategy

    def _set(self, operator: Operator, strategy: str | float) -> None:
        if isinstance(strategy, float):
            loaded, label = load_strategy("shade", factor=strategy), f"{strategy:g} × value"
        else:
            loaded, label = self.strategies[strategy].load(load_strategy), strategy
        operator.strategy = replace(loaded, label=label)


def _operators(market: Market) -> dict:
    return {one.name: one for one in market.agents if isinstance(one, Operator)}


def _with_others(listed: dict, built_in: dict, parameters: dict) -> dict[str, PluginSource]:
    return listed | {
        name: PluginSource(name, parameters) for name in built_in if name not in listed
    }
