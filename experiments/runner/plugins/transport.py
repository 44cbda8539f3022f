"""Users' plugins, in a form that reaches workers with no shared disk.

cloudpickle alone would send only the name of a module that can be imported, miss what a plugin
imports inside its functions, and not notice that a worker has another version of a package.
"""

import ast
import atexit
import copy
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ....agents.registry import LoadedStrategy
from ....agents.values import LoadedValues
from ....mechanisms.registry import Rule, label_of
from ....mechanisms.support import InputError, RunError, installed, split_file_spec
from ...scenarios.reading import ScenarioSource
from .digests import digest, file_of, is_users, source_digest
from .isolation import classes_of, on_copies

# For each module beside a plugin file: the folder that it was last loaded from.
_neighbours: dict[str, str] = {}


@dataclass(frozen=True)
class PluginSource:
    """Where a mechanism, strategy or value process comes from. This one is built in."""

    given: Any
    parameters: dict[str, Any]  # those that the scenario sets
    digest: str = ""
    declares: float | None = None  # where it is the agent of `delegate`

    def load(self, loader: Callable[..., Any]) -> Any:
        """Anew, so that no state passes from one job to the next."""
        loaded = loader(self._spec(), **_copied(self.parameters))
        if self.declares is None:
            return loaded
        agent = replace(loaded, label=label_of(self.given))
        return loader("delegate", agent=agent, declares=self.declares)

    def restore_paths(self, message: str) -> str:
        return message

    def state_holders(self) -> list[Any]:
        """The classes and modules that loading anew does not renew."""
        return []

    def _spec(self) -> Any:
        return self.given


@dataclass(frozen=True)
class InstalledSource(PluginSource):
    group: str = ""

    def state_holders(self) -> list[Any]:
        with suppress(Exception):  # loading it reports that
            point = installed(self.group)[self.given]
            return [*classes_of(code_of(point.load())), sys.modules[point.module]]
        return []

    def _spec(self) -> str:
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

    def restore_paths(self, message: str) -> str:
        return message.replace(str(self._local_folder()), str(self.folder))

    def _spec(self) -> str:
        folder = self._local_folder()
        plugin, *neighbours = dict(self.files)
        for name in neighbours:
            _forget(Path(name).parts[0].removesuffix(".py"), str(folder))
        return f"{folder / plugin}:{self.given.rpartition(':')[2]}"

    def _local_folder(self) -> Path:
        with suppress(OSError):
            if all((self.folder / name).read_bytes() == text for name, text in self.files):
                return self.folder
        return _unpacked(self.files)


class ObjectSource(PluginSource):
    """A function, class or object from the caller's own program or notebook."""

    def state_holders(self) -> list[Any]:
        return classes_of(code_of(self.given))

    def _spec(self) -> Any:
        return _copied(self.given)


def locate(
    spec: Any, parameters: dict[str, Any], scenario: ScenarioSource, registry: ModuleType
) -> PluginSource:
    """An unknown name fails when it is loaded."""
    if not isinstance(spec, str):
        return ObjectSource(spec, parameters, digest(spec))
    if split_file_spec(spec):
        path = scenario.plugin_file(spec)
        try:
            files = tuple(_with_imports(path.resolve()).items())
        except OSError as error:
            raise InputError(f"{path}: cannot read the plugin: {error.strerror}.") from error
        return FileSource(spec, parameters, digest(files), None, path.resolve().parent, files)
    group = registry.ENTRY_POINTS
    if spec not in registry.BUILT_IN and (found := _installed_digest(spec, group)):
        return InstalledSource(spec, parameters, found, group=group)
    return PluginSource(spec, parameters)


def isolated(plugins: Iterable[PluginSource]) -> AbstractContextManager[None]:
    return on_copies(holder for source in plugins for holder in source.state_holders())


def code_of(thing: Any) -> Any:
    """The function, class or object inside what a loader returned."""
    match thing:
        case Rule(code=code) | LoadedStrategy(strategy=code) | LoadedValues(process=code):
            return code
    return thing


def pickled(work: Any, plugins: Iterable[PluginSource]) -> bytes:
    """With the code of the objects among `plugins`, since workers cannot import it."""
    objects = [source.given for source in plugins if isinstance(source, ObjectSource)]
    modules = _modules_beside(map(code_of, objects))
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(work)
    except Exception as error:
        blamed = " or ".join(map(label_of, objects)) or "A parameter"
        raise InputError(f"{blamed} cannot be sent to workers: {error}. Pass workers=1.") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _copied(thing: Any) -> Any:
    with suppress(Exception):  # one that holds a lock or an open file can still run in this process
        return copy.deepcopy(thing)
    return thing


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


def _forget(name: str, folder: str) -> None:
    """So that the next import reads the module again, with no state and no code from before."""
    earlier, _neighbours[name] = _neighbours.get(name, folder), folder
    for loaded in list(sys.modules):
        is_part = loaded.partition(".")[0] == name
        if is_part and is_users(loaded) and file_of(loaded).startswith((earlier, folder)):
            del sys.modules[loaded]
    if earlier != folder and earlier in sys.path:
        sys.path.remove(earlier)


def _modules_beside(codes: Iterable[Any]) -> set[Any]:
    """The user's modules in the folders where these are defined, which for a notebook is `.`."""
    parts = [part for code in codes for part in (getattr(code, "func", code), *classes_of(code))]
    homes = filter(is_users, {getattr(part, "__module__", None) or "" for part in parts})
    folders = tuple(str(Path(file_of(name) or "notebook").resolve().parent) for name in homes)
    names = sys.modules.keys() - cloudpickle.list_registry_pickle_by_value()
    return {
        sys.modules[name]
        for name in filter(is_users, names if folders else ())
        if (file := file_of(name)).endswith(".py") and str(Path(file).resolve()).startswith(folders)
    }
