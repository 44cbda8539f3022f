"""What can be said of a rule whose workings are not known."""

from .case import Case
from .explanation import Row, Step


def observed(case: Case) -> list[Step]:
    kind = "plugin" if case.mechanism.is_plugin else "rule"

    def observe(winner: int) -> Row:
        wins = case.mechanism.clear(case.draw, case.bids_without(case.only(winner))).wins
        return {**case.changes(winner, wins), "price": float(case.charged[winner])}

    text = (
        f"These prices are as the {kind} returned them, and are not derived. Beside each is what "
        "changed when the auction was cleared again, with the same draws and that bid as 0."
    )
    return [
        case.winners_step("winners", f"gospal knows what this {kind} returned, and not why."),
        case.prices(text, observe),
    ]
