"""One bill for each operator, split over its winners."""

from collections.abc import Callable

from ..support import Bools
from .case import Case
from .explanation import Row, Step, amount


def bill_steps(case: Case, among: str, best_without: Callable[[Bools], Bools]) -> list[Step]:
    """`best_without` gives the best allocation `among` the rule's, if some stations bid 0."""
    owners, operators = case.mechanism.owners, case.mechanism.operators
    bills: dict[int, Row] = {}
    for winner in case.shown:
        if owners[winner] not in bills:
            own = owners == owners[winner]
            # A station with no owner is an operator by itself.
            is_named = not isinstance(operators, range) and not _is_stand_in(operators[winner])
            bills[owners[winner]] = {
                "operator": operators[winner] if is_named else case.stations[winner],
                "winners": case.names(case.wins & own),
                "winning_total": case.total(case.wins & own),
                **case.clarke(own, best_without(own), column="bill"),
            }

    def share(winner: int) -> Row:
        row, bid = bills[owners[winner]], float(case.bids[winner])
        return {
            "operator": row["operator"],
            "working": f"{amount(row['bill'])} × {amount(bid)} / {amount(row['winning_total'])}",
            "price": row["bill"] * (bid / row["winning_total"]),
        }

    return [
        Step(
            "bills",
            f"An operator pays what it costs its rivals: the best total among {among} with all "
            "its bids counted as 0, minus the total of its rivals' winners.",
            list(bills.values()),
            len(set(owners[case.wins].tolist())) - len(bills),
        ),
        case.prices(
            "Each bill is split over its winners, in proportion to their bids.",
            share,
            "Its operator's bill × its share of the winning bids",
        ),
    ]


def _is_stand_in(operator: object) -> bool:
    return isinstance(operator, tuple) and operator[:1] == ("station",)
