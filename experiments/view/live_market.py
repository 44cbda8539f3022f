"""A scenario's market as the page plays it: one replicate, open to the viewer's changes."""

from dataclasses import dataclass, field, replace

from ...agents.operator import Operator
from ...agents.registry import load_strategy
from ...agents.strategies import BUILT_IN as STRATEGIES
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
        self.stopped = ""  # why no more frames can be played
        self.points = [assignments(cell) for cell in plan.cells]
        if choices.point not in self.points:
            choices.point = self.points[0]
        number, replicate = self.points.index(choices.point), choices.replicate
        self.point = point = plan.points[number]
        self.mechanisms = _with_built_ins(point.mechanisms, MECHANISMS)
        if choices.mechanism not in self.mechanisms:
            choices.mechanism = next(iter(self.mechanisms))
        self.market, _ = build_market(
            replace(point, mechanisms=self.mechanisms), Job(number, choices.mechanism, replicate)
        )
        self.network = Network(
            point.stations,
            point.graph_in(replicate),
            point.owners_in(replicate),
            positions=plan.positions_in(number, replicate),
        )
        self.strategies = _with_built_ins(
            {one.label: one.source for one in point.strategies}, STRATEGIES
        )
        self.operators = {one.name: one for one in self.market.agents if isinstance(one, Operator)}
        self.bidders = point.bidders_in(replicate)
        playing = [self.operators[one].strategy for one in self.bidders]
        self.history = History(self.market.auctioneer.bidder_of.copy(), playing)
        self.channels = self.market.auctioneer.assignment()  # by station in the last frame, or 0
        for name, strategy in choices.strategies.items():
            is_offered = isinstance(strategy, float) or strategy in self.strategies
            if is_offered and name in self.operators:
                self.give(name, strategy)
        if choices.watched not in self.operators:
            liars = (one for one in self.bidders if self.operators[one].strategy != "truthful")
            choices.watched = next(liars, self.bidders[0])
        self.step()

    def step(self) -> None:
        """Play a frame, or else say in `stopped` why not."""
        market = self.market
        if self.stopped:
            return
        if not market.running:
            self.stopped = f"The recorded values end after {market.frame:,} frames. Press Reset."
        elif self.point.budget is not None and market.frame >= self.point.frames:
            # Strategies spread their budgets over the scenario's frames.
            self.stopped = f"The budgets are for a run of {market.frame:,} frames. Press Reset."
        else:
            try:
                self._play()
            except WORDED as error:
                self.stopped = f"Stopped. {error} Put that right, then press Reset."

    def _play(self) -> None:
        try:
            self.market.step()
        finally:
            if self.market.frame > self.history.frames:  # it cleared, even if learning then failed
                self.history.add(self.market.last)
                self.channels = self.market.auctioneer.assignment()

    @property
    def watched(self) -> int:
        return self.bidders.index(self.choices.watched)

    def give(self, name: str, strategy: str | float) -> None:
        """From the next frame on, that operator plays this, or bids this multiple of its values."""
        if isinstance(strategy, float):
            loaded, label = load_strategy("shade", factor=strategy), f"{strategy:g} × value"
        else:
            loaded, label = self.strategies[strategy].load(load_strategy), strategy
        self.operators[name].strategy = replace(loaded, label=label)
        self.history.change(self.bidders.index(name), label)
        self.choices.strategies[name] = strategy


def _with_built_ins(listed: dict[str, PluginSource], names: dict) -> dict[str, PluginSource]:
    return listed | {name: PluginSource(name, {}) for name in names if name not in listed}
