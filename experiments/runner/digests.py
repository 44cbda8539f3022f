"""Digests that tell whether two runs are the same experiment, in any process."""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import networkx as nx
import numpy as np

from ...mechanisms.support.plugins import LIBRARY_FOLDERS, OWN_FOLDERS

_ROOT = Path(__file__).parents[2]
_NOT_BEHAVIOUR = {"__module__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"}


def is_users(module_name: str | None) -> bool:
    """Whether a module is the user's own, and so neither installed nor on other machines."""
    if module_name in sys.builtin_module_names:
        return False
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    return file is None or not (
        file.startswith(OWN_FOLDERS + LIBRARY_FOLDERS) or "site-packages" in file
    )


@cache
def code_digest() -> str:
    """Of the parts of gospal that compute a job, and of NumPy's version, which fixes draws."""
    folders = ("mechanisms", "agents", "experiments/runner")
    files = [file for folder in folders for file in (_ROOT / folder).rglob("*.py")]
    files += [
        _ROOT / f"experiments/{name}.py" for name in ("networks/generated", "results/statistics")
    ]
    return digest(np.__version__, source_digest(files))


def source_digest(files: Iterable[Path]) -> str:
    return digest(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files))


def digest(*things: Any) -> str:
    """Of data, and of the code and state of the user's functions, classes and objects."""
    hasher = hashlib.sha256()
    for part in _parts(things, {}):
        hasher.update(b"%d:" % len(part))
        hasher.update(part)
    return hasher.hexdigest()[:20]


def _parts(thing: Any, open_: dict[int, Any]) -> Iterator[bytes]:
    if thing is None or isinstance(thing, str | int | float | complex):
        yield ascii(thing).encode()
    elif isinstance(thing, bytes):
        yield thing
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield from (f"{thing.dtype}{thing.shape}".encode(), thing.tobytes())
    elif type(thing) is tuple and all(type(item) is str for item in thing):
        yield ascii(thing).encode()  # a million names at once
    elif id(thing) in open_:
        yield b"itself"
    else:
        open_[id(thing)] = thing
        yield type(thing).__name__.encode()
        for item in _contents(thing):
            yield from _parts(item, open_)
        del open_[id(thing)]
        yield b"end"


def _contents(thing: Any) -> Iterable[Any]:
    if type(thing) in (list, tuple):
        return thing
    if type(thing) is dict:
        return thing.items()
    if isinstance(thing, set | frozenset):
        return sorted(map(digest, thing))
    if isinstance(thing, nx.Graph):  # its attributes include views that it caches when read
        return list(thing.nodes(data=True)), list(thing.edges(data=True))
    if isinstance(thing, ModuleType):
        file = getattr(thing, "__file__", None)
        return [
            source_digest([Path(file)]) if file and is_users(thing.__name__) else thing.__name__
        ]
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, FunctionType | type) and not is_users(thing.__module__):
        return thing.__module__, thing.__qualname__
    if isinstance(thing, FunctionType):
        return _function_contents(thing)
    if isinstance(thing, type):
        own = [item for item in vars(thing).items() if item[0] not in _NOT_BEHAVIOUR]
        return thing.__bases__, sorted(own, key=lambda item: item[0])
    for wrapped in ("py_func", "fget", "__func__"):  # compiled, a property, a static method
        if isinstance(function := getattr(thing, wrapped, None), FunctionType):
            return function, getattr(thing, "__self__", None)
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which has no content to compare
        return ()
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _function_contents(function: FunctionType) -> Iterable[Any]:
    used = [name for name in _names(function.__code__) if name in function.__globals__]
    return (
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        [cell.cell_contents for cell in function.__closure__ or ()],
        {name: function.__globals__[name] for name in used if not name.startswith("__")},
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
