"""Judge an empirical game: who could gain by changing strategy, allowing for chance."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ....mechanisms.support import Floats
from .caveats import FEW_REPLICATES
from .statistics import difference, mean_over_replicates

ERROR_RATE = 0.05  # the chance that any `yes` or `no` of a whole tournament is wrong
_LIKELY = 0.84  # standard errors, within which a mean falls four times in five
_ROUND_COUNTS = [first * 10**power for power in range(5) for first in (5, 10, 20)]
ANYONE = "anyone"
Row = dict[str, Any]
Profile = tuple[int, ...]


class Game(NamedTuple):
    """Strategies go by their place among the `entrants`.

    With named `players`, a cell has each one's strategy. Without, it has the strategy of one bidder
    and that of the field, and the profiles are the cells in which those are the same.
    """

    entrants: Sequence[str]
    players: Sequence[str]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.entrants),) * (len(self.players) or 2)

    def cells(self) -> Iterator[Profile]:
        return product(*map(range, self.shape))

    def profiles(self) -> list[Profile]:
        return [cell for cell in self.cells() if self.players or cell[0] == cell[1]]

    def named(self, strategies: Profile) -> str:
        return " | ".join(self.entrants[one] for one in strategies) or "truthful"


class Judge:
    """The rows of the three tables, for one mechanism.

    utilities: shape (replicates, *game.shape, players). Without named players, the last is 1.
    games: how many such games the tournament has, which all share the error rate.
    """

    def __init__(self, game: Game, utilities: Floats, games: int) -> None:
        self._game, self._players = game, game.players or [ANYONE]
        self._utilities: Any = utilities
        count, self._replicates = len(game.entrants), len(utilities)
        # For each player: shape (replicates, own strategy, the rivals' strategies).
        self._own = [
            np.moveaxis(utilities[..., at], at + 1, 1).reshape(len(utilities), count, -1)
            for at in range(len(self._players))
        ]
        # A `no` is false if any one comparison errs, so its bound allows for all comparisons. A
        # `yes` is false only if the comparison that truly gains errs: one for each claim.
        comparisons = games * utilities[0].size * max(count - 1, 1)
        self._tests = np.array([comparisons, games * (len(game.profiles()) + count)])
        self._truth = game.entrants.index("truthful")

    def payoffs(self) -> Iterator[Row]:
        game = self._game
        for player, own in zip(self._players, self._own, strict=True):
            gains = difference(own, own[:, [self._truth]])
            low, high = self._bounds(gains)
            for strategy, label in enumerate(game.entrants):
                for at, rivals in enumerate(product(*map(range, game.shape[1:]))):
                    measures = {"utility": own[:, strategy, at], "run_gain": gains[:, strategy, at]}
                    key = {"player": player, "strategy": label, "rivals": game.named(rivals)}
                    bounds = {"bound_low": low[strategy, at], "bound_high": high[strategy, at]}
                    yield key | mean_over_replicates(measures) | bounds

    def profiles(self, welfare: Any, revenue: Any) -> Iterator[Row]:
        """Both have the shape (replicates, *game.shape)."""
        game, count = self._game, len(self._game.entrants)
        # For each player: shape (mean, low and high, own strategy, the rivals' strategies...).
        best = [
            np.stack([self._best_change(own, strategy) for strategy in range(count)], axis=1)
            for own in self._own
        ]
        by_cell = [
            np.moveaxis(one.reshape(3, *game.shape), 1, at + 1) for at, one in enumerate(best)
        ]
        regrets = np.max(by_cell, axis=0)
        for cell in game.profiles():
            mean, low, high = regrets[:, *cell]
            market = {"welfare": welfare[:, *cell], "revenue": revenue[:, *cell]}
            row = {"profile": game.named(cell if game.players else cell[:1]), "regret": mean}
            row |= {"regret_low": low, "regret_high": high, "equilibrium": _answer(low, high)}
            yield row | mean_over_replicates(market)

    def ranking(self) -> list[Row]:
        own, rows = np.concatenate(self._own, axis=2), []
        gains = difference(own, own[:, [self._truth]])
        means = gains.mean(axis=(0, 2))
        for strategy in np.argsort(-means, kind="stable").tolist():
            row: Row = {"strategy": self._game.entrants[strategy]}
            row["rank"] = 1 + (means > means[strategy]).sum()
            row |= mean_over_replicates({"run_gain": gains[:, strategy].mean(axis=1)})
            row["worst_run_gain"] = gains[:, strategy].mean(axis=0).min()
            row["dominant"], row["replicates_needed"] = self._dominance(strategy), np.nan
            if row["dominant"] == "open":
                more = (count for count in _ROUND_COUNTS if count > self._replicates)
                enough = (count for count in more if self._dominance(strategy, count) != "open")
                row["replicates_needed"] = next(enough, np.nan)
            rows.append(row)
        return rows

    def _dominance(self, strategy: int, replicates: int | None = None) -> str:
        _, low, high = np.hstack(
            [self._best_change(own, strategy, replicates) for own in self._own]
        )
        answer = _answer(low.max(), high.max())
        # A single player has met only truthful rivals.
        return "open" if len(self._game.players) == 1 and answer == "yes" else answer

    def _best_change(self, own: Floats, strategy: int, replicates: int | None = None) -> Floats:
        """The most that a player gains by leaving a strategy, against each play of the rivals.

        Its rows are the mean and the two bounds. The upper one is NaN where it is not known.
        """
        gains = difference(own, own[:, [strategy]])
        low, high = self._bounds(gains, replicates)
        # Two strategies that always tied may differ in a seat or a frame that was never drawn.
        # So a tie counts only beside a clear lead over that strategy against other rivals.
        is_beaten = (high < 0).any(axis=1, keepdims=True)
        high[~gains.any(axis=0) & ~is_beaten] = np.nan
        if (replicates or len(own)) < FEW_REPLICATES:
            high[:] = np.nan  # so few seats can all be alike, and unlike those that gain
        high[strategy] = low[strategy]  # keeping its strategy gains exactly nothing
        return np.max([gains.mean(axis=0), low, high], axis=1)

    def _bounds(self, gains: Floats, replicates: int | None = None) -> tuple[Floats, Floats]:
        """Of the means over the first axis, or as so many `replicates` would likely give them."""
        count, mean = replicates or len(gains), gains.mean(axis=0)
        spread = gains.std(axis=0, ddof=1) if len(gains) > 1 else np.nan
        widths = stdtrit(count - 1, 1 - ERROR_RATE / 2 / self._tests)
        if replicates:
            widths += _LIKELY
        below, above = widths / np.sqrt(count)
        return mean - below * spread, mean + above * spread

    def as_nfg(self, title: str) -> str:
        """The mean payoffs in Gambit's strategic form, where the first player changes fastest.

        OpenSpiel reads neither a comment nor names of strategies, so those stand in the title.
        """
        players = [_label(name) for name in self._players]
        if not all(players) or len(set(players)) < len(players):
            players = [_label(f"{at} {name}") for at, name in enumerate(players, 1)]
        entrants = ", ".join(f"{at} = {name}" for at, name in enumerate(self._game.entrants, 1))
        title = _label(f"{title}; strategies {entrants}")
        names = " ".join(f'"{name}"' for name in players)
        counts = " ".join(map(str, self._game.shape))
        by_cell = np.moveaxis(self._utilities.mean(axis=0), -1, 0).ravel(order="F")
        payoffs = " ".join(np.format_float_positional(one, trim="-") for one in by_cell)
        return f'NFG 1 R "{title}" {{ {names} }} {{ {counts} }}\n\n{payoffs}\n'


def _answer(low: float, high: float) -> str:
    """Whether no change gains, from the bounds of the best one."""
    return "no" if low > 0 else "yes" if high <= 0 else "open"


def _label(text: str) -> str:
    """Gambit refuses accents and stray spaces, and a backslash or a quote ends a label early."""
    plain = unicodedata.normalize("NFKD", text.replace("×", "x")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r'[^ -~]|["\\]', " ", plain).split())
