"""A seed's numbers stay what they were, for each built-in rule and strategy and each feature.

To pin them anew after a change that is meant, run this file as a program.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from gospal.agents.strategies import BUILT_IN as STRATEGIES
from gospal.experiments import run
from gospal.mechanisms.registry import BUILT_IN as RULES

PINNED = Path(__file__).with_name("pinned.json")
# `hedge` plays apart, so that a change to it leaves the others' numbers alone.
LEARNERS = [name for name in STRATEGIES if name not in ("hedge", "clairvoyant", "delegate")]
FEW = ["shade", "epsilon-greedy", "regret-matching", "pacing"]
WITH_BUDGETS = [name for name in RULES if name != "gospal-removal"]
SEVERAL = {"count": 4}


def market(mechanisms, strategies, stations=9, **keys):
    return {
        "seed": 5,
        "frames": 30,
        "replicates": 2,
        "reruns": 0,
        "probe_frames": 0,
        "mechanisms": list(mechanisms),
        "network": {"stations": stations},
        "strategies": [{"name": name} for name in strategies],
    } | keys


CASES = {
    "rules": market(RULES, FEW, values={"idle": 0.1}, probe_frames=3),
    "operators": market(RULES, FEW, operators=SEVERAL),
    "channels": market(RULES, FEW, operators={"count": 7}, channels=2),
    "reserves": market([{"name": name, "reserve": 7} for name in RULES], FEW),
    "budgets": market(WITH_BUDGETS, FEW, operators=SEVERAL | {"budget": 40, "budget_frames": 12}),
    "backlogs": market(RULES, FEW, values={"kind": "backlog"}, fixed_groups=True),
    "lone strategies": market(["gospal", "pay-as-bid"], LEARNERS, 13, frames=80, probe_frames=20),
    "joint strategies": market(["vcg"], LEARNERS, 26, frames=60, operators={"count": 13}),
    "joint probe": market(["gospal"], ["shade"], 6, operators={"count": 2}, probe_frames=1),
    "reruns": market(["gospal", "greedy"], ["shade", "q-learning"], 4, reruns=1),
    "clairvoyant": market(["pay-as-bid"], ["clairvoyant", "shade"], 4, frames=8),
    "hedge": market(["gospal", "pay-as-bid"], ["hedge"], frames=120, operators={"count": 6}),
}
COLUMNS = {
    "summary": ["utility", "gain", "final_bid_ratio", "exploitability", "regret", "run_gain"],
    "markets": ["welfare", "revenue", "fairness"],
}


def numbers(scenario):
    results = run(scenario, workers=1)
    tables = {name: getattr(results, name)[columns] for name, columns in COLUMNS.items()}
    return {
        name: table.astype(object).where(table.notna(), None).to_numpy().tolist()
        for name, table in tables.items()
    }


@pytest.mark.parametrize("case", CASES)
def test_the_numbers_are_those_pinned(case):
    pinned = json.loads(PINNED.read_text())[case]
    for table, found in numbers(CASES[case]).items():
        expected = np.array(pinned[table], float)
        np.testing.assert_allclose(np.array(found, float), expected, 1e-9, 1e-9, err_msg=table)


if __name__ == "__main__":
    lines = [f"{json.dumps(case)}: {json.dumps(numbers(keys))}" for case, keys in CASES.items()]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
