"""A folder of results: one run at a time, and never two experiments in one."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from filelock import FileLock, Timeout

from ....mechanisms.support import InputError, RunError, warn
from ...support.files import LATEX_MARK, MANIFEST, PARTIAL_SUFFIX, require_folder, write_file
from ...support.manifests import FORMAT_VERSION, read_manifest
from .replies import REPLIES, lines_in

PLUGINS = "plugins"
JOBS = ".pieces"
_PARTIAL = f".*{PARTIAL_SUFFIX}"
_REPORT = "report.html"
_STUDIES = ("run", "tournament", "scorecard")


class OtherResultsError(InputError):
    """The folder holds results that only --overwrite may replace."""


def edits_in(folder: Path, manifest: dict[str, Any]) -> list[str]:
    tables = manifest.get("tables", {})
    return [
        f"{name} has been edited since gospal wrote it."
        for name, content in (tables.items() if isinstance(tables, dict) else ())
        if (folder / name).is_file() and _digest(folder / name) != content
    ]


def lies_in(folder: Path, name: str) -> bool:
    """Whether that file is there. A stored name is not trusted to stay inside the folder."""
    file = folder / name
    return file.parent.resolve().is_relative_to(folder.resolve()) and file.is_file()


class ResultFolder:
    """The manifest's `identity` says which experiment it holds, and `tables` that it is done.

    Results with an empty identity, as an audit's, replace any earlier ones of their kind.
    """

    def __init__(self, path: Path, kind: str, identity: dict[str, Any], **details: Any) -> None:
        self.path = path
        self.replies = b""  # those that it will hold in any case
        packages = ("gospal", "mesa", "networkx", "numba", "numpy", "scipy")
        self.manifest: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            **details,
            "identity": identity,
            "versions": {"python": python_version(), **{one: version(one) for one in packages}},
        }

    @property
    def is_finished(self) -> bool:
        return "tables" in self.manifest

    def check(self, files: Iterable[str], overwrite: bool = False) -> tuple[dict[str, Any], bool]:
        """Refuse to lose other results. Returns the manifest found, and whether it is this one."""
        require_folder(self.path)
        found, obstacle, identity = dict[str, Any](), None, self.manifest["identity"]
        if taken := [name for name in (MANIFEST, _REPORT, *files) if (self.path / name).exists()]:
            with suppress(InputError):
                found = read_manifest(self.path)
            obstacle = self._obstacle(found, taken[0])
        if obstacle and not overwrite and not self._is_bare(found, taken):
            ask = ", or pass --overwrite to replace them" if identity else ""
            if count := len(lines_in(self.path / REPLIES)):
                obstacle += f", with {count:,} recorded replies"
            raise OtherResultsError(
                f"{self.path} holds {obstacle}. Choose another folder for --out{ask}."
            )
        return found, bool(found and identity and not obstacle)

    @contextmanager
    def claimed(self, tables: Iterable[str], overwrite: bool) -> Iterator[None]:
        """Hold the folder, and carry on with what it has of this experiment."""
        require_folder(self.path)
        lock = FileLock(self.path / ".lock", timeout=0)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout as error:
            raise InputError(
                f"Another run is using {self.path}. Wait for it, or choose another folder."
            ) from error
        except OSError as error:
            raise RunError(f"Cannot write in {self.path}: {error.strerror or error}.") from error
        try:
            self._take_over(list(tables), overwrite)
            yield
        finally:
            lock.release()

    def finish(self, tables: Iterable[str]) -> None:
        self.manifest["tables"] = {name: _digest(self.path / name) for name in tables}
        self._save()
        self._drop_jobs()

    def note_figures(self, names: Iterable[str]) -> None:
        """So that --overwrite removes them, and nothing else that lies among them."""
        self.manifest["figures"] = list(names)
        self._save()

    def _take_over(self, ours: list[str], overwrite: bool) -> None:
        found, is_same = self.check(ours, overwrite)
        for partial in (*self.path.glob(_PARTIAL), *self.path.glob(f"figures/{_PARTIAL}")):
            partial.unlink()
        # A run that was cut off carries on even with --overwrite, since the command is the same.
        is_whole = all((self.path / name).exists() for name in found.get("tables", ()))
        if is_same and is_whole and not (overwrite and "figures" in found):
            self.manifest = found
            if self.is_finished:
                self._drop_jobs()
            return
        if overwrite:
            self._discard_replies()
        self._clear(found, ours)
        self._save()

    def _is_bare(self, found: dict[str, Any], taken: list[str]) -> bool:
        """A run that failed before its first job, as with a faulty plugin, left nothing."""
        is_unfinished_run = found.get("kind") in _STUDIES and "tables" not in found
        has_work = any(self.path.glob(f"{JOBS}/*.json")) or lines_in(self.path / REPLIES)
        return is_unfinished_run and taken == [MANIFEST] and not has_work

    def _discard_replies(self) -> None:
        path = self.path / REPLIES
        if lost := len(set(lines_in(path)).difference(self.replies.splitlines())):
            message = f"--overwrite is discarding {lost:,} recorded replies in {path}."
            warn(message)
            path.unlink()

    def _obstacle(self, found: dict[str, Any], taken: str) -> str | None:
        ours, theirs = self.manifest["identity"], found.get("identity")
        is_same_kind = found.get("kind") == self.manifest["kind"]
        if is_same_kind and not ours:
            return None
        if not is_same_kind or not isinstance(theirs, dict):
            return f"other results, such as {taken}"
        # First, since another version may fill in the same scenario with other keys.
        if theirs.get("code") != ours["code"]:
            return "results from another version of gospal, NumPy, SciPy or NetworkX"
        if theirs.get("scenario") != ours["scenario"]:
            keys = _differences(found.get("scenario"), self.manifest.get("scenario"))
            return "another scenario's results" + (f" (it differs in {keys})" if keys else "")
        if theirs.get("inputs") != ours["inputs"]:
            return (
                f"results from before {_differences(theirs.get('inputs'), ours['inputs'])} changed"
            )
        if edits := edits_in(self.path, found):
            return f"these results, but {edits[0].rstrip('.')}"
        return None

    def _clear(self, found: dict[str, Any], ours: list[str]) -> None:
        """First what marks the old results as whole, so that a crash here leaves no mixture."""
        if found.get("identity"):
            write_file(self.path / MANIFEST, json.dumps({"format_version": FORMAT_VERSION}))
        self._drop_jobs()
        figures = [
            f"figures/{name}.{kind}" for name in found.get("figures", ()) for kind in ("png", "pdf")
        ]
        for name in {_REPORT, *ours, *found.get("tables", ()), *figures} - {REPLIES}:
            if lies_in(self.path, name):
                (self.path / name).unlink()
        for table in self.path.glob("tables/*.tex"):
            if table.is_file() and table.read_bytes().startswith(LATEX_MARK.encode()):
                table.unlink()

    def _drop_jobs(self) -> None:
        shutil.rmtree(self.path / JOBS, ignore_errors=True)

    def _save(self) -> None:
        write_file(self.path / MANIFEST, json.dumps(self.manifest, indent=1) + "\n")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _differences(theirs: Any, ours: Any) -> str:
    if not isinstance(theirs, dict) or not isinstance(ours, dict):
        return ""
    return ", ".join(key for key in theirs | ours if theirs.get(key) != ours.get(key))
