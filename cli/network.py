"""gospal network"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ..experiments.support.text import number
from .network_options import NETWORK_OPTIONS, NetworkArgument
from .options import AsJson, option, with_flags
from .output import note, say, say_json, warn

if TYPE_CHECKING:
    from ..experiments.inputs.summary import NetworkSummary

_JSON_COUNTS = ("stations", "conflicts", "operators", "max_degree", "components", "isolated")


@with_flags(NETWORK_OPTIONS)
def command(
    network: NetworkArgument,
    draw: Annotated[
        Path | None, option("FILE", "Draw it, coloured by operator: .png, .pdf or .svg.")
    ] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Show how a network file was read."""
    from ..experiments.inputs.summary import describe_network

    summary = describe_network(network, **options)
    reading = summary.reading
    for warning in reading.warnings:
        warn(warning)
    if draw is not None:
        from ..experiments.report.drawing.network import write_drawing

        write_drawing(reading.network, draw, Path(network).name)
        note(f"Wrote {draw}")
    if as_json:
        say_json(
            {name: getattr(summary, name) for name in _JSON_COUNTS}
            | {"likely_groups": summary.groups[1], "format": reading.format}
            | {"columns": dict(reading.columns), "notes": reading.notes}
            | {"warnings": reading.warnings}
        )
    else:
        for label, text in _facts(summary):
            say(f"{label:<12}{text}".replace("\n", "\\n"))


def _facts(summary: NetworkSummary) -> list[tuple[str, str]]:
    reading, network = summary.reading, summary.reading.network
    facts = [("Format", reading.format), *reading.details.items()]
    columns = [f"{purpose}: {heading}" for purpose, heading in reading.columns.items()]
    facts += [("" if index else "Columns", text) for index, text in enumerate(columns)]
    owners = "none named, so one a station"
    if network.operators is not None:
        owners = f"{summary.operators:,}: {_some(list(dict.fromkeys(network.operators)))}"
    fewest, likely, most = summary.groups
    facts += [
        ("Stations", f"{summary.stations:,}: {_some(list(network.stations[:7]))}"),
        ("Conflicts", f"{summary.conflicts:,}"),
        ("Operators", owners),
        ("Max degree", f"{summary.max_degree:,}"),
        ("Components", f"{summary.components:,}"),
        ("Isolated", f"{summary.isolated:,}"),
        ("Groups", f"about {likely}" + (f" ({fewest} to {most} seen)" if fewest < most else "")),
    ]
    if network.groups is not None:
        facts.append(("", f"a single auction uses the {network.groups.max() + 1} fixed ones"))
    if (weights := network.weights) is not None:
        facts.append(("Weights", f"{number(weights.min())} to {number(weights.max())}"))
    return facts + [("" if index else "Notes", text) for index, text in enumerate(reading.notes)]


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
