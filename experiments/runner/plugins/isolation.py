"""Keep what a plugin stores on its class from passing from one job to the next.

cloudpickle does not: within a process it gives back the very same class each time.
"""

import copy
import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_SHARED = {"gospal", "mesa", *sys.stdlib_module_names}


def classes_of(code: Any) -> list[type]:
    """A plugin's class and its bases, without those that it shares with every other."""
    classes = (code if isinstance(code, type) else type(code)).__mro__
    return [one for one in classes if one.__module__.partition(".")[0] not in _SHARED]


@contextmanager
def on_copies(holders: Iterable[Any]) -> Iterator[None]:
    """Inside, these classes and modules hold copies of their data. Then it is put back."""
    before = [(holder, _data(holder)) for holder in dict.fromkeys(holders)]
    copies: dict[int, Any] = {}
    try:
        for holder, data in before:
            for name, value in data.items():
                with suppress(Exception):  # a lock or an open file stays shared
                    setattr(holder, name, copy.deepcopy(value, copies))
        yield
    finally:
        for holder, data in before:
            for name in _data(holder).keys() - data.keys():
                delattr(holder, name)
            for name, value in data.items():
                with suppress(AttributeError, TypeError):  # a compiled class cannot be changed
                    setattr(holder, name, value)


def _data(holder: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(holder).items()
        if not (name.startswith(("__", "_abc_")) or inspect.ismodule(value))
        if not hasattr(type(value), "__get__") and type(value) is not object  # methods, sentinels
    }
