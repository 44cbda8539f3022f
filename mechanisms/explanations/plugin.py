"""What can be said of a rule whose workings are not known."""

from .case import Case
from .explanation import Row, Step


def plugin(case: Case) -> list[Step]:
    def observe(winner: int) -> Row:
        others = ~case.only(winner)
        wins = case.mechanism.clear(case.draw, case.bids * others).wins & others
        return {
            "would_come_in": case.names(wins & ~case.wins),
            "would_drop_out": case.names(case.wins & ~wins & others),
            "price": float(case.charged[winner]),
        }

    text = (
        "These prices are as the plugin returned them, and are not derived. Beside each is what "
        "changed when the auction was cleared again, with the same draws and that bid as 0."
    )
    return [
        Step(
            "winners",
            "This rule is a plugin, so gospal knows what it returned and not why.",
            [{"winners": case.names(case.wins), "total": case.total(case.wins)}],
        ),
        case.prices(text, observe),
    ]
