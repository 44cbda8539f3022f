"""Tell a mechanism that rounds coarsely from one that is at fault.

Single precision, prices to six decimals and a solver's own tolerance all leave gains above the
usual tolerance. Unlike a fault that hides in a corner, they leave them in plain, small markets too.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....mechanisms.support import InputError, RunError
from ...networks.generated import complete
from ..clearing.clock import OutOfTimeError
from ..clearing.ledger import DEFAULT_TOLERANCE, Ledger, Subject, coarse_slack
from ..instances import markets
from ..instances.cases import Instance
from .station import search_station

# Each trial is a scale for the values, and a tolerance that shows rounding at that scale.
# A solver's tolerance is absolute, so it shows only in tiny values.
_TRIALS = (*[(1.0, 4e-9)] * 8, *[(scale, DEFAULT_TOLERANCE) for scale in (5e-9, 2e-8, 1e-7)] * 2)


def widen_tolerance(subject: Subject) -> bool:
    """On the first fault, test for coarse rounding. True if that widened the tolerance.

    The caller must then judge the instance again. Later calls return False.
    """
    if subject.coarse is not None or subject.tolerance < DEFAULT_TOLERANCE:
        return False
    subject.coarse = False
    with suppress(OutOfTimeError, InputError, RunError):
        subject.coarse = any(_shows_rounding(subject, trial) for trial in range(len(_TRIALS)))
    return subject.coarse


def _shows_rounding(subject: Subject, trial: int) -> bool:
    scale, tolerance = _TRIALS[trial]
    if not 0 < _gain(subject, trial, scale, tolerance) <= 1:
        return False
    # In tiny values any fault gains little. Unlike rounding, its gain grows with the values.
    return scale == 1 or _gain(subject, trial, 1.0, tolerance) <= 1


def _gain(subject: Subject, trial: int, scale: float, tolerance: float) -> float:
    """What a lie gains in a plain market, as a multiple of what coarse rounding could explain."""
    # Not the audit's seed: a replay must come to the same answer as the audit did.
    rng = np.random.default_rng(trial)
    graphs = [graph for graph in markets.atlas(3, 4) if graph.degrees.all()]
    graph = graphs[trial % len(graphs)]
    if subject.complete_only:
        graph = complete(graph.size)
    values = subject.reserve + scale * markets.everyday_values(graph, rng)
    strict = replace(subject, tolerance=tolerance, clearings=0)
    try:
        ledger = Ledger(strict, Instance(graph, tuple(range(graph.size)), values, trial))
        lie = search_station(ledger, int(graph.degrees.argmax()), rng, extra=0)
    finally:
        subject.clearings += strict.clearings
    return 2 * lie.gain / coarse_slack(values.max(), graph.size) if lie else 0.0
