"""`gospal audit`: search for a profitable lie."""

import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..experiments.support.text import text_table
from .network_options import NETWORK_OPTIONS
from .options import AsJson, argument, option, with_flags
from .output import note, progress, say, say_json, warn
from .settings import SetOption, parameters_in

if TYPE_CHECKING:
    from ..experiments.audit.evidence.display import Block


@with_flags(NETWORK_OPTIONS)
def command(
    mechanism: Annotated[str, argument("MECHANISM", "A name, or your own as PATH.py:NAME.")],
    threat: Annotated[
        str,
        option(
            "NAME",
            "Who lies about bids: station, operator or coalition. Or how a station lies "
            "about the network: false-conflicts, hidden-conflicts or fake-stations.",
        ),
    ] = "station",
    settings: SetOption = None,
    network: Annotated[
        str | None, option("FILE", "Search this network too: a file, or paper-example.")
    ] = None,
    channels: Annotated[int, option("K", "How many channels are auctioned.")] = 1,
    seed: Annotated[int, option("N", "The same seed repeats the same search.")] = 0,
    out: Annotated[
        Path | None, option("DIR", "Write the report and any counterexample here.")
    ] = None,
    as_json: AsJson = False,
    budget: Annotated[float, option("TIMES", "The effort: multiply the count of instances.")] = 1.0,
    max_stations: Annotated[
        int | None,
        option("N", "The largest graph.  [default: 70; complete, 14; exhaustive, 5 or 4]"),
    ] = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="Keep to networks in which all stations conflict.")
    ] = False,
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Clear all whole bids on every small graph.")
    ] = False,
    max_bid: Annotated[int, option("N", "If exhaustive: the highest bid.")] = 3,
    draws: Annotated[int, option("N", "If exhaustive: a plugin's draws for each graph.")] = 2,
    tolerance: Annotated[
        float, option("SHARE", "Gains below this share of the largest bid count as rounding.")
    ] = 1e-7,
    time_limit: Annotated[
        float | None,
        option(
            "SECONDS",
            "Cut a slow search short; inf never does.  "
            "[default: 30 × effort × channels; if exhaustive, 3600]",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Search for a profitable lie, and shrink it. Exits with 1 if there is a violation."""
    from ..experiments.audit import audit
    from ..mechanisms import load_mechanism

    # What a plugin prints must not mix with the result.
    with progress("Instances") as update, redirect_stdout(sys.stderr):
        result = audit(
            load_mechanism(mechanism, **parameters_in(settings)),
            threat,
            network=network,
            channels=channels,
            seed=seed,
            out=out,
            budget=budget,
            max_stations=max_stations,
            complete=complete,
            exhaustive=exhaustive,
            max_bid=max_bid,
            draws=draws,
            tolerance=tolerance,
            time_limit=time_limit,
            progress=update,
            announce=note,
            **options,
        )
    if as_json:
        say_json({key: value for key, value in result.as_json().items() if key != "curve"})
    else:
        say_blocks(result.blocks())
    for warning in result.warnings:
        warn(warning)
    tell = note if as_json else say
    if out is not None:
        tell(f"Report: {out / 'report.html'}")
    if not result.counterexample:
        return
    if out is None:
        tell(f"To save and draw it: {result.command} --out audit")
    else:
        tell(f"Test a repair with: gospal replay {shlex.quote(str(out / 'counterexample.json'))}")
    raise typer.Exit(1)


def say_blocks(blocks: "list[Block]") -> None:
    for block in blocks:
        if isinstance(block, str):
            say(block)
        else:
            say(f"\n{block.caption}" if block.caption else "")
            say(text_table(block.columns, block.rows, block.text_columns))
            say()
