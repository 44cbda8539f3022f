"""What a lie about the network gains. It changes the draws, so the gain is a mean over them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ....mechanisms.registry import BUILT_IN
from ....mechanisms.support import Floats, InputError
from ..instances.cases import HIDDEN_CONFLICTS, STRATEGY_PROOFNESS, Fault, Means
from ..instances.misreports import both_markets
from . import draws
from .ledger import Ledger

FRESH = 10**6  # seeds this far apart start samples that share no draw
_MOST_LISTED = 6  # stations, which have 720 orders
FIRST_DRAWS, FINAL_DRAWS = 64, 4096  # the least that confirm a gain, and that give its figures
_SCREENED, _MOST_DRAWS = 32, 4096
_FAINTEST = 0.1  # a mean gain, in standard deviations, that so many draws could not confirm
# A lie that gains nothing passes with at most this chance. So even 100 million lies, more than the
# largest effort tries, accuse a sound rule in fewer than 1 of 1,000 audits.
_RISK = 1e-11
_STANDARD_ERRORS = 4
_STAKES = 0.99 / 2 ** np.arange(6)


class Comparison:
    """The true market and the reported one of a ledger's instance, as the liar fares in each."""

    def __init__(self, ledger: Ledger, liar: int, is_strict: bool = True) -> None:
        self.is_strict = is_strict  # if not, a quicker test of a sample will do for the time being
        self.subject, self.instance, self.liar = ledger.subject, ledger.instance, liar
        if self.subject.remembers:
            raise InputError(
                f"{self.subject.rule.name} remembers earlier frames, which a lie about the network "
                "would change too, and the audit judges single frames. Choose a threat about bids."
            )
        markets = both_markets(self.instance, liar, self.subject.threat)
        self.true, self.reported = (Ledger(self.subject, market) for market in markets)
        bids = self.instance.values
        own_bids = [bids[liar], *bids[self.true.instance.graph.size :]]
        self.tolerance = len(own_bids) * ledger.slack(bids.max())
        # The most that the lie can lose in a draw: its value, and all that it bid.
        self.worst_loss = bids[liar] + sum(own_bids) + self.tolerance

    def search(self) -> Fault | None:
        """A few draws show whether the lie is worth the many fresh ones that confirm it."""
        seed = self.instance.draw_seed
        if not self._is_listed() and self._sampled(seed, 4, _SCREENED) is None:
            return None
        return self.fault(seed + FRESH)

    def fault(self, first_seed: int, least: int = FIRST_DRAWS) -> Fault | None:
        """The lie, if it gains on average. A sample takes `least` seeds or more, in turn.

        With a `least` of 0, only an exact mean will do.
        """
        if self._is_listed():
            means = Means(self._listed_mean(self.true), self._listed_mean(self.reported))
        elif not (self._draws(self.true) or self._draws(self.reported)):
            truthful, lying = self._utilities(first_seed)
            means = Means(truthful, lying)
        else:
            sample = (
                self._sampled(first_seed, least, max(_MOST_DRAWS, 4 * least)) if least else None
            )
            if sample is None or not self._is_confirmed(sample):
                return None
            margin = 1.96 * np.diff(sample).std() / math.sqrt(len(sample))
            truthful, lying = sample.mean(axis=0)
            means = Means(truthful, lying, margin, len(sample), first_seed)
        gain = means.lying - means.truthful
        self.subject.note_gain(gain, self.tolerance)
        if not gain > self.tolerance:
            return None
        # One draw in which it gains stands as the example.
        for seed in range(_MOST_DRAWS):
            truthful, lying = self._utilities(seed)
            if lying > truthful + self.tolerance:
                break
        instance = replace(self.instance, draw_seed=seed)
        return Fault(
            STRATEGY_PROOFNESS, instance, (self.liar,), self.true.outcomes[-1], instance.values,
            self.reported.outcomes[-1], gain, self.tolerance, means,
        )  # fmt: skip

    def _utility(self, market: Ledger, rng: Any) -> float:
        """The liar pays for all that it wins. A channel that a true neighbour holds is no use."""
        market.draw(rng)
        self.subject.draws += 1
        wins, prices, held = market.clear(market.instance.values)
        liar, true = self.liar, self.true.instance
        is_usable = wins[liar] and held[liar] not in held[true.graph.around(liar)]
        bill = prices[liar] + prices[true.graph.size :].sum()
        return float(true.values[liar] * is_usable - bill)

    def _utilities(self, seed: int) -> list[float]:
        """When truthful, and when lying."""
        return [self._utility(market, seed) for market in (self.true, self.reported)]

    def _is_listed(self) -> bool:
        subject, instance = self.subject, self.instance
        # Who holds which channel can hang on a tie-break even where the bids do not tie.
        needs_channels = subject.threat == HIDDEN_CONFLICTS and instance.channels > 1
        return (
            subject.rule.code in BUILT_IN.values()
            and instance.graph.size <= _MOST_LISTED
            and not needs_channels
            and not draws.can_tie(instance.values - subject.reserve)
        )

    def _listed_mean(self, market: Ledger) -> float:
        listed = draws.groupings(market.instance.graph)
        return sum(chance * self._utility(market, order) for order, chance in listed)

    def _draws(self, market: Ledger) -> bool:
        """Whether the rule may use any random numbers there."""
        subject, touches = market.subject, draws.Watched.touches
        if isinstance(subject.rule.code, type):
            varies = subject.clock.call(draws.draws_vary, market.build)
            return varies or draws.Watched.touches > touches
        watched = replace(subject.rule, code=draws.WatchedFunction(subject.rule.code))
        Ledger(replace(subject, rule=watched), market.instance)
        return draws.Watched.touches > touches

    def _sampled(self, first_seed: int, count: int, most: int) -> Floats | None:
        """Rows of both utilities, doubled until they confirm a gain. None if it looks hopeless."""
        rows: list[list[float]] = []
        while True:
            rows += map(self._utilities, range(first_seed + len(rows), first_seed + count))
            sample = np.array(rows)
            gains = np.diff(sample)
            if not gains.mean() > self.tolerance + _FAINTEST * gains.std():
                return None
            if count >= most or self._is_confirmed(sample):
                return sample
            count *= 2

    def _is_confirmed(self, sample: Floats) -> bool:
        """Bet on the lie in each draw, with a few fixed shares of one's wealth at stake.

        If it gains nothing on average, the wealth ever grows k times with a chance of at most 1/k
        (Ville's inequality). Unlike a t-test, this holds even if the lie loses only in rare draws.
        """
        gains = np.diff(sample) - self.tolerance
        if not self.is_strict:
            return gains.mean() * math.sqrt(len(gains)) > _STANDARD_ERRORS * gains.std()
        returns = _STAKES * gains / self.worst_loss
        growth = np.log(np.maximum(1 + returns, _RISK)).sum(axis=0)
        return growth.max() > math.log(len(_STAKES) / _RISK)
