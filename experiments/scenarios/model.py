"""The keys of a scenario, with their types, bounds and defaults."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from ...agents.core.waiting import CONCURRENCY
from ...agents.values import Backlog, Persistent, Uniform
from ...mechanisms.base import MAX_CHANNELS, Limits
from ..inputs import ReadOptions
from ..networks.limits import MAX_CONFLICTS, MAX_STATIONS

FORMAT_VERSION = 1
WHO_PLAYS = ("share", "how_many", "operators")

Stations = Annotated[int, Field(ge=1, le=MAX_STATIONS)]
Share = Annotated[float, Field(ge=0, le=1)]
Name = str | int
Names = Annotated[list[Name], Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)
    leading: ClassVar[tuple[str, ...]] = ()  # the keys that come first in its table

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)

    @classmethod
    def within(cls, section: "Section") -> Self:
        """This class's keys, from a section that has more."""
        return cls(**{key: getattr(section, key) for key in cls.model_fields})

    def as_table(self) -> dict[str, Any]:
        """The keys with their defaults filled in, holding the very objects that were given."""
        table = {key: value for key, value in self if value is not None}
        return {key: table[key] for key in self.leading if key in table} | table


class NetworkKeys(Section):
    """The keys that go with every kind of network."""

    radios: Annotated[int, Field(ge=1, le=MAX_CHANNELS)] | None = None


class Configuration(NetworkKeys):
    kind: str = "configuration"
    stations: Stations = 21
    degrees: Annotated[list[Share], Field(min_length=1)] = [0.25] * 4

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not math.isclose(sum(self.degrees), 1, abs_tol=1e-3):
            raise ValueError(
                f"degrees add up to {sum(self.degrees):g}. They are the chances of degree 1, 2, "
                "and so on, and must add up to 1"
            )
        mean = sum(degree * chance for degree, chance in enumerate(self.degrees, 1))
        _require_few_conflicts(self.stations * mean / 2)
        return self


class Complete(NetworkKeys):
    kind: str = "complete"
    stations: Stations = 5

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_few_conflicts(math.comb(self.stations, 2))
        return self


class Geometric(NetworkKeys):
    kind: str = "geometric"
    stations: Stations = 21
    radius: PositiveFloat | None = None
    mean_degree: PositiveFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _choose_one(cls, table: Any) -> Any:
        if not isinstance(table, dict):  # another kind of network, which Pydantic tries here too
            return table
        if "radius" in table and "mean_degree" in table:
            raise ValueError("radius and mean_degree both set the density. Keep one")
        if isinstance(table.get("radius"), str):
            raise ValueError(
                f"radius is {table['radius']!r}, but a geometric network lies in a square of "
                "side 1. Give a plain number such as 0.2, or mean_degree"
            )
        return table if "radius" in table else {"mean_degree": 2.5} | table


class PaperExample(NetworkKeys):
    kind: str = "paper-example"


class NetworkFile(NetworkKeys):
    """Its other keys say how to read the file."""

    model_config = ConfigDict(extra="allow")
    file: Any  # a path, or from Python a NetworkX graph

    @classmethod
    def known_keys(cls) -> list[str]:
        return ["file", "radios", *(option.name for option in fields(ReadOptions))]


class Values(Section):
    """The keys that go with every kind."""

    leading = ("kind", "file")

    idle: Share | None = None
    scale: dict[str, NonNegativeFloat] | None = None


class UniformValues(Values):
    kind: str = "uniform"
    low: float = Uniform.low
    high: float = Uniform.high


class PersistentValues(Values):
    kind: str = "persistent"
    low: float = Persistent.low
    high: float = Persistent.high
    noise_low: float = Persistent.noise_low
    noise_high: float = Persistent.noise_high


class BacklogValues(Values):
    kind: str = "backlog"
    arrivals: Any = Backlog.arrivals
    buffer: int = Backlog.buffer
    capacity: int = Backlog.capacity
    worth: float = Backlog.worth


