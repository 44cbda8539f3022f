"""Find users' code by `PATH.py:NAME` or by entry point, and say where it failed."""

import copy
import hashlib
import inspect
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, PluginError, RunError, suggest, warn

Frames = list[traceback.FrameSummary]
FILE_MODULE_PREFIX = "_gospal_plugin_"
OWN_FOLDERS = tuple(
    f"{Path(__file__).parents[2] / folder}{os.sep}"
    for folder in ("mechanisms", "agents", "experiments", "cli")
)
# Under Homebrew, `sysconfig` names a folder by a symlink, and its modules by the real path.
LIBRARY_FOLDERS = tuple(
    spelling(sysconfig.get_path(name)) + os.sep
    for name in ("stdlib", "purelib", "platlib")
    for spelling in (os.path.abspath, os.path.realpath)
)


def split_file_spec(spec: str) -> tuple[Path, str] | None:
    """The path and name in `PATH.py:NAME`, or None if `spec` is a plain name."""
    path, colon, name = spec.rpartition(":")
    if colon and path.lower().endswith(".py"):
        return Path(path).expanduser(), name
    if spec.lower().endswith(".py"):
        raise InputError(f"{spec}: say what to load from the file, as in {spec}:NAME.")
    return None


def installed(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


@lru_cache(maxsize=16)
def _installed_names(group: str, *path: str) -> set[str]:
    """Reading every package's entry points is slow, so it is done once for each `sys.path`."""
    return set(installed(group))


def find_code(spec: Any, kind: str, group: str, built_in: Mapping[str, Any]) -> Any:
    """What a built-in name, `PATH.py:NAME` or an entry point in `group` stands for.

    Anything but text stands for itself. `kind` serves the messages.
    """
    if not isinstance(spec, str):
        return spec
    if spec in built_in:
        if spec in _installed_names(group, *sys.path):
            warn(
                f"{spec!r} is the built-in {kind}, not the installed plugin of that name. To use "
                "the plugin, rename its entry point."
            )
        return built_in[spec]
    if file_spec := split_file_spec(spec):
        path, name = file_spec
        module = _run_file(path)
        if not hasattr(module, name):
            defined = [
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", None) == module.__name__
            ]
            raise InputError(f"{path} defines no {name!r}. {suggest(name, defined)}")
        return getattr(module, name)
    points = installed(group)
    if spec not in points:
        raise InputError(
            f"Unknown {kind} {spec!r}. {suggest(spec, [*built_in, *points])} "
            "Name your own as PATH.py:NAME."
        )
    return guarded(f"Loading the installed {kind} {spec!r}", points[spec].load)


def _run_file(path: Path) -> ModuleType:
    """Run the file as it is now. An import would reuse the code of an earlier version."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plugin: {error.strerror}.") from error
    path = path.resolve()
    name = FILE_MODULE_PREFIX + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # Last on the path, so that the plugin can import its neighbours but they shadow nothing.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        utf16 = source.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = source.decode("utf-16") if utf16 else decode_source(source)
        code = compile(text, str(path), "exec")
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else path
        raise InputError(f"{place}: not valid Python: {getattr(error, 'msg', error)}.") from error
    guarded(f"Loading {path}", exec, code, vars(module))
    return module


def guarded(who: str, function: Callable[..., Any], *arguments: Any, worded: Any = RunError) -> Any:
    """Call users' code. If it fails, say that `who` did, and on which line.

    Errors of the `worded` classes are gospal's own, such as VCG's time limit, and pass unchanged.
    """
    try:
        return function(*arguments)
    except worded:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{who} {failure(error)}") from error


def has_hook(plugin: object, name: str, *arguments: str) -> bool:
    """Whether a class, or an object's, has that optional method for gospal to call."""
    cls = plugin if isinstance(plugin, type) else type(plugin)
    return inspect.isfunction(getattr(cls, name, None)) and _is_hook(cls, name, arguments)


@lru_cache(maxsize=64)
def _is_hook(cls: type, name: str, arguments: tuple[str, ...]) -> bool:
    """A plugin that is older than the hook may have a helper of that name, which it calls."""
    signature = inspect.signature(method := getattr(cls, name))
    if _is_ours(method) or (arguments and tuple(signature.parameters)[1:] == arguments):
        return True
    try:
        signature.bind("self", *arguments)
        if not _uses(cls, name):
            return True
    except TypeError:
        pass
    if arguments:  # otherwise the plugin's own call does as well as gospal's
        warn(
            f"gospal takes {cls.__name__}.{name} for a helper, and never calls it. To have it "
            f"called, define {name}(self, {', '.join(arguments)})."
        )
    return False


def _uses(cls: type, name: str) -> bool:
    """Whether a user's other methods mention that name."""
    codes = [
        method.__code__
        for other, method in inspect.getmembers_static(cls, inspect.isfunction)
        if other != name and not _is_ours(method)
    ]
    for code in codes:
        codes += filter(inspect.iscode, code.co_consts)  # the functions within
    return any(name in code.co_names for code in codes)


def _is_ours(method: Any) -> bool:
    return method.__code__.co_filename.startswith(OWN_FOLDERS)


def unshare(plugin: object) -> None:
    """Give it its own copies of its class's lists, dicts and arrays, which may hold a memory."""
    for name in set(dir(type(plugin))) - vars(plugin).keys():
        if not name.startswith("__") and hasattr(kept := getattr(type(plugin), name), "copy"):
            vars(plugin)[name] = copy.deepcopy(kept)


def failure(error: BaseException) -> str:
    """The end of a sentence: what was raised, and the last line of the user's code it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    # An installed plugin lies among the libraries; its frame is the first that is not ours.
    place = users_line(frames) or _line(_outside(OWN_FOLDERS, frames)[:1])
    if isinstance(error, ReadOnlyError) or "read-only" in str(error):
        return f"tried to alter its arguments{place}. They are read-only: work on a copy."
    return f"raised {type(error).__name__}{place}: {str(error).rstrip('.')}."


def users_line(frames: Frames) -> str:
    """` at FILE, line N` for the innermost frame that is neither ours nor a library's."""
    return _line(_outside(OWN_FOLDERS + LIBRARY_FOLDERS, frames))


def _outside(folders: tuple[str, ...], frames: Frames) -> Frames:
    return [one for one in frames if not one.filename.startswith((*folders, "<frozen", "<class"))]


def _line(frames: Frames) -> str:
    return f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""


def defined_at(function: Any) -> str:
    """`FILE, line N` for a function or callable object, for faults that leave no traceback."""
    function = getattr(function, "func", function)
    code = getattr(function, "__code__", None) or getattr(function.__call__, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else repr(function)


class ReadOnlyError(TypeError):
    """Raised inside a plugin that writes to what it was lent."""
