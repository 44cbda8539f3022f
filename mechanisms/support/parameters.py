"""Typed parameters of strategies, mechanisms and values: annotated attributes, or arguments."""

import inspect
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from .errors import InputError, suggest

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    hint: Any
    default: Any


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
    except (
        NameError,
        AttributeError,
        TypeError,
    ):  # as with a type that is imported for checkers only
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
