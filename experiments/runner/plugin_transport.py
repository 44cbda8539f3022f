"""Users' mechanisms and strategies, in a form that reaches workers with no shared disk."""

import ast
import atexit
import shutil
import sys
import tempfile
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cloudpickle

from ...mechanisms.support.errors import InputError, RunError
from ...mechanisms.support.plugins import installed, split_file_spec
from .digests import digest, is_users, source_digest

# For each module beside a plugin file: the folder and the digest that it was last loaded with.
_neighbours: dict[str, tuple[str, str]] = {}


@dataclass(frozen=True)
class PluginSource:
    """Where a mechanism or strategy comes from. This one is built in, and so has no digest."""

    given: Any
    digest: str = ""

    def spec(self) -> Any:
        """What `load_mechanism` or `load_strategy` takes in this process."""
        return self.given

    def restore_paths(self, message: str) -> str:
        return message


@dataclass(frozen=True)
class InstalledSource(PluginSource):
    group: str = ""

    def spec(self) -> str:
        if _installed_digest(self.given, self.group) != self.digest:
            raise RunError(
                f"A worker lacks the plugin {self.given!r}, or has another version of it. "
                "Install the same package on every worker."
            )
        return self.given


@dataclass(frozen=True)
class FileSource(PluginSource):
    folder: Path = Path()
    files: tuple[tuple[str, bytes], ...] = ()  # the plugin, then the neighbours that it imports

    def spec(self) -> str:
        folder = self._local_folder()
        for name in {Path(name).parts[0].removesuffix(".py") for name, _ in self.files[1:]}:
            _forget_if_stale(name, (str(folder), self.digest))
        return f"{folder / self.files[0][0]}:{self.given.rpartition(':')[2]}"

    def restore_paths(self, message: str) -> str:
        return message.replace(str(self._local_folder()), str(self.folder))

    def _local_folder(self) -> Path:
        with suppress(OSError):
            if all((self.folder / name).read_bytes() == text for name, text in self.files):
                return self.folder
        return _unpacked(self.files)


class ObjectSource(PluginSource):
    """A function, class or object from the caller's own program or notebook."""

    def __reduce__(self) -> tuple[Any, ...]:
        modules = _users_modules()
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _unpickled, (cloudpickle.dumps(self.given), self.digest)
        except Exception as error:
            raise InputError(
                f"{label_of(self.given)} cannot be sent to workers: {error}. Pass workers=1."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def label_of(spec: Any) -> str:
    if isinstance(spec, str):
        return spec
    return str(getattr(spec, "label", None) or getattr(spec, "__name__", type(spec).__name__))


def locate(spec: Any, folder: Path, built_in: Container[str], group: str) -> PluginSource:
    """`folder` is what a plugin's path is relative to. An unknown name fails when it is loaded."""
    if not isinstance(spec, str):
        return ObjectSource(spec, digest(spec))
    if file_spec := split_file_spec(spec):
        path = folder / file_spec[0]
        try:
            files = tuple(_with_imports(path.resolve()).items())
        except OSError as error:
            raise InputError(f"{path}: cannot read the plugin: {error.strerror}.") from error
        return FileSource(spec, digest(files), path.resolve().parent, files)
    if spec not in built_in and (found := _installed_digest(spec, group)):
        return InstalledSource(spec, found, group)
    return PluginSource(spec)


def _unpickled(data: bytes, known_digest: str) -> ObjectSource:
    return ObjectSource(cloudpickle.loads(data), known_digest)


def _installed_digest(name: str, group: str) -> str | None:
    point = installed(group).get(name)
    if not point or not (package := find_spec(point.module.partition(".")[0])):
        return None
    folders = package.submodule_search_locations or ()
    files = [file for folder in folders for file in Path(folder).rglob("*.py")]
    return digest(point.value, source_digest(files or [Path(package.origin or "")]))


def _with_imports(path: Path) -> dict[str, bytes]:
    """The file and all that it imports from its own folder, even inside functions.

    The standard `modulefinder` fails on a folder without `__init__.py`.
    """
    folder, files, waiting = path.parent, {}, [path]
    while waiting:
        file = waiting.pop()
        if (name := file.relative_to(folder).as_posix()) in files:
            continue
        files[name] = file.read_bytes()
        for module in sorted(set(_imported(files[name])) - {"gospal"}):
            waiting += [*folder.glob(f"{module}.py")] or sorted((folder / module).rglob("*.py"))
    return files


def _imported(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading the plugin reports these, with the line
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


@cache
def _unpacked(files: tuple[tuple[str, bytes], ...]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="gospal-plugin-")).resolve()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, text in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return folder


def _forget_if_stale(name: str, current: tuple[str, str]) -> None:
    """A notebook or a cluster's worker outlives a run, and would keep an edited module."""
    folder, _ = earlier = _neighbours.get(name, (current[0], "perhaps loaded by another command"))
    if earlier != current:
        for loaded, module in list(sys.modules.items()):
            file = getattr(module, "__file__", None) or ""
            if loaded.partition(".")[0] == name and file.startswith(folder):
                del sys.modules[loaded]
        if folder != current[0] and folder in sys.path:
            sys.path.remove(folder)
        _neighbours[name] = current


def _users_modules() -> list[Any]:
    """Those that workers may lack. cloudpickle sends only the parts that an object refers to."""
    names = filter(is_users, sys.modules.keys() - cloudpickle.list_registry_pickle_by_value())
    modules = {sys.modules[name] for name in names}
    return [one for one in modules if str(getattr(one, "__file__", "")).endswith(".py")]
