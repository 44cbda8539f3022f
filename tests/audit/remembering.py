"""Rules that remember through `record`. Only the last two have a fault within a frame."""

import numpy as np
from audit import sound

from gospal.mechanisms import Mechanism, Wrapper


class FavoursLosers(Wrapper):
    """Each bid is weighted by 1 + 3 × the frames since the station last won."""

    wraps = "vcg"
    waited = 0

    def terms(self, graph, rng):
        return np.ones(len(graph)) + 3 * self.waited

    def bid(self, bid, term):
        return bid * term

    def price(self, price, bid, term):
        return price / term

    def record(self, bids, wins, prices):
        self.waited = np.where(wins, 0, self.waited + 1)


class SitsOut(Mechanism):
    """Second price, but the last frame's winner sits out."""

    last = False

    def draw(self, rng):
        return None

    def clear(self, draw, bids):
        bids = np.where(self.last, 0, bids)
        wins = (np.arange(len(bids)) == bids.argmax()) & (bids > 0)
        return wins, wins * np.sort(np.append(bids, 0))[-2]

    def record(self, bids, wins, prices):
        self.last = wins


class Loyalty(Mechanism):
    """Greedy, but a station that has won `streak` frames in a row pays half."""

    streak: int = 3
    won = 0

    def draw(self, rng):
        return rng.random(self.graph.size)

    def clear(self, draw, bids):
        wins, prices = sound.greedy_on(self.lent_graph, bids, draw)
        return wins, np.where(self.won >= self.streak, prices / 2, prices)

    def record(self, bids, wins, prices):
        self.won = np.where(wins, self.won + 1, 0)


class Comeback(Loyalty):
    """The half price is for a station that paid, then bid and lost, and nothing else."""

    streak = 2

    def record(self, bids, wins, prices):
        lost_after_paying = (self.won == 1) & (bids > 0) & ~wins
        self.won = np.where(lost_after_paying, 2, prices > 0)
