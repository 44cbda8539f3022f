"""Parameters, the reserve, classes and wrappers."""

import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest

from gospal.agents import Market, load_strategy
from gospal.mechanisms import InputError, Mechanism, RunError, Wrapper, auction, load_mechanism
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import BUILT_IN

PAIR, BIDS = nx.path_graph(2), {0: 10, 1: 6}


def discounted(graph, bids, rng, discount: "float" = 0.0):
    wins = bids > bids[::-1]
    return wins, wins * bids[::-1] * (1 - discount)


class Discounted(Mechanism):
    discount: float = 0.0

    def draw(self, rng):
        return None

    def clear(self, draw, bids):
        return discounted(None, bids, None, self.discount)


class WithInit(Discounted):
    def __init__(self, discount: float = 0.0):
        self.discount = discount


class Cheaper(Wrapper):
    wraps = "vcg"
    discount: float = 0.0

    def price(self, price, bid, term):
        return price * (1 - self.discount)


class Weighted(Wrapper):
    wraps: str = "vcg"

    def terms(self, graph, rng):
        return rng.uniform(0.5, 2, len(graph))

    def bid(self, bid, weight):
        return bid * weight

    def price(self, price, bid, weight):
        return price / weight


@pytest.mark.parametrize("code", [discounted, partial(discounted), Discounted, WithInit, Cheaper])
def test_each_kind_of_plugin_takes_typed_parameters_and_a_reserve(code):
    rule = load_mechanism(code, discount=0.5)
    assert rule.parameters == {"discount": 0.5, "reserve": 0}
    assert auction(rule, PAIR, BIDS).winners == {0: 3}
    assert auction(pickle.loads(pickle.dumps(rule)), PAIR, BIDS).winners == {0: 3}
    assert auction(load_mechanism(rule, reserve=4), PAIR, BIDS).winners == {0: 5}
    assert auction(load_mechanism(rule, reserve=10), PAIR, BIDS).winners == {}
    with pytest.raises(InputError, match=r"'discount' is '0\.5'"):
        load_mechanism(rule, discount="0.5")
    with pytest.raises(InputError, match="Did you mean 'discount'"):
        load_mechanism(code, discout=0.5)


@pytest.mark.parametrize("cls", [Discounted, WithInit, Cheaper])
def test_an_object_stands_for_its_class_with_its_parameters(cls):
    assert auction(cls(discount=0.5), PAIR, BIDS).winners == {0: 3}
    with pytest.raises(InputError, match="'discount' is 'half'"):
        load_mechanism(cls(discount="half"))


def test_a_plugin_with_a_reserve_of_its_own_keeps_it():
    def rule(graph, bids, rng, reserve=7):
        return bids == 10, (bids == 10) * float(reserve)

    assert auction(rule, PAIR, BIDS).winners == {0: 7}
    assert auction(load_mechanism(rule, reserve=9), PAIR, BIDS).winners == {0: 9}


@pytest.mark.parametrize(
    ("spec", "parameters", "message"),
    [
        ("gospal", {"reserve": -1}, "greater than or equal to 0"),
        ("gospal", {"reserve": float("nan")}, "'reserve' is nan"),
        ("gospal", {"reserve": True}, "'reserve' is True"),
        ("vcg", {"expected_solves": 1}, "Choose from: reserve"),
        (lambda graph, bids, rng, fee: None, {}, "needs its parameter 'fee'"),
        (Mechanism, {}, "define clear and draw"),
        (dict, {}, "is not a mechanism"),
        (Wrapper, {}, "which rule it wraps"),
    ],
)
def test_a_wrong_parameter_or_class_is_named(spec, parameters, message):
    with pytest.raises(InputError, match=message):
        auction(load_mechanism(spec, **parameters), PAIR, BIDS)


def test_a_reserve_never_lifts_a_price_above_the_bid():
    bids = dict(enumerate(np.random.default_rng(0).uniform(1, 9, 300)))
    rule = load_mechanism("pay-as-bid", reserve=0.7)
    assert auction(rule, nx.empty_graph(300), bids).winners == bids


