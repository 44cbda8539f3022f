"""Each learner against its rule written out, and none leaning toward the truth."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from agents.recording import LEARNERS, ratio, record

from gospal.agents import Market, load_strategy
from gospal.agents.batch import Batch
from gospal.agents.core.holdings import Holdings
from gospal.agents.core.ownership import Ownership
from gospal.agents.core.streams import StationStreams
from gospal.agents.learning.choosing import best_columns, sample_columns
from gospal.mechanisms import InputError
from gospal.mechanisms.graph import ConflictGraph


def learners(name, members, **parameters):
    """Operators with one station each, outside any market."""
    strategy, names = load_strategy(name, **parameters).strategy, range(members)
    graph = ConflictGraph.from_edges(members, [])
    holdings, rng = Holdings.of_all(graph, np.arange(members)), np.random.default_rng(0)
    streams = StationStreams(rng.integers(2**63, size=members))
    strategy.batch = Batch(
        holdings, holdings, names, Ownership(names, None, names), rng, streams, None
    )
    strategy.start()
    return strategy


def frame(strategy, values, earns):
    """Play one in which bids earn `earns(bids)`."""
    bids = strategy.bid(values)
    feedback = SimpleNamespace(
        values=values,
        utilities=earns(bids),
        has_shortcut=True,
        outcome_if=lambda table: (np.zeros(table.shape, bool), -earns(table)),
    )
    strategy.learn(feedback)
    return bids


def play(strategy, payoffs):
    """One frame in which factor k earns `payoffs[k]`. Returns the share that played each."""
    values, payoffs = np.ones(len(strategy.batch.stations)), np.array(payoffs, float)
    played = frame(strategy, values, lambda bids: payoffs[bids.astype(int)]).astype(int)
    return np.bincount(played, minlength=len(payoffs)) / len(values)


@pytest.mark.parametrize("owners", [None, {0: "North", 1: "North", 2: "South", 3: "South"}])
@pytest.mark.parametrize("name", [*LEARNERS, "random"])
def test_a_factor_of_one_is_nothing_special(name, owners):
    """Where bids count a quarter and all factors are four times as large, play is the same."""

    def ratios(scale):
        def second_price(graph, bids, rng):
            wins = (np.arange(len(bids)) == bids.argmax()) & (bids > 0)
            return wins, wins * np.sort(bids)[-2] / scale

        scaled = {
            key: np.multiply(default, scale).tolist()
            for key, default in load_strategy(name).parameters.items()
            if key in ("factors", "station_factors", "low", "high", "spread")
        }
        graph, strategy = nx.complete_graph(4 if owners else 2), load_strategy(name, **scaled)
        return record(Market(graph, second_price, strategy, operators=owners), 30, ratio) / scale

    plain = ratios(1)
    assert len(np.unique(plain.round(3))) > 2
    assert (plain == ratios(4)).all()


@pytest.mark.parametrize("name", [name for name in LEARNERS if name != "policy-gradient"])
def test_the_first_choice_is_even(name):
    values = np.ones(4000)
    played = learners(name, 4000, factors=[0, 1, 2, 3]).bid(values)
    assert np.bincount(played.astype(int)) / 4000 == pytest.approx([0.25] * 4, abs=0.03)


def test_ties_and_weights_get_exactly_their_share_of_luck():
    luck = (np.arange(12) + 0.5) / 12

    def counts(kernel, row):
        return np.bincount(kernel(np.tile(row, (12, 1)), luck), minlength=4).tolist()

    assert counts(best_columns, [2.0, 1, 2, 2]) == [4, 0, 4, 4]
    assert counts(sample_columns, [1.0, 0, 3, 0]) == [3, 0, 9, 0]
    assert counts(sample_columns, [0.0, 0, 0, 0]) == [3, 3, 3, 3]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fictitious-play", [1, 0, 0]),  # the totals are 9, 7 and 3
        ("best-response", [0, 1, 0]),
    ],
)
def test_best_replies_to_all_frames_or_to_the_last(name, expected):
    batch = learners(name, 10, factors=[0, 1, 2])
    play(batch, [9, 3, 0])
    play(batch, [0, 4, 3])
    assert play(batch, [0, 0, 0]).tolist() == expected


def test_regret_matching_plays_in_proportion_to_regret():
    batch = learners("regret-matching", 6000, factors=[0, 1, 2])
    play(batch, [0, 1, 4])
    # Those who played 0 regret (0, 1, 4), those who played 1 (0, 0, 3), and the rest nothing.
    expected = np.mean([[0, 0.2, 0.8], [0, 0, 1], [1 / 3] * 3], axis=0)
    assert play(batch, [0, 0, 0]) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", ["epsilon-greedy", "q-learning"])
def test_epsilon_is_the_share_of_exploration(name):
    batch = learners(name, 4000, factors=[0, 1, 2], epsilon=0.3)
    shares = [play(batch, [1, 2, 5]) for _ in range(12)]
    assert shares[-1] == pytest.approx([0.1, 0.1, 0.8], abs=0.02)


def test_ucb_tries_each_factor_once_and_returns_to_a_doubtful_one():
    batch = learners("ucb", 1, factors=[0, 1, 2], exploration=3)
    played = np.array([play(batch, [1, 2, 3]) for _ in range(60)])
    assert played[:3].sum(axis=0).tolist() == [1, 1, 1]
    worst, middle, best = played.sum(axis=0)
    assert 1 < worst < middle < best


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_without_a_signal_does_not_drift_to_the_truth(name):
    # With no conflicts, every positive bid wins for nothing.
    ratios = record(Market(nx.empty_graph(400), "gospal", name), 1, ratio, skip=60)
    assert abs(ratios.mean() - 1) > 0.1
    assert (abs(ratios - 1) < 0.01).mean() < 0.1


def test_plain_hedge_is_adahedge():
    """The weights, against the algorithm written out on losses."""
    hedge = learners("hedge", 1, factors=[0, 1, 2], levels=1, boldness=1, recency=0, recall=1)
    losses, gap, weights = np.zeros(3), 0, np.ones(3) / 3
    for loss in np.random.default_rng(0).random((40, 3)):
        play(hedge, -loss)
        mix = -np.log(weights @ np.exp(-loss * np.log(3) / gap)) * gap / np.log(3) if gap else None
        gap += weights @ loss - (loss.min() if mix is None else mix)
        losses += loss
        weights = np.exp(-(losses - losses.min()) * np.log(3) / gap)
        weights /= weights.sum()
        assert hedge._own.weights[0] / hedge._own.weights.sum() == pytest.approx(weights)


def test_hedge_averages_its_payoffs_over_the_latest_values():
    hedge = learners("hedge", 1, factors=[3, 1, 2, 4, 5], recency=0, recall=3)
    for value in 10.0, 20.0, 40.0, 90.0:
        before = hedge._own.earnings[0].copy()
        frame(hedge, np.array([value]), lambda bids: -bids)
    # Factor 1 leads. Each further one falls behind by the mean of 20, 40 and 90.
    assert before - hedge._own.earnings[0] == pytest.approx([0, 50, 100, 150, 200])


def test_q_learning_bids_by_value_level():
    def reserve(graph, bids, rng):
        return bids >= 4, bids * (bids >= 4)

    # The best bid is always 4, so the best factor falls as the value rises.
    market = Market(nx.empty_graph(1), reserve, load_strategy("q-learning", epsilon=0.05))
    values, ratios = record(market, 300, lambda one: (one.values[0], ratio(one)), 900)[:, 0].T
    assert np.median(ratios[values < 7.5]) > np.median(ratios[values > 12.5]) + 0.15


def test_optimistic_q_learning_is_the_textbook_rule():
    """Each entry starts at `optimism`, and moves by exactly `rate`."""
    given = {"levels": 1, "optimism": 10, "rate": 0.25, "discount": 0.5, "epsilon": 0}
    learner, quality = learners("q-learning", 1, factors=[0, 1, 2], **given), np.full(3, 10.0)
    for payoffs in np.random.default_rng(0).random((30, 3)):
        played = play(learner, payoffs).argmax()
        assert learner._quality[0, 0] == pytest.approx(quality)
        assert quality[played] == quality.max()
        quality[played] += 0.25 * (payoffs[played] + 0.5 * quality.max() - quality[played])


def test_exploration_decays_exponentially():
    batch = learners("q-learning", 4000, factors=[0, 1], levels=1, epsilon=0.8, epsilon_decay=0.1)
    worse = [play(batch, [1, 2])[0] for _ in range(21)]
    assert [worse[10], worse[20]] == pytest.approx(0.4 * np.exp([-1, -2]), abs=0.015)


def test_parameters_are_checked_together_also_when_set_in_two_steps():
    with pytest.raises(InputError, match="low is 5, above high"):
        load_strategy(load_strategy("random"), low=5)
