"""Judge an empirical game: who could gain by changing strategy, allowing for chance."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ....mechanisms.support import Floats
from .statistics import difference, mean_over_replicates

ERROR_RATE = 0.05  # the chance that any `yes` or `no` of a whole tournament is wrong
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
        count, replicates = len(game.entrants), len(utilities)
        # For each player: shape (replicates, own strategy, the rivals' strategies).
        self._own = [
            np.moveaxis(utilities[..., at], at + 1, 1).reshape(replicates, count, -1)
            for at in range(len(self._players))
        ]
        # A `no` is false if any one comparison errs, so its bound allows for all comparisons. A
        # `yes` is false only if the comparison that truly gains errs: one for each claim.
        comparisons = games * utilities[0].size * max(count - 1, 1)
        claims = games * (len(game.profiles()) + count)
        self._widths = [  # of the lower and the upper bound, in standard deviations
            stdtrit(replicates - 1, 1 - ERROR_RATE / 2 / tests) / np.sqrt(replicates)
            for tests in (comparisons, claims)
        ]
        self._truth = game.entrants.index("truthful")

    def payoffs(self) -> Iterator[Row]:
        game = self._game
        for player, own in zip(self._players, self._own, strict=True):
            gains = difference(own, own[:, [self._truth]])
            for strategy, label in enumerate(game.entrants):
                for at, rivals in enumerate(product(*map(range, game.shape[1:]))):
                    measures = {"utility": own[:, strategy, at], "run_gain": gains[:, strategy, at]}
                    key = {"player": player, "strategy": label, "rivals": game.named(rivals)}
                    yield key | mean_over_replicates(measures)

    def profiles(self, welfare: Any, revenue: Any) -> Iterator[Row]:
        """Both have the shape (replicates, *game.shape)."""
        game = self._game
        for cell in game.profiles():
            gains = []
            for at in range(len(self._players)):
                options = self._utilities[:, *cell[:at], :, *cell[at + 1 :], at]
                gains.append(difference(options, options[:, [cell[at]]]))
            mean, low, high, answer = self._best_change(np.hstack(gains))
            market = {"welfare": welfare[:, *cell], "revenue": revenue[:, *cell]}
            row = {"profile": game.named(cell if game.players else cell[:1]), "regret": mean}
            row |= {"regret_low": low, "regret_high": high, "equilibrium": answer}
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
            changes = difference(own, own[:, [strategy]]).reshape(len(own), -1)
            *_, row["dominant"] = self._best_change(changes)
            if len(self._game.players) == 1 and row["dominant"] == "yes":
                row["dominant"] = "open"  # it has met only truthful rivals
            rows.append(row)
        return rows

    def _best_change(self, gains: Floats) -> tuple[float, float, float, str]:
        """Of gains of shape (replicates, changes): the best mean, its bounds, and if none gains."""
        means = gains.mean(axis=0)
        spreads = gains.std(axis=0, ddof=1) if len(gains) > 1 else np.nan
        below, above = self._widths
        low, high = (means - below * spreads).max(), (means + above * spreads).max()
        answer = "no" if low > 0 else "yes" if high <= 0 else "open"
        return means.max(), low, high, answer

    def as_nfg(self, title: str) -> str:
        """The mean payoffs in Gambit's strategic form, where the first player changes fastest."""
        strategies = f"{{ {_quoted(*self._game.entrants)} }} " * len(self._players)
        by_cell = np.moveaxis(self._utilities.mean(axis=0), -1, 0).ravel(order="F")
        payoffs = " ".join(np.format_float_positional(one, trim="-") for one in by_cell)
        players = _quoted(*self._players)
        return f'NFG 1 R {_quoted(title)} {{ {players} }}\n{{ {strategies}}}\n""\n\n{payoffs}\n'


def _quoted(*names: str) -> str:
    escaped = (name.replace("\\", "\\\\").replace('"', '\\"') for name in names)
    return " ".join(f'"{name}"' for name in escaped)
