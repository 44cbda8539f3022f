"""Mechanisms by name: built in, installed, in a file, or given as a function or a class."""

import copy
import inspect
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from .base import MAX_BID, MAX_CHANNELS, Layer, Limits, Mechanism, has_record
from .channel_parameter import numbers_channels
from .graph import ConflictGraph
from .plugin import ClassMechanism, FunctionMechanism
from .range import RangeMechanism
from .reserve import Reserve
from .rules.deferred_acceptance import DeferredAcceptance
from .rules.gospal import Gospal
from .rules.gospal_local import GospalLocal
from .rules.gospal_operator import GospalOperator
from .rules.gospal_removal import GospalRemoval
from .rules.greedy import Greedy
from .rules.pay_as_bid import PayAsBid
from .rules.posted_price import PostedPrice
from .rules.small import Small
from .rules.vcg import Vcg
from .rules.vcg_operator import VcgOperator
from .support import WORDED, InputError, find_code, guarded, unshare, warn
from .support.parameters import (
    REQUIRED,
    Parameter,
    annotated_parameters,
    further_parameters,
    init_parameters,
    validated,
)

ENTRY_POINTS = "gospal.mechanisms"
_CLASSES: tuple[type[Mechanism], ...] = (
    Gospal, Vcg, Greedy, Small, GospalLocal, GospalOperator, VcgOperator, PayAsBid, GospalRemoval,
    PostedPrice, DeferredAcceptance,
)  # fmt: skip
BUILT_IN = {mechanism.name: mechanism for mechanism in _CLASSES}
_RESERVE = Annotated[float, Field(ge=0, le=MAX_BID)]
_NETWORK = ("graph", "operators", "limits")
_NOT_PARAMETERS = ("name", "label", "expected_solves", *_NETWORK)


@dataclass(frozen=True, eq=False)
class Rule:
    """A mechanism with its parameters set, which is not yet tied to a network."""

    name: str  # its label in results
    spec: Any = field(repr=False)  # the name, function or class that it was loaded from
    code: Any = field(repr=False)  # the function or class
    given: dict[str, Any]  # the parameters that were set
    known: dict[str, Parameter] = field(repr=False)  # those of `code`, so without the reserve
    # Whether the market sets the parameter `channels`. If that is unclear, one with several does.
    takes_channels: bool | None = False

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, defaults included."""
        return {name: one.default for name, one in self.settable.items()} | self.given

    @property
    def settable(self) -> dict[str, Parameter]:
        """A plugin with a `reserve` of its own is left to apply it. A range cannot, so it only sets
        the default."""
        default = getattr(self.code, "reserve", 0.0) if _is_a(self.code, RangeMechanism) else 0.0
        settable = self.known | {"reserve": self.known.get("reserve", Parameter(_RESERVE, default))}
        if self.takes_channels:
            del settable["channels"]
        return settable

    @property
    def remembers(self) -> bool:
        """Whether it, or a rule that it wraps, defines `record`."""
        wraps = self.parameters.get("wraps") or inspect.getattr_static(self.code, "wraps", None)
        is_wrapper = _is_a(self.code, Layer) and wraps
        return has_record(self.code) or bool(is_wrapper and find_mechanism(wraps).remembers)

    def build(
        self,
        graph: ConflictGraph,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
    ) -> Mechanism:
        """Prepare it for one network, on which it can then draw and clear any number of frames."""
        own = {name: value for name, value in self.given.items() if name in self.known}
        channels = limits.channels if limits else 1
        if self._is_given(channels):
            own["channels"] = channels
        self.require_channels(channels)
        built: Mechanism
        if isinstance(self.code, type):
            built = self._instance(own, graph, operators, limits)
        else:
            function = partial(self.code, **own) if own else self.code
            built = FunctionMechanism(graph, operators, limits, function=function)
        built.name = self.name
        reserve = 0 if "reserve" in self.known else self.parameters["reserve"]
        return Reserve(built, reserve) if reserve else built

    def require_channels(self, channels: int) -> None:
        """Refuse a number that it cannot auction. A wrapper's rule is asked when that is built."""
        if self._is_given(channels):
            if self.given.get("channels", channels) != channels:
                raise InputError(
                    f"{self.name}: parameter 'channels' is {self.given['channels']}, but the "
                    f"market has {channels}. Leave it out, and set the market's (--channels). If "
                    "the parameter means something else, rename it."
                )
        elif channels > 1 and self.code not in _CLASSES and not _is_a(self.code, Layer):
            raise InputError(
                f"{self.name} auctions one channel, but the market has {channels}. Give it the "
                "parameter `channels: int = 1`, and have it return each station's channel, counted "
                "from 1, with 0 for a loser, where it returns True and False."
            )

    def _is_given(self, channels: int) -> bool:
        return channels > 1 if self.takes_channels is None else self.takes_channels

    def _instance(self, own: dict[str, Any], *network: Any) -> Mechanism:
        cls, built = self.code, object.__new__(self.code)
        if cls in _CLASSES:
            vars(built).update(own)
            built.__init__(*network)
            return built

        def initialise() -> None:
            # Parameters are in place before a plugin's `__init__`, which need not pass them on.
            values = {name: value for name, value in self.parameters.items() if name in self.known}
            vars(built).update(copy.deepcopy(values | own), name=self.name)
            if has_record(built):
                unshare(built)
            arguments = inspect.getfullargspec(cls.__init__)
            named = {name: own[name] for name in own if name in init_parameters(cls)}
            if "graph" in arguments.args or arguments.varargs:
                built.__init__(*network, **named)
            else:
                built.__init__(**named)
                Mechanism.__init__(built, *network)

        guarded(f"Creating mechanism {self.name}", initialise, worded=WORDED)
        # Ranges and wrappers check users' code themselves, as long as their own methods clear.
        inherited = all(
            getattr(getattr(cls, name), "__module__", "").startswith(f"{__package__}.")
            for name in ("draw", "clear", "assign", "clear_deviations", "critical_bids")
        )
        return (
            built
            if (cls.is_plugin or _is_a(cls, RangeMechanism)) and inherited
            else ClassMechanism(built)
        )


