"""gospal auction"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .network_options import NetworkArgument, text_option, with_network_options
from .output import say, say_json, say_table, warn

if TYPE_CHECKING:
    from ..experiments.auction import SingleAuction

_WINNERS_SHOWN = 50


@with_network_options
def command(
    network: NetworkArgument,
    bids: Annotated[
        Path | None,
        text_option("FILE", "Columns station and bid, and maybe operator and group."),
    ] = None,
    mechanism: Annotated[
        str, typer.Option(metavar="NAME", help="A built-in or installed name, or PATH.py:NAME.")
    ] = "gospal",
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random draws.")] = 0,
    max_orderings: Annotated[
        int, typer.Option(metavar="N", help="Past this many, orderings of groups are sampled.")
    ] = 5040,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the exact solver of vcg.")
    ] = 60.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    show_all: Annotated[
        bool, typer.Option("--all", help=f"List every winner, not the first {_WINNERS_SHOWN}.")
    ] = False,
    bids_encoding: Annotated[str | None, text_option("NAME", "--encoding, for the bids.")] = None,
    bids_delimiter: Annotated[str | None, text_option("NAME", "--delimiter, for the bids.")] = None,
    bids_decimal: Annotated[str | None, text_option("MARK", "--decimal, for the bids.")] = None,
    bids_sheet: Annotated[str | None, text_option("NAME", "--sheet, for the bids.")] = None,
    **options: Any,
) -> None:
    """Clear one auction.

    Without --bids, each station bids its weight in the network file, or else 1.
    """
    from ..experiments.auction import run_auction

    for_bids = {
        "encoding": bids_encoding,
        "delimiter": bids_delimiter,
        "decimal": bids_decimal,
        "sheet": bids_sheet,
    }
    result = run_auction(
        network,
        bids,
        mechanism,
        seed,
        max_orderings=max_orderings,
        time_limit=time_limit,
        bids_options={name: value for name, value in for_bids.items() if value is not None},
        on_warning=warn,
        **options,
    )
    if as_json:
        say_json(vars(result.outcome) | {"seed": seed})
    else:
        _say_outcome(result, None if show_all else _WINNERS_SHOWN)


def _say_outcome(result: SingleAuction, most: int | None) -> None:
    outcome, network = result.outcome, result.network
    winners = [i for i, station in enumerate(network.stations) if station in outcome.winners]
    labels = {"Winner": network.stations}
    if network.operators is not None:
        labels["Operator"] = network.operators
    rows = [
        [names[index] for names in labels.values()]
        + [_amount(result.bids[index]), _amount(outcome.winners[network.stations[index]])]
        for index in winners[:most]
    ]
    if rows:
        say_table([*labels, "Bid", "Price"], rows, text_columns=len(labels))
        if len(rows) < len(winners):
            say(f"... and {len(winners) - len(rows):,} more, which --all or --json lists.")
        say()
    say(f"Mechanism  {outcome.mechanism}{' (orderings sampled)' if outcome.sampled else ''}")
    say(f"Bids       {result.bids_origin}")
    say(f"Winners    {len(winners):,} of {len(network.stations):,}")
    say(f"Welfare    {_amount(outcome.welfare)}")
    say(f"Revenue    {_amount(outcome.revenue)}")


def _amount(value: float) -> str:
    return f"{value:.10g}"
