"""A scenario's market as the page plays it: one replicate, open to the viewer's changes."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from threading import RLock

import numpy as np
from mesa import Model

from ...agents.operator import Operator
from ...agents.registry import LoadedStrategy, load_strategy
from ...agents.strategies import BUILT_IN as STRATEGIES
from ...mechanisms.registry import BUILT_IN as MECHANISMS
from ...mechanisms.support.errors import InputError, RunError
from ..networks.network import Network
from ..runner.markets import build_market
from ..runner.plan import Plan
from ..runner.plugin_transport import PluginSource
from ..runner.sweep_point import Job
from ..support.text import assignments
from .history import History


@dataclass(eq=False)
class Choices:
    """What the viewer has picked. It outlasts a restart, so one lie can meet each mechanism."""

    mechanism: str = ""
    watched: str = ""  # an operator or a ring
    strategies: dict[str, LoadedStrategy] = field(default_factory=dict)


def sweep_points(plan: Plan) -> list[str]:
    return [assignments(cell) for cell in plan.cells]


class LiveMarket(Model):
    """SolaraViz steps this, and creates it anew on Reset. It begins with one frame played."""

    def __init__(self, plan: Plan, choices: Choices, point: str = "", replicate: int = 0) -> None:
        super().__init__(rng=0)
        self.plan, self.choices, self.point, self.replicate = plan, choices, point, replicate
        self.lock = RLock()  # the page plays in one thread, and answers clicks in another
        self.failure = ""
        number = sweep_points(plan).index(point) if point else 0
        chosen = plan.points[number]
        offered = _with_built_ins(chosen.mechanisms, MECHANISMS)
        self.mechanisms = list(offered)
        mechanism = choices.mechanism if choices.mechanism in offered else self.mechanisms[0]
        self.market, _ = build_market(
            replace(chosen, mechanisms=offered), Job(number, mechanism, replicate)
        )
        self.network = Network(
            chosen.stations,
            chosen.graph_in(replicate),
            positions=plan.positions_in(number, replicate),
        )
        self.strategies = _with_built_ins(
            {one.label: one.source for one in chosen.strategies}, STRATEGIES
        )
        self._operators = {one.name: one for one in self.market.agents if isinstance(one, Operator)}
        self.bidders = chosen.bidders_in(replicate)
        place: dict[Hashable, int] = {station: at for at, station in enumerate(chosen.stations)}
        bidder_of = np.empty(len(place), int)
        for bidder, name in enumerate(self.bidders):
            bidder_of[[place[one] for one in self._operators[name].stations]] = bidder
        self.history = History(bidder_of, [self._operators[one].strategy for one in self.bidders])
        for name in choices.strategies.keys() & self._operators.keys():
            self._impose(name, choices.strategies[name])
        if choices.watched not in self._operators:
            liars = (one for one in self.bidders if self._operators[one].strategy != "truthful")
            choices.watched = next(liars, self.bidders[0])
        self.step()

    def step(self) -> None:
        with self.lock:
            if not self.market.running:
                self.failure = f"The recorded values end after {self.market.frame:,} frames."
            if not self.failure:
                try:
                    self.market.step()
                except (InputError, RunError) as error:
                    self.failure = str(error)
                else:
                    self.history.add(self.market.last)

    def restarted(self, choices: Choices) -> "LiveMarket":
        """The same network and values, from the first frame."""
        return LiveMarket(self.plan, choices, self.point, self.replicate)

    @property
    def watched(self) -> int:
        return self.bidders.index(self.choices.watched)

    def give_strategy(self, label: str) -> None:
        """The watched operator plays it from the next frame on."""
        self._give(replace(self.strategies[label].load(load_strategy), label=label))

    def give_factor(self, factor: float) -> None:
        """The watched operator bids this multiple of its values from the next frame on."""
        self._give(replace(load_strategy("shade", factor=factor), label=f"{factor:g} × value"))

    def _give(self, strategy: LoadedStrategy) -> None:
        with self.lock:
            self._impose(self.choices.watched, strategy)
            self.choices.strategies[self.choices.watched] = strategy

    def _impose(self, name: str, strategy: LoadedStrategy) -> None:
        self._operators[name].strategy = strategy
        self.history.change(self.bidders.index(name), strategy.label)


def _with_built_ins(listed: dict[str, PluginSource], names: dict) -> dict[str, PluginSource]:
    return listed | {name: PluginSource(name, {}) for name in names if name not in listed}