class DistributionValues(Values):
    kind: str = "distribution"
    name: Any  # from Python, also the distribution itself
    parameters: dict[str, Any] = {}


class PluginValues(Values):
    """Its other keys are the value process's parameters."""

    model_config = ConfigDict(extra="allow")
    kind: Any  # from Python, also a class or an object


class ValuesFile(Values):
    file: Any
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: Name | None = None
    frame_column: Name | None = None
    station_column: Name | None = None
    value_column: Name | None = None
    ignore_columns: list[Name] | None = None
    missing: NonNegativeFloat | None = None


class Operators(Section):
    own: dict[str, Names] | None = None
    count: Annotated[int, Field(ge=1)] | None = None
    each: bool | None = None
    rings: dict[str, Names] | None = None
    budget: Any = None  # an amount for each, or a table of amounts. The market checks it
    budget_frames: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.count is not None and (self.own or self.each):
            raise ValueError("count deals out all the stations, so it cannot go with own or each")
        return self


class Entry(Section):
    """A mechanism or a strategy. Its other keys are its parameters."""

    model_config = ConfigDict(extra="allow")
    name: Any  # from Python, also a function, a class or an object
    label: Annotated[str, Field(min_length=1)] | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class StrategyEntry(Entry):
    share: Share | None = None
    how_many: NonNegativeInt | None = None
    operators: Names | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in WHO_PLAYS if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both say who plays it. Keep one")
        return self


Generated = Configuration | Complete | Geometric
NETWORK_KINDS: Mapping[str, type[Section]] = {
    "configuration": Configuration,
    "complete": Complete,
    "geometric": Geometric,
    "paper-example": PaperExample,
}
VALUE_KINDS: Mapping[str, type[Section]] = {
    "uniform": UniformValues,
    "persistent": PersistentValues,
    "distribution": DistributionValues,
    "backlog": BacklogValues,
}
DEFAULT_FRAMES = 2000
DEFAULT_MECHANISMS = ["gospal"]


class MarketKeys(Section):
    """The keys that `Market` takes as they are."""

    seed: NonNegativeInt = 0
    channels: Annotated[int, BeforeValidator(lambda count: Limits(channels=count).channels)] = 1
    fixed_groups: bool = False
    max_orderings: Annotated[int, Field(ge=1, le=10**6)] = Limits.max_orderings
    time_limit: PositiveFloat = Limits.time_limit
    counterfactuals: Literal["auto", "exact", "shortcut"] = "auto"
    concurrency: Annotated[int, Field(ge=1)] = CONCURRENCY

    @property
    def limits(self) -> Limits:
        return Limits(**{key.name: getattr(self, key.name) for key in fields(Limits)})


class Settings(MarketKeys):
    """A scenario's plain keys, which workers get unchanged."""

    replicates: Annotated[int, Field(ge=1, le=10**6)] = 10
    optimum_frames: NonNegativeInt = 0
    probe_frames: NonNegativeInt | None = None  # by default, the market settles it
    reruns: Literal["auto"] | NonNegativeInt = "auto"
    trace: bool = False


class Scenario(Settings):
    """One point of a sweep."""

    leading = ("format_version", "title", "description", "frames")

    format_version: int = FORMAT_VERSION
    title: str | None = None
    description: str | None = None
    frames: Annotated[int, Field(ge=1, le=10**9)] | None = None  # recorded values may settle it
    mechanisms: Annotated[list[Entry], Field(min_length=1)]
    network: Generated | PaperExample | NetworkFile
    values: Values
    operators: Operators
    strategies: list[StrategyEntry]

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, "sweep"]


def _require_few_conflicts(count: float) -> None:
    if count > MAX_CONFLICTS:
        raise ValueError(
            f"{count:,.0f} conflicts are past the limit of {MAX_CONFLICTS:,}. Use fewer stations"
        )
