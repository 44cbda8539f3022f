"""The studies, as scenarios. The paper gives no size for its large networks."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..scenarios.built_in import built_in_tables
from ..studies.results import Results

DEGREES = {
    "uniform degrees": [0.25, 0.25, 0.25, 0.25],
    "mostly high degrees": [0.1, 0.2, 0.3, 0.4],
    "mostly low degrees": [0.4, 0.3, 0.2, 0.1],
}
# With mostly high degrees, an exact optimum at 1,000 stations takes HiGHS many seconds. So those
# networks are run apart, and the largest of them without the optimum.
LARGE = ("large", "high-degrees", "high-degrees-largest")
CONTROL = "pay-as-bid"
SIZE = "network.stations"
GROUPINGS = {"false": "groups redrawn each frame", "true": "one fixed grouping"}  # by fixed_groups
_WIDE = {"low": 8, "high": 30}
_SCALABLE = ["gospal", "greedy", "small"]


def scenarios(quick: bool, seed: int) -> dict[str, dict[str, Any]]:
    topologies, fewer = (8, 5) if quick else (100, 30)
    large = [100, 1000] if quick else [100, 200, 400, 1000]
    uniform, high, low = DEGREES.values()
    exploit = built_in_tables()["operator-exploit"]
    designs: dict[str, dict[str, Any]] = {
        "small": {
            "mechanisms": ["gospal", "vcg", "greedy", "small"],
            "optimum_frames": 100,
            "sweep": {SIZE: [6, 12, 21] if quick else [6, 9, 12, 15, 18, 21]},
        },
        "large": _large([uniform, low], large, optimum_frames=1 if quick else 2),
        "high-degrees": _large([high], large[:-1], optimum_frames=1 if quick else 2),
        "high-degrees-largest": _large([high], large[-1:], optimum_frames=0),
        "fairness": {
            "values": {"kind": "persistent"},
            "sweep": {"fixed_groups": [False, True], SIZE: large},
        },
        "attack": {
            "mechanisms": ["gospal", "vcg", "greedy", "small", "gospal-removal", CONTROL],
            "frames": 50 if quick else 500,
            "replicates": fewer,
            "reruns": 0,  # the paper's claim is about one frame
            "strategies": [{"name": "clairvoyant", "how_many": 1}, {"name": "hedge", "share": 0.2}],
        },
        "revenue": {
            "values": _WIDE,
            "frames": 30 if quick else 100,
            "replicates": fewer,
            "sweep": {SIZE: [10, 21, 50, 100, 200, 500, 1000]},
        },
        "geometric": {
            "mechanisms": ["gospal", "gospal-local", "greedy", "small"],
            "network": {"kind": "geometric"},
            "values": _WIDE,
            "frames": 5 if quick else 20,
            "optimum_frames": 20,
            "replicates": fewer,
            "sweep": {SIZE: [21, 100, 300, 1000]},
        },
        "exploit": exploit
        | {"mechanisms": ["gospal", "gospal-operator"]}
        | ({"frames": 300, "replicates": fewer} if quick else {}),
    }
    usual = {"mechanisms": _SCALABLE, "frames": 100, "replicates": topologies, "time_limit": 3600}
    for name in designs.keys() - {"attack", "exploit"}:
        designs[name]["probe_frames"] = 0  # lying is not their question
    return {name: usual | design | {"seed": seed} for name, design in designs.items()}


def _large(degrees: list[list[float]], sizes: list[int], optimum_frames: int) -> dict[str, Any]:
    sweep = {"network.degrees": degrees, SIZE: sizes}
    return {"values": _WIDE, "optimum_frames": optimum_frames, "sweep": sweep}


def large_rows(studies: Mapping[str, Results], table: str) -> pd.DataFrame:
    """One table of all the large networks, with the name of their `degrees`."""
    rows = pd.concat([getattr(studies[name], table) for name in LARGE], ignore_index=True)
    names = {json.dumps(degrees): name for name, degrees in DEGREES.items()}
    return rows.assign(degrees=rows["network.degrees"].map(names))


def at_size(rows: pd.DataFrame, end: str) -> pd.DataFrame:
    """The rows of the smallest networks if `end` is "min", or of the largest if it is "max"."""
    return rows[rows[SIZE] == rows[SIZE].agg(end)]
