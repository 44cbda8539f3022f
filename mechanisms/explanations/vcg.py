"""The rules that take the exact optimum."""

from typing import cast

from ..rules.vcg import Vcg
from ..support import Bools
from .bills import bill_steps
from .case import CLARKE, Case
from .explanation import Row, Step


def vcg(case: Case) -> list[Step]:
    def derive(winner: int) -> Row:
        own = case.only(winner)
        instead = _best_without(case, own)
        return case.changes(winner, instead) | case.clarke(own, instead)

    text = (
        "A winner pays what it costs the others: the best total without it, minus the other "
        "winners' total. The table shows how the best set would change without it."
    )
    return [_optimum(case), case.prices(text, derive, CLARKE)]


def vcg_operator(case: Case) -> list[Step]:
    among = f"all sets {_fitting(case)}"
    return [_optimum(case), *bill_steps(case, among, lambda own: _best_without(case, own))]


def _fitting(case: Case) -> str:
    return case.wording("without a conflict", "that fit in {} channels")


def _optimum(case: Case) -> Step:
    return case.winners_step(
        "optimum",
        f"Of all sets of stations {_fitting(case)}, the one with the highest total bid wins.",
    )


def _best_without(case: Case, absent: Bools) -> Bools:
    return cast(Vcg, case.mechanism).optimum(case.draw, case.bids_without(absent))
