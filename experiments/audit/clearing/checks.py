"""Read faults from clearings that were really made. Every verdict of the audit comes from here."""

from collections.abc import Sequence

import numpy as np

from ....mechanisms.base import number_labels
from ....mechanisms.support import Bools, Floats
from ..instances.cases import (
    DETERMINISM,
    FEASIBILITY,
    INDIVIDUAL_RATIONALITY,
    LEFT_TO_BID_THREATS,
    LOSERS_PAY_NOTHING,
    STRATEGY_PROOFNESS,
    VALID_PRICES,
    Fault,
)
from .ledger import Ledger


def outcome_faults(ledger: Ledger) -> list[Fault]:
    """The first breach of each property that one clearing can show, taking its bids as truthful."""
    instance = ledger.instance
    bids, wins, prices = ledger.table()
    slack = ledger.slack(bids.max(axis=1, keepdims=True))
    edges = instance.graph.edges
    assignment = np.array([outcome.assignment for outcome in ledger.outcomes])
    first, second = assignment[:, edges[:, 0]], assignment[:, edges[:, 1]]
    finite = np.isfinite(prices)
    paid = np.where(finite, prices, 0.0)

    # An operator may share its bill among its stations as it likes, so only its total counts.
    owners, _ = number_labels(instance.operators)
    utilities = np.zeros(bids.T.shape)
    np.add.at(utilities, owners, (bids * wins - paid + slack).T)

    breaches = {
        FEASIBILITY: (first == second) & (first != 0),
        VALID_PRICES: ~finite | (paid < -slack),
        LOSERS_PAY_NOTHING: ~wins & (paid > slack),
        INDIVIDUAL_RATIONALITY: utilities[owners].T < 0,
    }
    faults = []
    for name, breach in breaches.items():
        if breach.any() and not (instance.disputed and name in LEFT_TO_BID_THREATS):
            row, column = np.argwhere(breach)[0].tolist()
            stations = tuple(edges[column].tolist()) if name == FEASIBILITY else (column,)
            if name == INDIVIDUAL_RATIONALITY:
                stations = instance.owned_with(stations)
            truthful, outcome = ledger.instance_at(row), ledger.outcomes[row]
            faults.append(
                Fault(name, truthful, stations, outcome, truthful.values, tolerance=slack[row, 0])
            )
    return faults


def repeat_fault(ledger: Ledger, row: int) -> Fault | None:
    """Clear the bids of an earlier row again, and compare."""
    bids, first, between = ledger.bids[row], ledger.outcomes[row], ledger.bids[-1]
    second = ledger.clear(bids)
    if all(a.tobytes() == b.tobytes() for a, b in zip(first, second, strict=True)):
        return None
    slack = ledger.slack(bids.max())
    same_price = np.isclose(first.prices, second.prices, rtol=0, atol=slack, equal_nan=True)
    changed = tuple(np.flatnonzero((first.assignment != second.assignment) | ~same_price).tolist())
    if not changed:
        return None
    return Fault(
        DETERMINISM, ledger.instance_at(row), changed, first, between, second, tolerance=slack
    )


def gains_among(
    ledger: Ledger, liars: Sequence[int], bids: Floats, wins: Bools, prices: Floats
) -> tuple[Floats, Floats]:
    """Gains and tolerances of shape (..., truths, lies), from tables of (..., rows, stations)."""
    truths, lies = np.s_[..., None], np.s_[..., None, :]
    bills = prices[..., liars].sum(axis=-1)
    bills[~np.isfinite(bills)] = np.nan
    slack = len(liars) * ledger.slack(bids.max(axis=-1))
    won = wins[..., liars].astype(np.int8)
    # Differences come first, so that a huge value which wins either way cancels exactly.
    won_more = won[..., None, :, :] - won[..., None, :]
    gains = np.einsum("...ts,...tls->...tl", bids[..., liars], won_more)
    gains -= bills[lies] - bills[truths]
    # A price that is not finite is a fault of another kind.
    return np.where(np.isnan(gains), 0, gains), np.maximum(slack[truths], slack[lies])


def best_lie(ledger: Ledger, liars: Sequence[int], rows: Sequence[int]) -> Fault | None:
    """The clearest gain among `rows`, which differ only in the bids of `liars`.

    Any row may be the truth and any other the lie, so k clearings test k² lies.
    """
    gains, tolerances = gains_among(ledger, liars, *ledger.table(rows))
    largest = gains.argmax()
    ledger.subject.note_gain(gains.flat[largest], tolerances.flat[largest])
    if not (gains > tolerances).any():
        return None
    truth, lie = divmod(int((gains / tolerances).argmax()), len(rows))
    return Fault(
        STRATEGY_PROOFNESS,
        ledger.instance_at(rows[truth]),
        tuple(liars),
        ledger.outcomes[rows[truth]],
        ledger.bids[rows[lie]],
        ledger.outcomes[rows[lie]],
        float(gains[truth, lie]),
        float(tolerances[truth, lie]),
    )
