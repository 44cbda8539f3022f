import networkx as nx
import pytest

from gospal.agents import Market, Operator, Uniform


def test_what_rounding_leaves_of_a_budget_wins_nothing():
    owners = dict.fromkeys(range(3), "North")
    market = Market(
        nx.empty_graph(3), "pay-as-bid", operators=owners, values=Uniform(10, 10), budget=25
    )
    welfare = []
    for _ in range(20):
        market.step()
        welfare.append(market.welfare)
    assert welfare == [30] + [0] * 19
    assert market.agents[0].budget_left == 0


@pytest.mark.parametrize("mechanism", ["pay-as-bid", "gospal"])
def test_a_market_plays_on_long_after_its_budgets_are_spent(mechanism):
    owners = {station: f"operator {station % 3}" for station in range(12)}
    market = Market(nx.cycle_graph(12), mechanism, "shade", operators=owners, budget=500)
    spent = 0
    for _ in range(1500):
        market.step()
        spent += market.revenue
    assert spent <= 3 * 500 * (1 + 1e-9)
    assert all(one.budget_left == 0 or one.budget_left > 1e-7 for one in market.agents)


def test_a_utility_of_ones_own_is_warned_of():
    with pytest.warns(RuntimeWarning, match="Averse.utility changes only .* risk-neutral"):

        class Averse(Operator):
            @property
            def utility(self):
                return super().utility ** 0.5
