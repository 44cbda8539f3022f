"""Finer rules beneath a learner's one factor, which take over only where they earn more.

A station's context is its rank and the level of its value. Rule r merges the levels in runs of
2 ** r, and favours in each of its contexts the factor that has earned most there. Rules are scored
on the frames that follow their fitting, so one that fits accidents gets no lead.
"""

from typing import NamedTuple

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled
from .choosing import best_columns, highest, sample_columns

LEVELS = 8
NO_RULE = -1
# The one factor's earnings count this much in each context. That decides where little is known.
BORROWED = 0.001
# While the one factor is the best in every frame, no finer rule can lead. After this many such
# trials the rules rest, until it misses again.
PATIENCE = 50
HOLD = 1.5  # once a row has a rule in play, its lead may fall by this many standard errors


class Manner(NamedTuple):
    """How a station uses its finer rules.

    rules: how many there are. With one rank, merging all levels would leave just the one factor.
    sure: a rule takes over once its lead exceeds this many standard errors.
    pace: it then weighs factors exponentially, at this rate over the root of the squared stakes.
        A frame's stake is what its best factor earns more than its lowest.
    """

    rules: int
    sure: float
    pace: float


# Rivals that played only their best factors would chase each other in circles, hence a low pace.
ALONE = Manner(rules=3, sure=0.75, pace=2.5)
# Among many stations some lead by chance, and a station that wavers is noise to the others.
AMONG_SEVERAL = Manner(rules=4, sure=2.5, pace=25.0)


class Refinement:
    """Context k of a row is rank k // LEVELS at level k % LEVELS.

    Earnings and weights have the shape (rows, contexts, factors). `_picks` holds each rule's best
    factor by row and context, and leads are over the row's best single factor, its yardstick.
    """

    def __init__(self, rows: int, ranks: int, factors: int) -> None:
        contexts = ranks * LEVELS
        rules, self._sure, self._pace = AMONG_SEVERAL if ranks > 1 else ALONE
        self._earnings, self._weights = np.zeros((2, rows, contexts, factors))
        self._stakes = np.zeros((rows, contexts))
        self._picks = np.zeros((rows, contexts, rules), np.int64)
        self._leads, self._squares = np.zeros((2, rows, rules))
        self._unbeaten, self._in_play = np.zeros(rows, np.int64), np.full(rows, NO_RULE)

    def refit(self, coarse: Floats, luck: Floats) -> None:
        """`coarse` holds the one-factor learner's earnings, with the shape (rows, factors)."""
        self._yardsticks = best_columns(coarse, luck)
        needed = np.where(self._in_play == NO_RULE, self._sure, self._sure - HOLD)
        sure_leads = self._leads - needed[:, None] * np.sqrt(self._squares)
        has_lead = (sure_leads.max(axis=1) > 0) & (self._unbeaten <= PATIENCE)
        self._in_play = np.where(has_lead, sure_leads.argmax(axis=1), NO_RULE)
        self._refined = np.flatnonzero(self._in_play != NO_RULE)
        earnings, stakes = self._earnings + BORROWED * coarse[:, None], self._stakes
        for rule in range(self._leads.shape[1]):
            if rule:
                earnings = earnings[:, ::2] + earnings[:, 1::2]
                stakes = stakes[:, ::2] + stakes[:, 1::2]
            best = best_columns(earnings.reshape(stakes.size, -1), luck.repeat(stakes.shape[1]))
            self._picks[..., rule] = best.reshape(stakes.shape).repeat(2**rule, axis=1)
            rows = self._in_play == rule
            behind = earnings[rows] - earnings[rows].max(axis=2, keepdims=True)
            weights = np.exp(self._pace * behind / (np.sqrt(stakes[rows, :, None]) + 1e-100))
            self._weights[rows] = weights.repeat(2**rule, axis=1)

    def overrule(self, choices: Ints, contexts: Ints, luck: Floats) -> None:
        """Change the `choices` of the rows that have a rule in play. All have an entry a row."""
        if len(rows := self._refined):
            choices[rows] = sample_columns(self._weights[rows, contexts[rows]], luck[rows])
        self._played, self._contexts = choices, contexts

    def learn(self, rows: Ints, payoffs: Floats, emphasis: float) -> None:
        """`payoffs` has a row for each of `rows`, and starts with a column for each factor."""
        _learn(
            rows, payoffs, emphasis, self._played, self._contexts,
            self._yardsticks, self._picks, self._in_play,
            self._earnings, self._stakes, self._leads, self._squares, self._unbeaten,
        )  # fmt: skip

    def forget(self, rows: Ints) -> None:
        for record in self._earnings, self._stakes, self._leads, self._squares:
            record[rows] = 0
        self._in_play[rows] = NO_RULE
        self._refined = np.flatnonzero(self._in_play != NO_RULE)


@compiled(_nrt=False)
def _learn(
    rows: Ints,
    payoffs: Floats,
    emphasis: float,
    played: Ints,
    contexts: Ints,
    yardsticks: Ints,
    picks: Ints,
    in_play: Ints,
    earnings: Floats,
    stakes: Floats,
    leads: Floats,
    squares: Floats,
    unbeaten: Ints,
) -> None:
    for at in range(len(rows)):
        row, payoff = rows[at], payoffs[at]
        context, yardstick = contexts[row], payoff[yardsticks[row]]
        best = highest(payoff[: earnings.shape[2]])
        rests = unbeaten[row] > PATIENCE
        unbeaten[row] = 0 if best > yardstick else unbeaten[row] + 1
        if rests:
            continue
        stakes[row, context] += (emphasis * (best - payoff[0])) ** 2
        for rule in range(picks.shape[2]):
            pick = played[row] if rule == in_play[row] else picks[row, context, rule]
            lead = emphasis * (payoff[pick] - yardstick)
            leads[row, rule] += lead
            squares[row, rule] += lead * lead
        earned = earnings[row, context]
        for factor in range(len(earned)):
            earned[factor] += emphasis * (payoff[factor] - yardstick)
