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
import scipy

from ....mechanisms.support import LIBRARY_FOLDERS, OWN_FOLDERS

_INSTALLED = OWN_FOLDERS + LIBRARY_FOLDERS
_PLAIN = {type(None), bool, int, float, complex, str, bytes}
_GLOBAL_GENERATOR = np.random.random.__self__  # type: ignore[attr-defined]
_NOT_BEHAVIOUR = {"__module__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"}


def is_users(module_name: str | None) -> bool:
    """Whether a module is the user's own, and so neither installed nor on other machines."""
    if module_name in sys.builtin_module_names:
        return False
    file = file_of(module_name or "")
    return not (file.startswith(_INSTALLED) or "-packages" in file)


def file_of(module_name: str) -> str:
    return getattr(sys.modules.get(module_name), "__file__", None) or ""


@cache
def code_digest() -> str:
    """Of gospal, and of the libraries that draw and solve."""
    files = [file for folder in OWN_FOLDERS for file in Path(folder).rglob("*.py")]
    return digest(np.__version__, scipy.__version__, nx.__version__, source_digest(files))


def source_digest(files: Iterable[Path]) -> str:
    return digest(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files))


def digest(*things: Any, within: tuple[int, ...] = ()) -> str:
    """Of data, and of the code and state of the user's functions, classes and objects.

    A pickle will not do, nor Dask's token: for one class, both differ from process to process.
    `within` holds the ids of what is being digested already, so that a cycle ends.
    """
    hasher = hashlib.sha256()
    for thing in things:
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            thing = f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
        # Plain data, or a tuple of it, is printed whole. Anything else is taken apart.
        elif not _PLAIN.issuperset(map(type, thing if type(thing) is tuple else [thing])):
            contents = () if id(thing) in within else _contents(thing)
            thing = type(thing).__name__, digest(*contents, within=(*within, id(thing)))
        hasher.update(ascii([thing]).encode())
    return hasher.hexdigest()[:20]


def _contents(thing: Any) -> Iterable[Any]:
    if type(thing) in (list, tuple):
        return thing
    if type(thing) is dict:
        return thing.items()
    if isinstance(thing, set | frozenset):
        return sorted(map(digest, thing))
    if thing is _GLOBAL_GENERATOR:
        return ()  # SciPy's distributions hold it, and each job seeds it
    if isinstance(thing, nx.Graph):  # its attributes include views that it caches when read
        return list(thing.nodes(data=True)), list(thing.edges(data=True))
    if isinstance(thing, ModuleType):
        file = getattr(thing, "__file__", None)
        return [Path(file).read_bytes() if file and is_users(thing.__name__) else thing.__name__]
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, FunctionType | type) and _is_known_by_name(thing):
        return thing.__module__, thing.__qualname__
    if isinstance(thing, FunctionType):
        names = [name for name in _names(thing.__code__) if not name.startswith("__")]
        used = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        closure = [cell.cell_contents for cell in thing.__closure__ or ()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing), closure, used
    if isinstance(thing, type):
        own = sorted(vars(thing).keys() - _NOT_BEHAVIOUR)
        return thing.__bases__, {name: vars(thing)[name] for name in own}
    for wrapped in ("py_func", "fget", "__func__"):  # compiled, a property, a static method
        if isinstance(function := getattr(thing, wrapped, None), FunctionType):
            return function, getattr(thing, "__self__", None)
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which has no content to compare
        return ()
    if type(thing).__module__.startswith("scipy.stats"):  # a copy has a generator of its own
        reduced = [
            {**part, "_random_state": None} if type(part) is dict else part for part in reduced
        ]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_known_by_name(code: FunctionType | type) -> bool:
    """A library's code is, except what SciPy builds for a call, as in `make_distribution`."""
    is_built = str(code.__module__).startswith("scipy.stats") and "<locals>" in code.__qualname__
    return not (is_built or is_users(code.__module__))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
