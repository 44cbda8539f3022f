"""Does a fault show in a given instance? Shrinking and replay both ask this."""

from contextlib import suppress

from ..clearing.checks import best_lie, outcome_faults, repeat_fault
from ..clearing.clock import OutOfTimeError
from ..clearing.ledger import Ledger, Subject
from ..clearing.means import FINAL_DRAWS, FIRST_DRAWS, FRESH, Comparison
from ..instances.cases import DETERMINISM, Fault
from ..instances.markets import Rng
from ..search.joint import search_group
from ..search.station import search_station

_REPEATS = 12


def retest(ledger: Ledger, fault: Fault) -> Fault | None:
    """The fault as it shows now, if it does. `ledger` is a new one, for the fault's instance."""
    if fault.means:
        least = min(fault.means.draws, FIRST_DRAWS)  # so what is exact stays exact
        comparison = Comparison(ledger, fault.stations[0], is_strict=False)
        return comparison.fault(fault.means.first_seed + FRESH, least)
    if fault.is_lie:
        ledger.clear(fault.other_bids)
        return best_lie(ledger, fault.stations, [0, 1])
    if fault.property != DETERMINISM:
        return _same_breach(ledger, fault)
    for repeat in range(_REPEATS):
        if repeat % 2 == 1:
            ledger.clear(fault.other_bids)
        if unstable := repeat_fault(ledger, 0):
            return unstable
    return None


def on_fresh_draws(subject: Subject, fault: Fault) -> Fault | None:
    """Shrinking favours lucky samples, so a large, fresh one confirms and measures a mean."""
    if not fault.means or not fault.means.draws:
        return fault
    comparison = Comparison(Ledger(subject, fault.instance), fault.stations[0])
    with suppress(OutOfTimeError):
        return comparison.fault(fault.means.first_seed + 2 * FRESH, FINAL_DRAWS)
    return None


def search_again(ledger: Ledger, fault: Fault, rng: Rng) -> Fault | None:
    """After `retest`: let the same stations try other bids, as the threshold may have moved."""
    if fault.is_lie and len(fault.stations) > 1:
        return search_group(ledger, fault.stations, rng, count=8)
    lies = [search_station(ledger, station, rng, extra=4) for station in fault.stations[:2]]
    return lies[0] if fault.is_lie else _same_breach(ledger, fault)


def _same_breach(ledger: Ledger, fault: Fault) -> Fault | None:
    return next((new for new in outcome_faults(ledger) if new.property == fault.property), None)
