"""Operators as Mesa agents: what a Mesa user tries by habit works, or raises."""

import gc
import pickle
import runpy
import warnings
import weakref
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from agents.recording import record

from gospal.agents import Market, Operator, Recorded, Strategy, Uniform, load_strategy, load_values
from gospal.experiments import run
from gospal.mechanisms import InputError, RunError

GRAPH = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])
OWNERS = {2: "North", 4: "North", 1: "South", 6: "South"}


class Cautious(Operator):
    factor: float = 0.8

    def step(self):
        self.bids = self.factor * self.values

    def advance(self):
        self.seen = self.utility, self.gain, self.wins.tolist(), self.prices.tolist()


def market_of(strategies="truthful", mechanism="gospal", **options):
    market = Market(GRAPH, mechanism, strategies, operators=OWNERS, **{"rng": 1} | options)
    return market, {operator.name: operator for operator in market.agents}


def outcomes(market, frames=20):
    return record(market, frames, lambda one: (one.bids.sum(), one.utility, one.gain)).tolist()


@pytest.mark.parametrize("mechanism", ["gospal", "pay-as-bid"])
def test_a_subclass_is_measured_like_the_strategy_that_bids_the_same(mechanism):
    market, named = market_of({"North": Cautious, "South": "hedge"}, mechanism)
    played = outcomes(market)
    assert played == outcomes(market_of({"North": "shade", "South": "hedge"}, mechanism)[0])
    north = named["North"]
    assert any(frame[1][2] for frame in outcomes(market_of({"North": Cautious}, mechanism)[0], 50))
    assert north.seen == (north.utility, north.gain, north.wins.tolist(), north.prices.tolist())
    assert (north.strategy, list(market.agents_by_type[Cautious])) == ("Cautious", [north])


class Constructed(Operator):
    def __init__(self, model, factor: float = 0.8):
        super().__init__(model)
        self.factors = np.full(len(self.stations), factor)

    def step(self):
        self.bids[:] = self.values
        self.bids *= self.factors


@pytest.mark.parametrize("cls", [Cautious, Constructed])
def test_a_subclass_takes_parameters(cls):
    expected = outcomes(market_of(load_strategy("shade", factor=2))[0])
    assert outcomes(market_of(load_strategy(cls, factor=2))[0]) == expected
    with pytest.raises(InputError, match="parameter 'factor' is"):
        load_strategy(cls, factor="2")


def test_a_subclass_in_a_scenario(tmp_path):
    source = "from gospal.agents import Operator\nclass Mine(Operator):\n    factor: float = 1\n"
    (tmp_path / "mine.py").write_text(source + "    def step(s): s.bids = s.factor * s.values")
    rows = [
        run(
            {"mechanisms": ["pay-as-bid"], "frames": 20, "replicates": 2}
            | {"strategies": [{"name": name, "factor": 0.7, "share": 0.5}]}
        ).summary.iloc[0]
        for name in (f"{tmp_path}/mine.py:Mine", "shade")
    ]
    assert rows[0]["gain"] == rows[1]["gain"] > 0


def test_a_subclass_can_lean_on_a_learner():
    class Capped(Operator):
        strategy = "hedge"

        def step(self):
            super().step()
            self.bids = np.minimum(self.bids, 1e9)

    assert outcomes(market_of({"North": Capped})[0]) == outcomes(market_of({"North": "hedge"})[0])


def test_a_subclass_that_sees_current_bids_moves_last():
    class Sniper(Operator):
        sees = "current-bids"

        def step(self):
            self.bids = np.nanmax(self.view.rival_bids) + 1

        def advance(self):
            assert self.feedback.utility_if(self.values) == pytest.approx(self.truthful_utility)

    market = Market(nx.complete_graph(3), "pay-as-bid", {0: Sniper})
    assert record(market, 10, lambda one: one.wins[0])[:, 0].all()


