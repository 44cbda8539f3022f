"""A strategy's typed parameters: its annotated attributes, or the arguments of its `__init__`."""

import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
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
    hints = _hints(inspect.getattr_static(cls, "__init__"))
    return {
        name: Parameter(hints.get(name, Any), argument.default)
        for name, argument in inspect.signature(cls).parameters.items()
        if argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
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
    except NameError:  # a type imported for checkers only: take such parameters as they come
        return dict.fromkeys(inspect.get_annotations(annotated), Any)
