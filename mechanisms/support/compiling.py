"""Compile kernels with Numba, through a cache that can slow a start but never spoil a run."""

import functools
import hashlib
import multiprocessing
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

from .errors import warn

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Each module's source as it was on import, which is what gets compiled.
_stamps: dict[str, Any] = {}


@overload
def compiled(function: Kernel, /) -> Kernel: ...
@overload
def compiled(**options: Any) -> Callable[[Kernel], Kernel]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, with its options, cached wherever a folder is writable."""
    if function is None:
        return functools.partial(compiled, **options)
    kernel = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if is_jitted(kernel):  # it is not under NUMBA_DISABLE_JIT
        try:
            kernel._cache = cache = FunctionCache(function)  # noqa: SLF001
        except RuntimeError:
            _warn_uncached()
        else:
            cache._cache_file = _CheckedFiles(function, cache)  # noqa: SLF001
    return kernel


def inner(function: Kernel) -> Kernel:
    """A kernel that only kernels call, and that neither makes nor returns an array.

    It counts no references, so its calls and slices are free and it is quicker to compile.
    """
    return compiled(no_cpython_wrapper=True, _nrt=False)(function)


class _CheckedFiles:
    """A file for each signature, sealed with a digest of itself and of the sources behind it.

    Numba's own files go unchecked into LLVM, which aborts on a damaged one, and they outlive a
    change in a kernel or a constant of another file.
    """

    def __init__(self, function: Any, cache: FunctionCache) -> None:
        enclosed = (cell.cell_contents for cell in function.__closure__ or ())
        self._modules = [one.__module__ for one in (function, *filter(is_jitted, enclosed))]
        inside = cache._impl  # noqa: SLF001
        self._stem = Path(cache.cache_path, inside.filename_base)
        _stamps[function.__module__] = inside.locator.get_source_stamp()

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            stored = self._path(key).read_bytes()
            if stored[:32] == self._seal(stored[32:]):
                return pickle.loads(stored[32:])
        return None

    def save(self, key: Any, code: Any) -> None:
        path, content = self._path(key), dumps(code)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.nbc")
        try:
            partial.write_bytes(self._seal(content) + content)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()
            _warn_uncached()

    def flush(self) -> None:
        """Nothing is ever stale."""

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:12]}.nbc")

    def _seal(self, content: bytes) -> bytes:
        modules, constants = [*self._modules], []
        for module in modules:
            names = getattr(sys.modules.get(module), "__dict__", {})
            called = {value.__module__ for value in names.values() if is_jitted(value)}
            modules += sorted(called.difference(modules))
            constants += [item for item in names.items() if isinstance(item[1], Number)]
        sources = numba.__version__, constants, [_stamps.get(module) for module in modules]
        return hashlib.sha256(repr(sources).encode() + content).digest()


@functools.cache
def _warn_uncached() -> None:
    if multiprocessing.current_process().name == "MainProcess":  # workers would repeat it
        warn(
            "gospal cannot store its compiled code, so each start compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