RULES = [
    *(load_mechanism(name, reserve=6) for name in BUILT_IN),
    *(load_mechanism(Weighted, wraps=name) for name in ("gospal", "vcg-operator", "greedy")),
    *map(load_mechanism, ("posted-price", "deferred-acceptance")),
]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: f"{rule.name} {rule.given}")
def test_second_clearings_are_what_clear_gives(rule):
    rng = np.random.default_rng(2)
    graph = ConflictGraph.from_networkx(nx.gnm_random_graph(14, 15, seed=2))
    stations, bounds = rng.permutation(14)[:9], np.array([0, 1, 5, 7, 9])
    owners = np.arange(10, 24)
    owners[stations] = np.repeat(np.arange(4), np.diff(bounds))
    built = rule.build(graph, owners.tolist())
    for _ in range(5):
        draw, bids = built.draw(rng), rng.integers(0, 14, 14).astype(float)
        table, wanted = rng.integers(0, 14, (6, 9)).astype(float), rng.random((6, 4)) < 0.8
        found = built.clear_deviations(draw, bids, stations, bounds, table, wanted)
        for row, bidder in np.ndindex(wanted.shape):
            own, changed = slice(*bounds[bidder : bidder + 2]), bids.copy()
            changed[stations[own]] = table[row, own]
            real = np.array(built.clear(draw, changed))[:, stations[own]] * wanted[row, bidder]
            assert np.array(found)[:, row, own] == pytest.approx(real)


def test_a_reserve_and_a_wrapper_leave_the_draws_as_they_are():
    class Same(Weighted):
        wraps = "gospal"
        bid, price = Wrapper.bid, Wrapper.price

    def winners(rule):
        market = Market(nx.petersen_graph(), rule)
        return [market.step() or set(market.winners) for _ in range(15)]

    assert winners("gospal") == winners(Same) == winners(load_mechanism("gospal", reserve=1e-9))


def test_a_wrapper_of_vcg_picks_the_highest_weighted_bid():
    class Credit(Weighted):
        def terms(self, graph, rng):
            return {1: 2, 0: 1}

    assert auction(Credit, PAIR, BIDS).winners == {1: 5}


class OwnBid(Wrapper):
    wraps = "gospal"

    def price(self, price, bid, term):
        return bid


class OwnClear(Wrapper):
    wraps = "gospal"

    def clear(self, draw, bids):
        wins, _ = super().clear(draw, bids)
        return wins, wins * bids


class Subclass(BUILT_IN["gospal"]):
    def clear(self, draw, bids):
        wins, _ = super().clear(draw, bids)
        return wins, wins * bids


@pytest.mark.parametrize("rule", [OwnBid, OwnClear, Subclass])
@pytest.mark.parametrize("counterfactuals", ["exact", "shortcut"])
def test_no_inherited_shortcut_hides_the_gain_from_a_changed_price(rule, counterfactuals):
    def gains(rule):
        shade = load_strategy("shade", factor=0.8)
        market = Market(nx.petersen_graph(), rule, shade, counterfactuals=counterfactuals)
        return np.array([market.step() or market.agents.get("gain") for _ in range(5)])

    assert gains(rule).max() > 1
    assert gains(rule) == pytest.approx(gains("pay-as-bid"))


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("def bid(self, bid, term): return 1 / 0", r"ZeroDivisionError at .*mine\.py, line 4"),
        ("def bid(self, bid, term): return float('nan')", r"bid \(.*line 4\) returned nan"),
        ("def price(self, price, bid, term): pass", r"price \(.*line 4\) .* not a number"),
        ("def price(self, price, bid, term): return 1e999", "the price inf"),
        ("def terms(self, graph, rng): return [1]", "no entry for each of the 2 stations"),
        ("def clear(self, draw, bids): bids[0] = 0", "alter its arguments"),
        ("def clear(self, draw, bids): return bids > 0, bids", "both win"),
    ],
)
def test_a_faulty_wrapper_is_named(tmp_path, method, message):
    source = "from gospal.mechanisms import Wrapper\nclass Mine(Wrapper):\n    wraps = 'vcg'\n    "
    (tmp_path / "mine.py").write_text(source + method)
    with pytest.raises(RunError, match=message):
        auction(f"{tmp_path}/mine.py:Mine", PAIR, BIDS)
