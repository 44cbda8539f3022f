"""`gospal auction`: clear one auction."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..experiments.support.text import assignments, text_table
from .network_options import BIDS_OPTIONS, NETWORK_OPTIONS, Channels, NetworkArgument
from .options import AsJson, option, with_flags
from .output import note, say, say_json, warn
from .settings import SetOption, parameters_in

if TYPE_CHECKING:
    from ..experiments.auction import SingleAuction

_WINNERS_SHOWN = 50


@with_flags(BIDS_OPTIONS | NETWORK_OPTIONS)
def command(
    network: NetworkArgument,
    bids: Annotated[
        Path | None,
        option("FILE", "Columns station and bid, and maybe operator and group."),
    ] = None,
    mechanism: Annotated[
        str, option("NAME", "A built-in or installed name, or PATH.py:NAME.")
    ] = "gospal",
    settings: SetOption = None,
    channels: Channels = None,
    seed: Annotated[int, option("N", "Of the random draws.")] = 0,
    max_orderings: Annotated[
        int, option("N", "Past this many, orderings of groups are sampled.")
    ] = 5040,
    time_limit: Annotated[float, option("SECONDS", "For the exact solver of vcg.")] = 60.0,
    as_json: AsJson = False,
    show_all: Annotated[
        bool, typer.Option("--all", help=f"List every winner, not the first {_WINNERS_SHOWN}.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show how the winners and prices came about.")
    ] = False,
    out: Annotated[
        Path | None, option("DIR", "Explain, and draw that on the network as report.html.")
    ] = None,
    **options: Any,
) -> None:
    """Clear one auction.

    Without --bids, each station bids its weight in the network file, or else 1.
    """
    from ..experiments.auction import run_auction
    from ..mechanisms import load_mechanism
    from ..mechanisms.support.parameters import plain

    most = None if show_all else _WINNERS_SHOWN
    bids_options = {
        key.removeprefix("bids_"): options.pop(key) for key in BIDS_OPTIONS if key in options
    }
    # What a plugin prints must not mix with the result.
    with redirect_stdout(sys.stderr):
        rule = load_mechanism(mechanism, **parameters_in(settings))
        result = run_auction(
            network,
            bids,
            rule,
            seed,
            max_orderings=max_orderings,
            time_limit=time_limit,
            channels=1 if channels is None else channels,
            bids_options=bids_options,
            explain=explain,
            most=most,
            out=out,
            on_warning=warn,
            **options,
        )
    explanation = result.explanation
    parameters = {name: plain(value) for name, value in rule.given.items()}
    if as_json:
        asked = {"parameters": parameters, "explanation": explanation and explanation.as_json()}
        extras = {key: value for key, value in asked.items() if value}
        say_json(vars(result.outcome) | {"seed": seed} | extras)
    else:
        if explanation:
            say(f"{explanation}\n")
        _say_outcome(result, parameters, most)
    if out is not None:
        (note if as_json else say)(f"Report: {out / 'report.html'}")


def _say_outcome(result: SingleAuction, parameters: dict[str, Any], most: int | None) -> None:
    from ..mechanisms.explanations.explanation import amount

    outcome = result.outcome
    _say_prices(result, "Winner", outcome.winners, most)
    _say_prices(result, "Loser", outcome.paying_losers, most)
    say(f"Mechanism  {outcome.mechanism}{' (orderings sampled)' if outcome.sampled else ''}")
    if parameters:
        say(f"Parameters {assignments(parameters)}")
    if outcome.channels > 1:
        say(f"Channels   {outcome.channels}")
    say(f"Bids       {result.bids_origin}")
    say(f"Winners    {len(outcome.winners):,} of {len(result.bids):,}")
    say(f"Welfare    {amount(outcome.welfare)}")
    say(f"Revenue    {amount(outcome.revenue)}")


def _say_prices(
    result: SingleAuction, who: str, prices: dict[Any, float], most: int | None
) -> None:
    from ..mechanisms.explanations.explanation import amount

    outcome, network = result.outcome, result.network
    listed = [index for index, station in enumerate(network.stations) if station in prices]
    if not listed:
        return
    labels = {who: network.stations}
    if network.operators is not None:
        labels["Operator"] = network.operators
    if outcome.channels > 1:
        labels["Channel"] = tuple(str(outcome.assignment.get(one, "")) for one in network.stations)
    rows = [
        [names[index] for names in labels.values()]
        + [amount(result.bids[index]), amount(prices[network.stations[index]])]
        for index in listed[:most]
    ]
    say(text_table([*labels, "Bid", "Price"], rows, text_columns=len(labels)))
    if len(rows) < len(listed):
        say(f"... and {len(listed) - len(rows):,} more, which --all or --json lists.")
    say()
