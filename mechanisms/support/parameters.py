"""Typed parameters of strategies, mechanisms and values: annotated attributes, or arguments."""

import copy
import inspect
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from .errors import WORDED, InputError, suggest
from .plugins import guarded, has_hook

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    hint: Any
    default: Any


class Configurable:
    """Its annotated attributes are parameters, which the constructor takes by name."""

    def __init__(self, **parameters: Any) -> None:
        known = annotated_parameters(type(self))
        given = validated(type(self).__name__, known, parameters)
        for name, parameter in known.items():
            setattr(self, name, given[name] if name in given else copy.deepcopy(parameter.default))
        _check(self)

    def check_parameters(self) -> None:
        """Refuse parameters that are each valid, but do not go together."""


def _check(made: Configurable) -> None:
    if has_hook(made, "check_parameters"):
        made.check_parameters()


def parameters_of(found: Any) -> dict[str, Parameter]:
    """Those of a class. For an object, their present values count as the defaults."""
    cls = found if isinstance(found, type) else type(found)
    known = annotated_parameters(cls) | init_parameters(cls)
    if found is cls:
        return known
    return {name: Parameter(one.hint, getattr(found, name, None)) for name, one in known.items()}


def configured(who: str, found: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A new object from a `Configurable` class or object, and the values of all its parameters."""
    made = guarded(f"Creating {who}", _made, found, given, worded=WORDED)
    known = parameters_of(found)
    values = {name: getattr(made, name, one.default) for name, one in known.items()} | given
    return made, {name: value for name, value in values.items() if value is not REQUIRED}


def _made(found: Any, given: dict[str, Any]) -> Any:
    if isinstance(found, type):
        # A plugin's own `__init__` gets the parameters that it names, or all if it takes any.
        named = given if inspect.getfullargspec(found).varkw else init_parameters(found)
        made = found(**{name: value for name, value in given.items() if name in named})
        given = {name: value for name, value in given.items() if name not in named}
    else:
        made = copy.deepcopy(found)
    if given and is_dataclass(made) and given.keys() <= init_parameters(type(made)).keys():
        return replace(made, **given)  # type: ignore[type-var]
    for name, value in given.items():
        setattr(made, name, value)
    _check(made)
    return made


def annotated_parameters(cls: type) -> dict[str, Parameter]:
    return {
        name: Parameter(hint, getattr(cls, name, REQUIRED))
        for name, hint in _hints(cls).items()
        if not name.startswith("_") and name != "sees" and ClassVar not in (hint, get_origin(hint))
    }


def init_parameters(cls: type) -> dict[str, Parameter]:
    return _arguments(cls, _hints(inspect.getattr_static(cls, "__init__")))


def further_parameters(function: Callable[..., Any], after: int) -> dict[str, Parameter]:
    """The arguments that a function still takes once it has been given `after` of them."""
    code = getattr(function, "func", function)
    hints = _hints(code if inspect.isroutine(code) else type(code).__call__)
    return _arguments(partial(function, *[None] * after), hints)


def _arguments(function: Callable[..., Any], hints: dict[str, Any]) -> dict[str, Parameter]:
    return {
        name: Parameter(hints.get(name, Any), one.default)
        for name, one in inspect.signature(function).parameters.items()
        if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)
    }


def validated(
    owner: str, known: Mapping[str, Parameter], given: Mapping[str, Any]
) -> dict[str, Any]:
    """`given`, checked against the parameters' types and bounds."""
    for name in given:
        if name not in known:
            hint = suggest(name, known) if known else "It takes none."
            raise InputError(f"{owner} has no parameter {name!r}. {hint}")
    for name, parameter in known.items():
        if parameter.default is REQUIRED and name not in given:
            raise InputError(f"{owner} needs its parameter {name!r}. Set it, or give it a default.")
    return {name: _converted(owner, name, known[name].hint, value) for name, value in given.items()}


def _converted(owner: str, name: str, hint: Any, value: Any) -> Any:
    adapter = _adapter(hint)
    try:
        return adapter.validate_python((value,), strict=True)[0]
    except ValidationError as error:
        problem = error
    try:
        # By way of JSON a list may fill a tuple, yet "0.8" and true are still no numbers.
        text = json.dumps([value], default=lambda array: array.tolist())
        return adapter.validate_json(text, strict=True)[0]
    except ValidationError as error:
        problem = error
    except AttributeError:
        pass
    raise InputError(f"{owner}: parameter {name!r} is {value!r}. {problem.errors()[0]['msg']}.")


@lru_cache(maxsize=256)
def _adapter(hint: Any) -> TypeAdapter[Any]:
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return TypeAdapter(tuple[hint], config=config)


def _hints(annotated: Any) -> dict[str, Any]:
    try:
        return get_type_hints(annotated, include_extras=True)
    except (NameError, AttributeError, TypeError):
        # A type may be imported for checkers only.
        return dict(_each_hint(annotated))


def _each_hint(annotated: Any) -> Iterator[tuple[str, Any]]:
    """One by one, so that a hint which cannot be read leaves only its own parameter unchecked."""
    for owner in reversed(getattr(annotated, "__mro__", [annotated])):
        module = sys.modules.get(getattr(owner, "__module__", ""))
        scope = getattr(owner, "__globals__", getattr(module, "__dict__", {}))
        for name, hint in inspect.get_annotations(owner).items():
            try:
                yield name, eval(hint, scope) if isinstance(hint, str) else hint
            except (NameError, AttributeError, TypeError):
                yield name, ClassVar if hint.startswith("ClassVar") else Any


def plain(value: Any) -> Any:
    """A parameter's value as JSON holds it, or else as Python prints it."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda array: array.tolist()))
    except (AttributeError, TypeError, ValueError):
        return repr(value)
