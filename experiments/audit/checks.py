"""Read faults from clearings that were really made. Every verdict of the audit comes from here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...mechanisms.base import number_labels
from ...mechanisms.support.arrays import Bools, Floats
from .cases import (
    DETERMINISM,
    FEASIBILITY,
    INDIVIDUAL_RATIONALITY,
    LOSERS_PAY_NOTHING,
    STRATEGY_PROOFNESS,
    VALID_PRICES,
    Fault,
)
from .probing import Prober

_ALL_PAIRS_UP_TO = 100


def outcome_faults(prober: Prober) -> list[Fault]:
    """The first breach of each property that one clearing can show, taking its bids as truthful."""
    instance = prober.instance
    bids, wins, prices = prober.table()
    slack = prober.slack(bids.max(axis=1, keepdims=True))
    edges = instance.graph.edges
    finite = np.isfinite(prices)
    paid = np.where(finite, prices, 0.0)

    # An operator may share its bill among its stations as it likes, so only its total counts.
    owners, distinct = number_labels(instance.operators)
    margins = bids * wins - paid + slack
    if len(distinct) < len(owners):
        totals = np.zeros((len(distinct), len(bids)))
        np.add.at(totals, owners, margins.T)
        margins = totals.T[:, owners]

    breaches = {
        FEASIBILITY: wins[:, edges[:, 0]] & wins[:, edges[:, 1]],
        VALID_PRICES: ~finite | (paid < -slack),
        LOSERS_PAY_NOTHING: ~wins & (paid > slack),
        INDIVIDUAL_RATIONALITY: margins < 0,
    }
    faults = []
    for name, breach in breaches.items():
        if breach.any():
            row, column = np.argwhere(breach)[0].tolist()
            stations = tuple(edges[column].tolist()) if name == FEASIBILITY else (column,)
            if name == INDIVIDUAL_RATIONALITY:
                stations = instance.owned_with(stations)
            truthful = replace(instance, values=prober.bids[row])
            outcome = prober.outcomes[row]
            faults.append(Fault(name, truthful, stations, outcome, tolerance=slack[row, 0]))
    return faults


def repeat_fault(prober: Prober, row: int) -> Fault | None:
    """Clear the bids of an earlier row again, and compare."""
    bids, first, between = prober.bids[row], prober.outcomes[row], prober.bids[-1]
    second = prober.clear(bids)
    if all(a.tobytes() == b.tobytes() for a, b in zip(first, second, strict=True)):
        return None
    slack = prober.slack(bids.max())
    same_price = np.isclose(first.prices, second.prices, rtol=0, atol=slack, equal_nan=True)
    changed = tuple(np.flatnonzero((first.wins != second.wins) | ~same_price).tolist())
    if not changed:
        return None
    instance = replace(prober.instance, values=bids)
    return Fault(DETERMINISM, instance, changed, first, between, second, tolerance=slack)


def best_lie(prober: Prober, liars: Sequence[int], rows: Sequence[int]) -> Fault | None:
    """The clearest gain among `rows`, which differ only in the bids of `liars`.

    Any row may be the truth and any other the lie, so k clearings test k² lies.
    """
    columns = list(liars)
    bids = np.array([prober.bids[row] for row in rows])
    wins = np.array([prober.outcomes[row].wins for row in rows])[:, columns]
    bills = np.array([prober.outcomes[row].prices for row in rows])[:, columns].sum(axis=1)
    if not np.isfinite(bills).all():
        sound = [row for row, bill in zip(rows, bills, strict=True) if np.isfinite(bill)]
        return best_lie(prober, liars, sound) if sound else None
    subject = prober.subject
    slack = len(columns) * prober.slack(bids.max(axis=1))
    values = bids[:, columns]
    lies = _promising(wins, bills, slack) if len(rows) > _ALL_PAIRS_UP_TO else slice(None)

    # Differences come first, so that a huge value which wins either way cancels exactly.
    change = wins[lies][None].astype(np.int8) - wins[:, None]
    gains = np.einsum("ts,tls->tl", values, change) - (bills[lies][None] - bills[:, None])
    tolerances = np.maximum(slack[:, None], slack[lies][None])
    largest = gains.argmax()
    if gains.flat[largest] > subject.largest_gain:
        subject.largest_gain = float(gains.flat[largest])
        subject.tolerance_at_largest_gain = float(tolerances.flat[largest])
    if not (gains > tolerances).any():
        return None
    truth, column = np.unravel_index((gains / tolerances).argmax(), gains.shape)
    truth_row, lie_row = rows[truth], np.array(rows)[lies][column]
    return Fault(
        STRATEGY_PROOFNESS,
        replace(prober.instance, values=prober.bids[truth_row]),
        tuple(columns),
        prober.outcomes[truth_row],
        prober.bids[lie_row],
        prober.outcomes[lie_row],
        float(gains[truth, column]),
        float(tolerances[truth, column]),
    )


def _promising(wins: Bools, bills: Floats, slack: Floats) -> list[int]:
    """Of lies that win the same stations, the cheapest is best, with or without its tolerance."""
    _, patterns = np.unique(np.packbits(wins, axis=1), axis=0, return_inverse=True)
    chosen = set()
    for pattern in range(patterns.max() + 1):
        rows = np.flatnonzero(patterns.ravel() == pattern)
        chosen |= {int(rows[bills[rows].argmin()]), int(rows[(bills + slack)[rows].argmin()])}
    return sorted(chosen)