MechanismSpec = str | Callable[..., Any] | Mechanism | Rule


def load_mechanism(spec: MechanismSpec, /, **parameters: Any) -> Rule:
    """A mechanism with its parameters set, as in `load_mechanism("gospal", reserve=8)`.

    `spec` is a built-in or installed name, `PATH.py:NAME`, a function, a class, or an earlier
    result, whose parameters these amend. Every mechanism takes `reserve`. The result goes wherever
    a mechanism is named, and has `name` and `parameters`.
    """
    rule = spec if isinstance(spec, Rule) else find_mechanism(spec)
    settable = rule.settable
    if own := rule.known.get("channels"):
        settable["channels"] = Parameter(own.hint, None)  # the market can supply it
    elif "channels" in parameters:
        raise InputError(f"{rule.name}: channels is set for the whole market, as by --channels.")
    rule = replace(rule, given=validated(rule.name, settable, rule.given | parameters))
    return replace(rule, takes_channels=_takes_channels(rule)) if own else rule


def _takes_channels(rule: Rule) -> bool | None:
    """Plugins from before markets had several channels may use that name for something else."""
    value = rule.given.get("channels", rule.known["channels"].default)
    if value is not None and not isinstance(value, int):
        return value is REQUIRED
    if value == 1:
        return True
    count = value if value and 1 < value <= MAX_CHANNELS else 2
    on_trial = replace(rule, given=rule.given | {"channels": count}, takes_channels=True)
    takes = numbers_channels(on_trial.build, count)
    if takes is None:
        warn(
            f"gospal cannot tell whether the parameter 'channels' of {rule.name} is the market's "
            f"number of channels. It stays {value} unless the market has several. If it is that "
            "number, give it the default 1, and otherwise rename it."
        )
    return takes


def find_mechanism(spec: Any) -> Rule:
    """What `spec` stands for, before its parameters are checked."""
    code = find_code(spec, "mechanism", ENTRY_POINTS, BUILT_IN)
    if isinstance(code, Rule):
        return replace(code, name=spec, spec=spec) if isinstance(spec, str) else code
    name = code.name if spec in _CLASSES else label_of(spec)
    is_object = isinstance(code, Mechanism)
    known = _parameters_of(name, type(code) if is_object else code)
    if not is_object:
        return Rule(name, spec, code, {}, known)
    given = {key: value for key, value in vars(code).items() if key in known}
    return Rule(name, spec, type(code), getattr(code, "_given", {}) | given, known)


def _is_a(code: Any, kind: type) -> bool:
    return isinstance(code, type) and issubclass(code, kind)


def label_of(spec: Any) -> str:
    """What results call a name, a function, a class or an object that has no label of its own."""
    if isinstance(spec, str):
        return spec
    if isinstance(spec, Rule):
        return spec.name
    return str(getattr(spec, "label", None) or getattr(spec, "__name__", type(spec).__name__))


def description_of(documented: object) -> str:
    return (documented.__doc__ or "").strip().partition("\n")[0]


def _parameters_of(name: str, code: Any) -> dict[str, Parameter]:
    if _is_a(code, Mechanism):
        if missing := sorted(code.__abstractmethods__):
            raise InputError(f"{name} is not a whole mechanism: define {' and '.join(missing)}.")
        found = annotated_parameters(code) | init_parameters(code)
        if _is_a(code, RangeMechanism):
            found.pop("reserve", None)
        return {key: one for key, one in found.items() if key not in _NOT_PARAMETERS}
    try:
        if not isinstance(code, type):
            inspect.signature(code).bind_partial("graph", "bids", "rng")
            return further_parameters(code, after=3)
    except TypeError:
        pass
    except ValueError:
        return {}  # a compiled function may have no signature to read
    raise InputError(
        f"{name} is not a mechanism: that is a function (graph, bids, rng) -> (wins, prices), or a "
        "subclass of RangeMechanism, Wrapper or Mechanism. `gospal new mechanism PATH` writes one."
    )
