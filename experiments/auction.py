"""Clear one auction from files: the function behind `gospal auction`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..mechanisms.auction import Outcome, cleared, rounding_doubts
from ..mechanisms.base import Limits
from ..mechanisms.explanations.explaining import MOST_ROWS, Explanation, explain_cleared
from ..mechanisms.registry import MechanismSpec, load_mechanism
from ..mechanisms.support import Floats, InputError
from .inputs import NetworkReading, read_network
from .inputs.bids import read_bids
from .networks.network import Network


@dataclass(frozen=True, eq=False)
class SingleAuction:
    outcome: Outcome
    network: Network  # with the further stations, operators and groups of the bids file
    bids: Floats  # in the order of the network's stations
    bids_origin: str
    warnings: tuple[str, ...]
    explanation: Explanation | None = None

    def _repr_html_(self) -> str:
        steps = self.explanation._repr_html_() if self.explanation else ""
        return steps + self.outcome._repr_html_()


def run_auction(
    network: Any,
    bids: str | os.PathLike[str] | None = None,
    mechanism: MechanismSpec = "gospal",
    seed: int = 0,
    *,
    max_orderings: int = Limits.max_orderings,
    time_limit: float = Limits.time_limit,
    channels: int = 1,
    bids_options: Mapping[str, Any] | None = None,
    explain: bool = False,
    most: int | None = MOST_ROWS,
    out: str | os.PathLike[str] | None = None,
    on_warning: Callable[[str], None] | None = None,
    **options: Any,
) -> SingleAuction:
    """Clear one auction on `network`, which is read with `options` as `read_network` does.

    `bids` is the path of a table. Without one, stations bid their weights, or else 1.
    `channels` is how many are auctioned.
    `bids_options` holds that table's encoding, delimiter, decimal or sheet, or names its
    station_column, bid_column, operator_column or group_column.
    With `explain`, the result has an `explanation`, whose tables show `most` stations, or all if
    that is None. `out` is a folder in which it is drawn, as report.html.
    `on_warning` hears each warning at once, before a clearing that may be long or fail.
    """
    rule, limits = load_mechanism(mechanism), Limits(max_orderings, time_limit, channels)
    if out is not None:
        from .report.auction import page as auction_page  # Matplotlib is slow to import

        auction_page.check_folder(Path(out))
    warnings: list[str] = []

    def warn(*messages: str) -> None:
        warnings.extend(messages)
        if on_warning:
            for message in messages:
                on_warning(message)

    reading = read_network(network, **options)
    warn(*reading.warnings)
    if bids is None:
        if bids_options:
            raise InputError(f"A {next(iter(bids_options))} is set for bids. Give their file too.")
        market = reading.network
        amounts, origin = _default_bids(reading)
    else:
        table = read_bids(bids, reading.network, **(bids_options or {}))
        market, amounts, origin = table.network, table.bids, os.fspath(bids)
        warn(*table.warnings)
        if reading.network.groups is not None and not table.has_groups:
            warn(f"{origin} has no group column, so the paper's groups are kept.")
    done = cleared(
        rule,
        market.graph,
        amounts,
        market.stations,
        market.groups,
        market.operators,
        seed,
        limits,
    )
    outcome = done.outcome
    warn(*rounding_doubts(amounts))
    if outcome.sampled:
        warn(
            f"The groups have more than {max_orderings:,} orderings, so the orderings were "
            "sampled. The sample ignores the bids. --max-orderings sets its size."
        )
    is_explained = explain or out is not None
    explanation = explain_cleared(done, most) if is_explained else None
    if explanation and out is not None:
        settings = {
            "network": network,
            "bids": bids,
            "mechanism": rule.spec,
            "set": rule.given,
            "seed": seed,
        }
        settings |= {
            key: value for key, value in vars(limits).items() if value != getattr(Limits, key)
        }
        settings |= options | {f"bids_{key}": value for key, value in (bids_options or {}).items()}
        auction_page.write_report(Path(out), market, amounts, explanation, settings, warnings)
    return SingleAuction(outcome, market, amounts, origin, tuple(warnings), explanation)


def _default_bids(reading: NetworkReading) -> tuple[Floats, str]:
    network = reading.network
    if reading.weights_fault:
        raise InputError(f"{reading.weights_fault} Or give the bids with --bids FILE.")
    if network.weights is None:
        return np.ones(len(network.stations)), "1 for every station"
    is_example = reading.format == "paper-example"
    return network.weights, "the paper's" if is_example else "the network's weights"