@pytest.mark.parametrize("first", ["truthful", "hedge", Cautious, "clairvoyant"])
@pytest.mark.parametrize("spec", ["shade", load_strategy("shade"), load_strategy("shade").strategy])
def test_setting_a_strategy_changes_play_and_label(first, spec):
    market, _ = market_of(first)
    market.step()
    market.agents.set("strategy", spec)
    market.step()
    for operator in market.agents:
        assert operator.strategy.lower() == "shade"
        assert (operator.bids == 0.8 * operator.values).all()
    assert len(market._lineup.players) == (4 if first is Cautious else 1)


def test_a_learner_keeps_what_it_learnt_when_another_leaves_its_batch():
    def play(leaves):
        market = Market(nx.Graph([(0, 1), (2, 3)]), "greedy", "epsilon-greedy")
        record(market, 30, lambda one: 0)
        if leaves:
            first, second, *_ = market.agents
            first.remove()
            second.strategy = "shade"
        return record(market, 30, lambda one: one.bids[0])[:, -2:].tolist()

    assert play(leaves=True) == play(leaves=False)


@pytest.mark.parametrize("strategy", ["truthful", "hedge", Cautious, "clairvoyant"])
@pytest.mark.parametrize(
    "leave",
    [
        lambda market, north: north.remove(),
        lambda market, north: market.agents.remove(north),
        lambda market, north: market.agents.select(lambda one: one is not north, inplace=True),
    ],
)
def test_one_who_leaves_bids_nothing_and_a_newcomer_takes_over(strategy, leave):
    market, named = market_of(strategy, "vcg-operator")
    market.step()
    leave(market, named["North"])
    for _ in range(5):
        market.step()
        assert not market.last.bids[[1, 3]].any()
        assert market.winners.keys().isdisjoint([2, 4])
        assert not market.last.all_truthful_wins[[1, 3]].any()
    east = market.add_operator("East", [4], "shade")
    market.step()
    assert (east.stations, east.bids[0], market.last.bids[1]) == ((4,), 0.8 * east.values[0], 0)
    assert market.graph.nodes[4]["operator"] == "East"
    assert sum(market.agents.get("utility")) == pytest.approx(market.welfare - market.revenue)
    assert len(set(market.agents.get("unique_id")) | {named["North"].unique_id}) == 5


def test_the_mechanism_bills_a_newcomer_as_one_operator():
    market = Market(GRAPH, "gospal-operator")
    market.agents.select(lambda one: one.name in (2, 4)).do("remove")
    north = market.add_operator("North", [2, 4], load_strategy("shade", factor=3))
    assert max(market.step() or north.gain for _ in range(50)) == 0


@pytest.mark.parametrize("method", ["step", "advance"])
def test_an_operator_can_leave_by_itself(method):
    market, _ = market_of({"North": type("Quitter", (Operator,), {method: Operator.remove})})
    record(market, 3, lambda one: 0, skip=1)
    assert not market.last.bids[[1, 3]].any()


def test_an_outside_agent_looks_and_then_acts():
    market, named = market_of()
    north, played = named["North"], []
    for _ in range(20):
        market.deal()
        market.deal()
        north.bids = pd.Series(0.8 * north.values, north.stations)[::-1]
        played += outcomes(market, 1)
    assert played == outcomes(market_of({"North": "shade"})[0])


def test_operators_can_be_stepped_by_hand_once_values_are_dealt():
    class Shuffled(Market):
        def step(self):
            self.deal()
            self.agents.shuffle_do("step")
            super().step()

    strategies = {"North": Cautious, "South": "hedge", 3: "hedge"}
    market = Shuffled(GRAPH, "gospal", strategies, operators=OWNERS, rng=1)
    assert outcomes(market) == outcomes(market_of(strategies)[0])


def test_other_agents_step_too():
    class Regulator(mesa.Agent):
        revenue = 0

        def advance(self):
            self.revenue += self.model.revenue

    market, _ = market_of()
    regulator = Regulator(market)
    record(market, 5, lambda one: 0)
    assert regulator.revenue == sum(market.datacollector.model_vars["revenue"]) > 0


def assign(name, value):
    return lambda market, north: setattr(north, name, value)


