"""The draws that the exhaustive audit lists, against those that built-in rules really make."""

from itertools import permutations, product

import numpy as np
import pytest

from gospal.experiments.audit.clearing import draws
from gospal.experiments.audit.instances.markets import atlas
from gospal.mechanisms import load_mechanism
from gospal.mechanisms.graph import ConflictGraph
from gospal.mechanisms.registry import BUILT_IN


def outcomes(mechanism, rng, profiles):
    count, size = profiles.shape
    everyone = np.arange(size), np.array([0, size]), profiles, np.ones((count, 1), bool)
    return np.array(mechanism.clear_deviations(mechanism.draw(rng), profiles[0], *everyone))


def unlisted_share(name, graph, trials, most=None):
    """Of real draws on renumbered copies of the graph, those that no listed draw matches."""
    rule = load_mechanism(name, **({"price": 1.5} if name == "posted-price" else {}))
    size, rng = graph.size, np.random.default_rng(0)
    profiles = np.array(list(product((0.0, 1.0, 2.0, 3.0), repeat=size)))
    mechanism, scripts = rule.build(graph), draws.all_draws(name, graph)[:most]
    listed = {hash(outcomes(mechanism, draws.Scripted(one), profiles).tobytes()) for one in scripts}

    copies = {}  # for each numbered copy, the numberings that give it
    for numbers in [range(size)] if name == draws.ASYMMETRIC else permutations(range(size)):
        edges = ConflictGraph.from_edges(size, np.array(numbers)[graph.edges]).edges
        copies.setdefault(tuple(edges.ravel()), []).append(np.array(numbers))
    copies = [(rule.build(ConflictGraph.from_edges(size, key)), one) for key, one in copies.items()]

    unlisted, places = 0, 4 ** np.arange(size)[::-1]
    for trial in range(trials):
        copy, numberings = copies[trial % len(copies)]
        table = outcomes(copy, rng, profiles)
        rows = ((profiles[:, one.argsort()] @ places).astype(int) for one in numberings)
        mapped = (table[:, row][..., one] for row, one in zip(rows, numberings, strict=True))
        unlisted += not any(hash(one.tobytes()) in listed for one in mapped)
    return unlisted / trials


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_real_draw_is_listed_up_to_renumbering(name):
    assert [unlisted_share(name, graph, 30) for graph in atlas(1, 4)] == [0] * 18


@pytest.mark.parametrize("name", ["gospal", "gospal-local", "vcg", "greedy", "small"])
def test_a_shorter_list_would_not_do(name):
    assert any(unlisted_share(name, graph, 60, most=1) for graph in atlas(3, 3))


def test_the_weights_rank_the_sets_in_every_way():
    # The known numbers of orders that additive weights can put on the subsets of 1 to 5 items.
    assert [len(draws._rising_weights(size)) for size in range(1, 6)] == [1, 1, 2, 14, 516]
