"""SciPy's new-style distributions keep their parameters, wherever a user holds them."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gospal.agents import Market, Strategy, ValueProcess
from gospal.experiments import run
from gospal.mechanisms import InputError

pytestmark = [
    pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15"),
    pytest.mark.usefixtures("no_figures"),
]
TINY = {"network": nx.empty_graph(20), "frames": 20, "replicates": 1, "trace": True}


def near(mean):
    return stats.Normal(mu=mean, sigma=0.01)


class Holding(ValueProcess):
    def __init__(self, held):
        self.held = held

    def sampler(self, stations, rng):
        return lambda frame: self.held.sample(stations, rng=rng)


@pytest.mark.parametrize(
    ("make", "mean"),
    [
        (lambda: stats.exp(stats.Normal(mu=2, sigma=0.5)), np.exp(2.125)),
        (lambda: 2 * stats.truncate(near(4), lb=0) + 1, 9),
        (lambda: stats.Mixture([near(4), near(8)], weights=[0.25, 0.75]), 7),
        (lambda: Holding(near(6)), 6),
    ],
    ids=["exp", "shifted", "mixture", "held"],
)
def test_markets_and_runs_deal_the_distribution_that_was_given(make, mean):
    market = Market(nx.empty_graph(400), values=make(), seed=1)
    market.step()
    assert np.mean([one.values for one in market.agents]) == pytest.approx(mean, rel=0.1)
    dealt = run(TINY | {"values": make()}, workers=1).trace["value"]
    assert dealt.mean() == pytest.approx(mean, rel=0.1)


@pytest.mark.parametrize("workers", [1, 2])
def test_values_strategies_and_mechanisms_keep_what_they_hold(workers):
    class Shading(Strategy):
        factor = near(0.5)

        def bid(self, view):
            return view.values * self.factor.mu

    def posted(graph, bids, rng, price=None):
        return bids > 0, (bids > 0) * price.mean()

    scenario = TINY | {
        "values": Holding(near(6)),
        "strategies": [{"name": Shading}],
        "mechanisms": [{"name": posted, "price": near(2)}],
        "probe_frames": 0,
    }
    results = run(scenario, workers=workers)
    means = results.trace[["value", "bid", "price"]].mean()
    assert means.tolist() == pytest.approx([6, 3, 2], rel=0.01)
    assert not any("changed a variable" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("make", "one", "other"),
    [
        (lambda mean: stats.exp(near(mean)), 1, 2),
        (lambda mean: Holding(stats.Mixture([near(mean), near(9)])), 1, 2),
        (lambda power: stats.Uniform(a=1, b=2) ** power, 2, 3),
        (lambda name: stats.make_distribution(getattr(stats, name))(df=3), "chi", "chi2"),
    ],
    ids=["exp", "held mixture", "power", "family"],
)
def test_a_folder_tells_one_distribution_from_another(tmp_path, make, one, other):
    run(TINY | {"values": make(one)}, tmp_path, workers=1)
    same = make(one)
    getattr(same, "held", same).mean()  # which SciPy caches
    run(TINY | {"values": same}, tmp_path, progress=lambda *_: pytest.fail("it was played again"))
    with pytest.raises(InputError, match="holds"):
        run(TINY | {"values": make(other)}, tmp_path, workers=1)


@pytest.mark.parametrize(
    "imports",
    [
        "import scipy.stats, gospal.mechanisms",
        "import gospal.mechanisms; assert 'scipy.stats' not in sys.modules; import scipy.stats",
    ],
    ids=["SciPy first", "gospal first"],
)
def test_either_may_be_imported_first(imports):
    check = "assert copy.deepcopy(scipy.stats.Normal(mu=2, sigma=3)).mean() == 2"
    subprocess.run([sys.executable, "-c", f"import copy, sys; {imports}; {check}"], check=True)