@pytest.mark.parametrize(
    ("habit", "words"),
    [
        (lambda market, north: market.agents.do("step"), "no frame is open"),
        (lambda market, north: market.agents.do("advance"), "calls advance"),
        (assign("bids", [1, 2]), "market.deal"),
        (assign("values", [1, 2]), "no setter"),
        (assign("name", "East"), "no setter"),
        (assign("strategy", "hegde"), "Did you mean 'hedge'"),
        (assign("strategy", Cautious), "add_operator"),
        (lambda market, north: north.values.fill(1), "read-only"),
        (lambda market, north: north.bids.fill(1), "read-only"),
        (lambda market, north: north.remove() or setattr(north, "strategy", "shade"), "has left"),
        (lambda market, north: north.remove() or market.agents.add(north) or market.step(), "add_"),
        (lambda market, north: Cautious(market), "add_operator"),
        (lambda market, north: Operator.create_agents(market, 2), "add_operator"),
        (lambda market, north: market.graph.add_edge(1, 6), "read-only|Frozen"),
        (lambda market, north: setattr(market, "mechanism", "vcg"), "is fixed"),
        (lambda market, north: setattr(market, "values", None), "is fixed"),
        (lambda market, north: setattr(market, "strategies", "shade"), "is fixed"),
        (lambda market, north: market.add_operator("East", [2]), "belongs to 'North'"),
        (lambda market, north: market.add_operator("East", [9]), "not in the graph"),
        (lambda market, north: north.remove() or market.add_operator("South", [2]), "already"),
        (lambda market, north: market.deal() or setattr(north, "bids", {2: 1, 3: 1}), "stations"),
    ],
)
def test_a_habit_that_cannot_work_raises(habit, words):
    market, named = market_of()
    market.step()
    with pytest.raises(Exception, match=words):
        habit(market, named["North"])


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda self: None, "placed no bids"),
        (lambda self: self.values, "placed no bids"),
        (lambda self: setattr(self, "bids", [1, -1]), "bid -1.0 for station 4"),
        (lambda self: setattr(self, "bids", [1]), "shape"),
        (lambda self: 1 / 0, "ZeroDivisionError at .*test_operators.py"),
    ],
)
def test_a_subclasss_fault_names_it_each_time(step, words):
    market, _ = market_of({"North": type("Faulty", (Operator,), {"step": step})})
    for _ in range(2):
        with pytest.raises(RunError, match=f"Faulty, operator 'North', frame 0: .*{words}"):
            market.step()


def test_a_strategys_labelled_bids_are_matched_by_name():
    class Labelled(Strategy):
        sees = "counterfactual"

        def bid(self, view):
            assert view.graph.nodes[2]["operator"] == "North"
            assert set(view.graph[3]) == {2, 4, 5}
            return {4: 40, 2: 20}

        def learn(self, feedback):
            tried = pd.DataFrame({4: [0, 99], 2: [99, 0]})
            assert feedback.outcome_if(tried).wins.tolist() == [[True, False], [False, True]]

    market, named = market_of({"North": Labelled})
    market.step()
    assert named["North"].bids.tolist() == [20, 40]


def test_rng_is_the_seed_and_none_takes_a_fresh_one():
    def values(**options):
        market = Market(GRAPH, **options)
        market.step()
        return market.seed, market.last.values.tolist()

    with warnings.catch_warnings(action="error"):
        assert values(rng=np.int64(3)) == values(seed=3) == values(seed=None, rng=3)
    assert values() == values(seed=0) != values(seed=0, replicate=1)
    for fresh in ({"rng": None}, {"seed": None}, {"rng": np.random.default_rng(0)}):
        found = values(**fresh)
        assert found == values(seed=found[0]) != values(**fresh)
    with pytest.raises(InputError, match="two spellings"):
        Market(GRAPH, seed=1, rng=2)


