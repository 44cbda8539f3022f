"""Eight bidders that each wait half a second, side by side and one after another."""

import asyncio
import time

import networkx as nx
from timing import duration, show

from gospal.agents import Market, Strategy

BIDDERS, FRAMES, WAIT = 8, 10, 0.5


class Slow(Strategy):
    async def bid(self, view):
        await asyncio.sleep(WAIT)
        return view.values


def wall_seconds(frames, **options):
    market = Market(nx.cycle_graph(BIDDERS), "gospal", Slow, **options)
    start = time.monotonic()
    for _ in range(frames):
        market.step()
    return time.monotonic() - start


if __name__ == "__main__":
    wall_seconds(1)  # loads the kernels
    together, in_turn = wall_seconds(FRAMES), wall_seconds(FRAMES, concurrency=1)
    print(f"{BIDDERS} bidders that wait {WAIT} s, for {FRAMES} frames")
    times, ratio = f"{duration(together)} to {duration(in_turn)}", in_turn / together
    show("side by side, against in turn", times, f"{ratio:.1f}× as fast", "7.5×", ratio >= 7.5)
