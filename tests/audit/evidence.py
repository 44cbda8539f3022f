"""Check a counterexample outside the audit, by clearing it again through `auction`."""

import networkx as nx
import pytest

from gospal.mechanisms import auction


def assert_real_lie(mechanism, found):
    graph = nx.empty_graph(found.stations)
    graph.add_edges_from(found.conflicts)
    values, lie, liars = found.truthful.bids, found.second.bids, set(found.at_fault)

    def utility(bids):
        operators = dict(enumerate(found.operators))
        outcome = auction(
            mechanism,
            graph,
            dict(enumerate(bids)),
            operators=operators,
            seed=found.draw_seed,
            channels=found.channels,
        )
        return sum(values[one] - price for one, price in outcome.winners.items() if one in liars)

    assert found.property == "strategy-proofness"
    assert {one for one in graph if lie[one] != values[one]} <= liars
    assert utility(lie) - utility(values) == pytest.approx(found.gain, rel=1e-6)
    assert found.gain > found.tolerance > 0
    if found.threat == "station":
        assert len(liars) == 1
    if found.threat != "coalition":
        owner = found.operators[found.at_fault[0]]
        assert liars == {one for one in graph if found.operators[one] == owner}
