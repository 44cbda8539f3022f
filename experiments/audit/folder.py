"""The audit's output folder. Only an earlier audit's report is ever replaced."""

import json
from importlib.metadata import version
from itertools import count
from pathlib import Path

from ...mechanisms.support.errors import InputError, RunError
from ..support.files import MANIFEST, require_folder, write_file
from .counterexample import FORMAT_VERSION, file_text, relative_plugin
from .result import AuditResult

COUNTEREXAMPLE = "counterexample.json"
EARLIER = "counterexample-earlier-{}.json"
_FIGURES = [
    f"figures/{name}.{kind}"
    for name in ("counterexample", "gain", "coverage")
    for kind in ("png", "pdf")
]


def check_folder(folder: Path) -> None:
    """Refuse, before the search begins, a folder that cannot take the results."""
    require_folder(folder)
    taken = [name for name in (MANIFEST, "report.html", *_FIGURES) if (folder / name).exists()]
    if not taken:
        return
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        ours = manifest["kind"] == "audit" and manifest["format_version"] <= FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        ours = False
    if not ours:
        raise InputError(
            f"{folder} holds a {taken[0]} that is not from an audit by this version of gospal, "
            "and it would be overwritten. Choose another folder for --out."
        )


def write_folder(result: AuditResult, folder: Path) -> AuditResult:
    """Write everything. Returns the result with a warning about any file that was set aside."""
    from .report import write_report  # Matplotlib is slow to import

    check_folder(folder)
    found = result.counterexample
    text = file_text(found, folder) if found else None
    try:
        if kept := _set_aside(folder, text):
            note = f"The counterexample of an earlier audit is now {kept.name}, in the same folder."
            result = result.model_copy(update={"warnings": (*result.warnings, note)})
        for name in ("report.html", *_FIGURES):
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"Cannot write in {folder}: {error.strerror or error}.") from error
    manifest = {"format_version": FORMAT_VERSION, "kind": "audit", **result.as_json()}
    if found and text:
        write_file(folder / COUNTEREXAMPLE, text)
        manifest["counterexample"]["plugin"] = relative_plugin(found.plugin, folder)
    manifest["versions"] = {name: version(name) for name in ("gospal", "numpy", "networkx")}
    write_file(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    write_report(result, folder)
    return result


def _set_aside(folder: Path, new_text: str | None) -> Path | None:
    """Keep an earlier counterexample, under a name that nobody takes for this audit's."""
    current = folder / COUNTEREXAMPLE
    if not current.exists() or (new_text and current.read_bytes() == new_text.encode()):
        return None
    places = (folder / EARLIER.format(number) for number in count(1))
    content = current.read_bytes()
    return current.replace(
        next(place for place in places if not place.exists() or place.read_bytes() == content)
    )
