"""Strategies whose methods are coroutines, or record their replies, in a market stepped by hand."""

import asyncio
import random
import sys
import time

import networkx as nx
import numpy as np
import pytest

from gospal.agents import BatchStrategy, Market, Operator, Strategy, load_strategy, recorded
from gospal.experiments.contract import check_strategy
from gospal.mechanisms import InputError, RunError

EIGHT = nx.cycle_graph(8)


class Plain(Strategy):
    def start(self):
        self.factor = 0.8

    def bid(self, view):
        return self.factor * view.values * view.rng.uniform(0.9, 1.1)

    def learn(self, feedback):
        self.factor *= 0.9 if feedback.wins.any() else 1.1


class Slow(Plain):
    async def bid(self, view):
        await asyncio.sleep(random.Random().random() / 1000)  # so that they answer in any order
        return super().bid(view)

    async def learn(self, feedback):
        await asyncio.sleep(0)
        super().learn(feedback)


def bids_of(strategy, frames=6, **options):
    market = Market(EIGHT, "gospal", strategy, **options)
    return [market.step() or market.last.bids.tolist() for _ in range(frames)]


def through_operator(strategy):
    return type("Through", (Operator,), {"strategy": strategy})


@pytest.mark.parametrize(
    "dressed",
    [
        lambda cls: cls,
        lambda cls: type("Late", (cls,), {"sees": "current-bids"}),
        lambda cls: type("HalfPlain", (cls,), {"learn": Plain.learn}),
        lambda cls: load_strategy("delegate", agent=cls, declares=2),
        through_operator,
    ],
)
def test_coroutines_bid_as_plain_methods_do(dressed):
    assert bids_of(dressed(Slow)) == bids_of(dressed(Plain))


def test_a_batch_strategy_may_wait():
    class Half(BatchStrategy):
        async def bid(self, values):
            return values / 2

    assert bids_of(Half) == bids_of(load_strategy("shade", factor=0.5))


def test_a_notebooks_own_loop_is_no_obstacle():
    async def cell():
        return bids_of(Slow)

    assert asyncio.run(cell()) == bids_of(Plain)


@pytest.mark.parametrize(("concurrency", "at_once"), [(16, 8), (3, 3), (1, 1)])
@pytest.mark.parametrize("method", ["bid", "learn"])
def test_as_many_wait_at_once_as_may(method, concurrency, at_once):
    waiting, counts = set(), []

    async def wait(self, given):
        waiting.add(self)
        await asyncio.sleep(0.001)
        counts.append(len(waiting))
        waiting.remove(self)
        return given.values

    bids_of(type("Counted", (Plain,), {method: wait}), 2, concurrency=concurrency)
    assert (len(counts), max(counts)) == (16, at_once)


@pytest.mark.parametrize("concurrency", [0, 1.5, None])
def test_concurrency_is_a_count(concurrency):
    with pytest.raises(InputError, match="concurrency is"):
        Market(EIGHT, concurrency=concurrency)


@pytest.mark.parametrize("fail", [lambda: 1 / 0, sys.exit])
def test_a_failure_names_its_bidder_and_cancels_the_others(fail):
    cancelled = []

    class Failing(Strategy):
        async def bid(self, view):
            if view.frame == 2 and view.operator == 3:
                await asyncio.sleep(0.001)
                fail()
            try:
                await asyncio.sleep(1000 if view.frame == 2 else 0)
            except asyncio.CancelledError:
                cancelled.append(view.operator)
                raise
            return view.values

    with pytest.raises(RunError, match=r"operator 3, frame 2: it raised .*test_waiting.py, line"):
        bids_of(Failing, concurrency=5)
    assert sorted(cancelled) == [0, 1, 2, 4]  # the rest were never asked
    assert bids_of(Slow) == bids_of(Plain)


def test_a_coroutine_that_would_wait_for_itself_is_refused():
    class Nested(Strategy):
        async def bid(self, view):
            bids_of(Slow)

    with pytest.raises(RunError, match="cannot step a strategy that waits"):
        bids_of(Nested)


@pytest.mark.parametrize("reply", [object(), {1, 2}, float("nan")])
def test_a_reply_that_is_not_json_is_named(reply):
    class Odd(Plain):
        def bid(self, view):
            return self.ask()

        @recorded
        def ask(self):
            return reply

    with pytest.raises(RunError, match=r"frame 0: the recorded method ask\(\) returned .*not JSON"):
        bids_of(Odd)


def test_one_question_is_asked_once_however_it_is_put():
    asked = []

    class Twice(Strategy):
        async def bid(self, view):
            values = view.values
            one, other = await asyncio.gather(self.ask(values), self.ask(values=values, hint=""))
            assert one == other and type(one) is list
            return one

        @recorded
        async def ask(self, values, hint=""):
            asked.append(values)
            await asyncio.sleep(0.001)
            return tuple(values * random.Random().random())

    bids_of(Twice, 3)
    assert len(asked) == 8 * 3


def test_threads_that_put_one_question_share_the_reply():
    asked = []

    class Threaded(Strategy):
        async def bid(self, view):
            replies = await asyncio.gather(*(asyncio.to_thread(self.ask) for _ in range(3)))
            return [max(replies) - min(replies)]

        @recorded
        def ask(self):
            time.sleep(0.01)
            return asked.append(self) or len(asked)

    assert (bids_of(Threaded, 1), len(asked)) == ([[0] * 8], 8)


def test_an_operator_may_record_and_a_call_outside_a_market_says_that_it_does_not():
    asked = []

    class Asking(Operator):
        def step(self):
            self.bids = np.multiply(self.ask(), self.ask()) * self.values

        @recorded
        def ask(self):
            asked.append(self)
            return 0.5

    assert bids_of(Asking, 2) == bids_of(load_strategy("shade", factor=0.25), 2)
    assert len(asked) == 8 * 2
    with pytest.warns(RuntimeWarning, match="no reply is kept"):
        assert Asking.ask(object()) == 0.5


def test_the_contracts_check_makes_the_calls_that_it_announces():
    def count():
        count.calls += 1

    class Unrepeatable(Strategy):
        async def bid(self, view):
            return view.values * await self.ask()

        @recorded
        async def ask(self):
            count()
            return random.Random().random()

    count.calls = 0
    with pytest.warns(RuntimeWarning, match="about 50 calls"):
        assert not check_strategy(Unrepeatable).breaches
    assert count.calls == 50