def test_the_collector_has_one_row_a_frame():
    market, _ = market_of()
    welfare = [market.step() or market.welfare for _ in range(3)]
    market.datacollector.collect(market)
    twin = pickle.loads(pickle.dumps(market))
    assert twin.datacollector.get_model_vars_dataframe().welfare.tolist() == welfare
    market.datacollector = mesa.DataCollector(agent_reporters={"gain": "gain"})
    market.step()
    assert len(market.datacollector.get_agent_vars_dataframe()) == 4


def test_a_subclass_that_collects_for_itself_gets_no_further_rows():
    class Mine(Market):
        def step(self):
            super().step()
            if self.frame % 5 == 0:
                self.datacollector.collect(self)

    market = Mine(GRAPH)
    market.datacollector = mesa.DataCollector({"frame": "frame"})
    record(market, 10, lambda one: 0)
    assert market.datacollector.model_vars["frame"] == [5, 10]


def test_a_collector_that_the_user_calls_has_those_rows_only():
    market = Market(GRAPH)
    market.datacollector = collector = mesa.DataCollector({"frame": "frame"}, {"gain": "gain"})
    with pytest.warns(RuntimeWarning, match="yours to call"):
        for _ in range(2):
            record(market, 3, lambda one: 0)
            collector.collect(market)
    assert collector.model_vars["frame"] == [3, 6]
    assert len(collector.get_agent_vars_dataframe()) == 2 * 6


def test_a_subclass_may_keep_its_own_graph_and_seed():
    class Mine(Market):
        def __init__(self):
            self.graph = GRAPH
            super().__init__(GRAPH)
            self.seed = "mine"

    assert (Mine().graph, Mine().seed) == (GRAPH, "mine")
    with pytest.raises(AttributeError, match="fixed"):
        Market(GRAPH).graph = GRAPH


def test_what_would_be_ignored_is_refused():
    _, named = market_of("shade")
    for name in "factor", "step":
        with pytest.raises(InputError, match=name):
            setattr(named["North"], name, 0.2)
    with pytest.raises(InputError, match="bid would never be called"):
        type("Mine", (Operator,), {"bid": lambda self, view: view.values})

    class Deaf(Operator):
        strategy = "hedge"

        def advance(self):
            pass

    with pytest.warns(RuntimeWarning, match="learns nothing"):
        market_of({"North": Deaf})[0].step()


def test_a_subclass_can_change_its_own_strategy_and_a_rivals_bids():
    class Fickle(Cautious):
        def step(self):
            super().step()
            named["South"].bids = [1, 2]

        def advance(self):
            if self.model.frame == 0:
                self.strategy = "truthful"

    market, named = market_of({"North": Fickle})
    ratios = record(market, 2, lambda one: (one.bids / one.values).mean())[:, 1]
    assert ratios.tolist() == pytest.approx([0.8, 1])
    assert named["South"].bids.tolist() == [1, 2]


def test_batch_run():
    parameters = {"graph": [GRAPH], "mechanism": ["vcg", "greedy"], "rng": [1, 2]}
    rows = mesa.batch_run(Market, parameters, max_steps=5, display_progress=False)
    assert len(rows) == 4
    for row in rows:
        market = Market(GRAPH, row["mechanism"], rng=row["rng"])
        # Mesa 3.3 plays one frame more than max_steps.
        assert row["welfare"] in [market.step() or market.welfare for _ in range(6)][-2:]


@pytest.mark.parametrize(
    ("name", "mapping"), [("budget", {1: 20, 2: 30}), ("strategies", {"hedge": "shade"})]
)
def test_batch_run_says_what_to_do_with_a_mapping(name, mapping):
    parameters = {"graph": [nx.Graph([(1, 2), (2, "hedge")])], "rng": [1]}
    options = {"max_steps": 1, "display_progress": False}
    with pytest.raises(InputError, match=f"mapping {name} for a list of its keys"):
        mesa.batch_run(Market, parameters | {name: mapping}, **options)
    [row] = mesa.batch_run(Market, parameters | {name: [mapping]}, **options)
    assert row[name] == mapping


