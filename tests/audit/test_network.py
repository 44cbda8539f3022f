"""Lies about the network, against a brute force that shares no code with the audit."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from audit.brute_force import means_of

from gospal.experiments.audit import audit, replay
from gospal.experiments.audit.clearing.ledger import DEFAULT_TOLERANCE, Ledger, Subject
from gospal.experiments.audit.clearing.means import Comparison
from gospal.experiments.audit.instances.cases import Instance
from gospal.mechanisms import InputError, Mechanism, Wrapper, auction, load_mechanism
from gospal.mechanisms.graph import ConflictGraph

FALSE, HIDDEN, FAKE = THREATS = "false-conflicts", "hidden-conflicts", "fake-stations"
LOCAL_MAXIMUM = f"{Path(__file__).parents[2]}/examples/local_maximum.py:local_maximum"
PAYS = {
    "gospal": THREATS,
    "gospal-local": THREATS,
    "gospal-operator": THREATS,
    "small": THREATS,
    "deferred-acceptance": THREATS,
    "vcg": [FAKE],
    "vcg-operator": [FAKE],
    "greedy": [FAKE],
    "posted-price": [HIDDEN, FAKE],
    "local-maximum": [HIDDEN],
}


def spec_of(name):
    return LOCAL_MAXIMUM if name == "local-maximum" else name


def measured(rule, threat, conflicts, bids, disputed, seed=0, channels=1):
    """What A gains by one lie. `conflicts` and `bids` hold all that is true or reported."""
    edges = [["ABCDEFG".index(end) for end in pair] for pair in conflicts.split()]
    graph, owners = ConflictGraph.from_edges(len(bids), edges), tuple(range(len(bids)))
    marks = tuple(name in disputed for name in "ABCDEFG"[: len(bids)])
    instance = Instance(graph, owners, np.array(bids, float), 0, channels=channels, disputed=marks)
    subject = Subject(load_mechanism(rule), DEFAULT_TOLERANCE, threat)
    return Comparison(Ledger(subject, instance), 0).fault(seed)


@pytest.mark.parametrize(
    ("rule", "threat", "conflicts", "bids", "disputed", "truthful", "lying"),
    [
        ("gospal", FALSE, "AC BD CD AD", [14.66, 13.9, 6.18, 7.17], "D", 3.4325, 8.48),
        ("gospal", HIDDEN, "AC AE BC BD BE CD", [8.6, 13.35, 13.03, 8.47, 5.68], "C", 3.24, 4.38),
        ("gospal", FAKE, "AB BC", [14.07, 14.35, 20], "C", 0, 13.79),
        ("vcg", FAKE, "AB BC", [14.07, 14.35, 20], "C", 0, 13.79),
        ("greedy", FAKE, "AB BC", [14.78, 13.69, 20], "C", 1.09, 14.78),
        ("small", FALSE, "BC AC", [14.76, 7.05, 14.75], "C", 3.86, 7.71),
        ("deferred-acceptance", FALSE, "AC BC BD AD", [14.45, 9.19, 12.55, 5.68], "D", 1.9, 8.175),
        ("deferred-acceptance", FAKE, "AB AC BD", [14.65, 7.62, 9.45, 100], "D", 0, 1.39),
        ("posted-price", HIDDEN, "AB", [14.94, 5.56], "B", 3.47, 6.94),
        (LOCAL_MAXIMUM, HIDDEN, "AC BC", [14.05, 14.49, 13.1], "C", 0.95, 14.05),
    ],
)
def test_known_lies_get_their_figures(rule, threat, conflicts, bids, disputed, truthful, lying):
    means = measured(rule, threat, conflicts, bids, disputed).means
    assert (means.truthful, means.lying) == pytest.approx((truthful, lying), abs=0.0051)
    assert (means.draws, means.margin) == (0, 0)


@pytest.mark.parametrize("threat", THREATS)
@pytest.mark.parametrize("name", PAYS)
def test_which_lies_pay(name, threat):
    if threat not in PAYS[name]:
        result = audit(spec_of(name), threat, budget=0.02, max_stations=10)
        assert (result.verdict, result.complete) == ("no-violation-found", True)
        assert "individual-rationality" not in str(result)  # which was not checked
        return
    found = audit(spec_of(name), threat, seed=1).counterexample
    truthful, lying = means_of(name, found)
    assert (found.means.truthful, found.means.lying) == pytest.approx((truthful, lying))
    assert found.gain == pytest.approx(lying - truthful)
    assert found.gain > 0.01 * max(found.second.bids)
    assert found.stations <= 5


def test_a_reserve_is_heeded():
    found = audit(load_mechanism("gospal", reserve=500), FALSE).counterexample
    assert [found.means.truthful, found.means.lying] == pytest.approx(
        means_of("gospal", found, reserve=500)
    )


def test_a_tie_is_sampled_since_the_list_leaves_out_tie_breaks():
    assert measured("vcg", FAKE, "AB BC", [5, 5, 9], "C").means.draws > 0
    means = measured("small", FALSE, "BC AC", [9, 4, 9], "C").means
    assert means.lying - means.truthful == pytest.approx(2.5, abs=2 * means.margin)


def test_a_hidden_neighbour_spoils_only_the_same_channel():
    def by_number(graph, bids, rng, channels: int = 1):
        """Each station has a channel of its own number, and pays 1 for each neighbour."""
        return np.arange(len(bids)) % channels + 1, [float(len(graph[one])) for one in graph]

    assert measured(by_number, HIDDEN, "AB", [5, 5, 5], "B", channels=2).gain == 1
    assert measured(by_number, HIDDEN, "AC", [5, 5, 5], "C", channels=3).gain == 1

    def first_free(graph, bids, rng, channels: int = 1):
        held = nx.greedy_color(graph)
        return [held[one] + 1 for one in graph], [float(len(graph[one])) for one in graph]

    assert measured(first_free, HIDDEN, "AB", [5, 5], "B", channels=2) is None


class Sampled(Wrapper):
    wraps = "gospal"


def test_a_plugin_that_draws_is_sampled_and_replays(tmp_path):
    found = audit(Sampled, FALSE, max_stations=4).counterexample
    assert found.means.draws >= 4096
    assert "±" in str(found)
    again = replay(found.save(tmp_path / "found.json"), Sampled)
    assert (again.as_stored, again.counterexample.means) == (True, found.means)
    means = measured(Sampled, FALSE, "AC BD CD AD", [14.66, 13.9, 6.18, 7.17], "D").means
    assert means.lying - means.truthful == pytest.approx(8.48 - 3.4325, abs=2 * means.margin)


def test_a_lie_that_gains_in_nearly_every_draw_but_not_on_average_is_not_accused():
    def lottery(graph, bids, rng):
        """A wins. With a conflict it pays 1 in each draw. With none it pays 10 in one of ten."""
        price = 1 if graph.number_of_edges() else 10 * (rng.random() < 0.1)
        return [True, False], [price, 0]

    # A t-test on a few draws would often see a sure gain of 1.
    assert not any(measured(lottery, HIDDEN, "AB", [10, 1], "B", 10**5 * n) for n in range(30))


def test_a_class_may_keep_its_draw_on_itself():
    class FirstCome(Mechanism):
        def draw(self, rng):
            self.order = rng.permutation(self.graph.size)

        def clear(self, draw, bids):
            wins = np.zeros(len(bids), bool)
            for station in self.order:
                wins[station] = bids[station] > 8 and not wins[self.graph.around(station)].any()
            return wins, 8.0 * wins

    assert audit(FirstCome, FALSE, budget=0.02, max_stations=6).verdict == "no-violation-found"


def test_another_fault_is_stored_as_under_the_usual_threat(tmp_path):
    def everyone(graph, bids, rng):
        return bids > 0, 0 * bids

    found = audit(everyone, FAKE).counterexample
    assert (found.property, found.threat, found.reported) == ("feasibility", "station", None)
    assert replay(found.save(tmp_path / "found.json"), everyone).as_stored


def test_the_command_draws_words_stores_and_replays_it(cli):
    done = cli("audit", "vcg", "--threat", FAKE, "--out", "out")
    assert done.returncode == 1
    assert "on average by adding a fake station C that bids" in done.stdout
    stored = json.loads(Path("out/counterexample.json").read_text())
    assert stored["format_version"] == 4
    told = nx.Graph(stored["reported"]["conflicts"])
    bids = dict(enumerate(stored["second"]["bids"]))
    winners = auction("vcg", told, bids, seed=stored["draw_seed"]).winners
    assert [one in winners for one in bids] == stored["second"]["wins"]
    assert Path("out/figures/counterexample.png").exists()
    assert cli("replay", "out").returncode == 1
    assert "the fault is gone" in cli("replay", "out", "--mechanism", LOCAL_MAXIMUM).stdout


@pytest.mark.parametrize(
    "edit",
    [
        {"reported": None},
        {"threat": "station"},
        {"threat": HIDDEN},
        {"reported": {"conflicts": [[0, 1], [0, 2], [1, 2]], "operators": [0, 1, 2]}},
        {"reported": {"conflicts": [[0, 2]], "operators": [0, 1, 2]}},
        {"reported": {"conflicts": [[0, 1], [0, 7]], "operators": [0, 1, 2]}},
        {"reported": {"conflicts": [[0, 1]], "operators": [0]}},
    ],
)
def test_a_file_whose_lie_is_not_of_its_threat_is_refused(edit, tmp_path):
    stored = json.loads(Path(__file__).with_name("counterexample-format-4.json").read_text())
    (file := tmp_path / "edited.json").write_text(json.dumps(stored))
    assert replay(file).as_stored
    file.write_text(json.dumps(stored | edit))
    with pytest.raises(InputError, match="is damaged"):
        replay(file)


def test_what_cannot_work_is_refused_with_the_reason():
    class Remembers(Wrapper):
        wraps = "vcg"

        def record(self, bids, wins, prices):
            pass

    with pytest.raises(InputError, match="remembers earlier frames"):
        audit(Remembers, FAKE)
    with pytest.raises(InputError, match="mean over the draws"):
        audit("vcg", FALSE, exhaustive=True)
    with pytest.raises(InputError, match="changes the network"):
        audit("vcg", HIDDEN, complete=True)


def test_a_fault_in_the_users_network_keeps_its_names(tmp_path):
    def favours_north(graph, bids, rng):
        """Local maximum, but North's station wins for nothing once there are five operators."""
        owners = [graph.nodes[one]["operator"] for one in graph]
        wins = np.array([owner == "North" and len(set(owners)) > 4 for owner in owners])
        return wins & (wins.cumsum() == 1), 0 * bids

    network = nx.relabel_nodes(nx.path_graph(4), dict(enumerate("pqrs")))
    nx.set_node_attributes(network, dict(zip("pqrs", ["North", *"XYZ"], strict=True)), "operator")
    found = audit(favours_north, FAKE, network=network, budget=0.2, max_stations=2).counterexample
    assert found.names == tuple("pqrs")
    assert "Station A (p)" in str(found)
    assert replay(found.save(tmp_path / "found.json"), favours_north).as_stored
