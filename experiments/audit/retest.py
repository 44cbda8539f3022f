"""Does a fault show in a given instance? Shrinking and replay both ask this."""

from .cases import DETERMINISM, STRATEGY_PROOFNESS, Fault
from .checks import best_lie, outcome_faults, repeat_fault
from .joint import search_group
from .markets import Rng
from .probing import Prober
from .station import search_station

_REPEATS = 12


def retest(prober: Prober, fault: Fault) -> Fault | None:
    """Clear the bids of `fault` with a new prober, and return the fault as it shows now."""
    prober.clear(fault.instance.values)
    if fault.other_bids is None:
        return next((new for new in outcome_faults(prober) if new.property == fault.property), None)
    if fault.property == DETERMINISM:
        for repeat in range(_REPEATS):
            if repeat % 2:
                prober.clear(fault.other_bids)
            if unstable := repeat_fault(prober, 0):
                return unstable
        return None
    prober.clear(fault.other_bids)
    return best_lie(prober, fault.stations, [0, 1])


def search_again(prober: Prober, fault: Fault, rng: Rng, effort: int) -> Fault | None:
    """After `retest`: let the same stations try other bids, as the threshold may have moved."""
    stations = fault.stations
    if fault.property == STRATEGY_PROOFNESS:
        if len(stations) == 1:
            return search_station(prober, stations[0], rng, extra=effort)
        return search_group(prober, stations, rng, count=effort + 4)
    for station in stations[:2]:
        search_station(prober, station, rng, extra=effort)
    return next((new for new in outcome_faults(prober) if new.property == fault.property), None)