def test_batch_run_never_drops_the_seeds_silently(recwarn):
    class WithoutSeed(Market):
        def __init__(self, rng):
            super().__init__(GRAPH, rng=rng)

    [row] = mesa.batch_run(WithoutSeed, {"rng": [7]}, max_steps=1, display_progress=False)
    is_warned = any("overwrites the parameter rng" in str(one.message) for one in recwarn)
    assert is_warned == (row["rng"] != 7)


def test_a_dropped_market_is_freed():
    market, _ = market_of({"North": Cautious, "South": "hedge"})
    market.step()
    alive = weakref.ref(market)
    del market, _
    gc.collect()
    assert alive() is None


def test_the_example_of_a_learner_and_a_leaver():
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "mesa_operators.py")
    assert "Leaver" not in example["market"].agents.get("strategy")
    assert example["gains"].loc["Climber"].iloc[-1] > 0.3


class WithAgentColumns(Market):
    def __init__(self, rng):
        super().__init__(GRAPH, "vcg", rng=rng, values=Recorded(np.arange(24).reshape(4, 6)))
        reporters = {"frame": "frame"}, {"agents_frame": lambda one: one.model.frame}
        self.datacollector = mesa.DataCollector(*reporters)


def test_a_row_of_batch_run_is_of_one_frame_and_recorded_values_end_it():
    options = {"max_steps": 9, "data_collection_period": 1, "display_progress": False}
    rows = mesa.batch_run(WithAgentColumns, {"rng": [1]}, **options)
    assert {(row["frame"], row["agents_frame"]) for row in rows} == {(n, n) for n in (1, 2, 3, 4)}


@pytest.mark.parametrize("by_habit", [False, True])
def test_a_starting_row_does_not_end_the_collection(by_habit):
    market = Market(GRAPH)
    market.datacollector = collector = mesa.DataCollector({"frame": "frame"}, {"gain": "gain"})
    collector.collect(market)
    for _ in range(3):
        market.step()
        if by_habit:
            collector.collect(market)
    assert collector.model_vars["frame"] == [0, 1, 2, 3]
    assert len(collector.get_agent_vars_dataframe()) == 4 * 6


def test_names_that_were_free_in_the_release_can_still_be_set():
    market, named = market_of()
    market.budget = market.assignment = named["North"].budget_left = 5
    market.step()
    assert (market.budget, market.assignment, named["North"].budget_left) == (5, 5, 5)


def test_a_seed_may_be_typed_as_text():
    assert Market(GRAPH, seed="42").seed == Market(GRAPH, rng="42").seed == 42


def test_a_newcomer_does_not_inherit_the_leavers_scale():
    market, named = market_of(values=load_values(Uniform(1, 1), scale={"North": 7}))
    market.step()
    named["North"].remove()
    east, north = market.add_operator("East", [2]), market.add_operator("North", [4])
    market.step()
    assert (east.values[0], north.values[0]) == (1, 7)


def test_the_optimum_is_of_those_who_remain():
    class Leaver(Operator):
        def advance(self):
            if self.model.frame == 2:
                self.remove()

    scenario = {"network": GRAPH, "operators": OWNERS, "strategies": {"North": Leaver}}
    markets = run(scenario | {"mechanisms": ["vcg"], "optimum_frames": 20}, frames=20).markets
    assert markets[["efficiency", "relative_utilization"]].to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("name", ["Us", 2])
def test_a_ring_may_be_a_generator_and_take_a_members_name(name):
    market = Market(GRAPH, rings={name: (one for one in (2, 4))})
    assert (2, 4) in market.agents.get("stations")
    scenario = {"network": GRAPH, "rings": {name: iter((2, 4))}, "strategies": {name: "shade"}}
    assert run(scenario, frames=2, replicates=1).summary["players"].tolist() == [1, 4]


def test_a_subclass_may_use_any_name_for_its_own_attributes():
    class Busy(Cautious):
        def __init__(self, model):
            super().__init__(model)
            self._seat = self._auctioneer = self._places = self.player = self.number = None

    assert outcomes(market_of({"North": Busy})[0]) == outcomes(market_of({"North": "shade"})[0])
