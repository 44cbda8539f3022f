"""The studies, as scenarios. The paper gives no size for its large networks."""

from typing import Any

from ..scenarios.built_in import built_in_tables

DEGREES = {
    "uniform degrees": [0.25, 0.25, 0.25, 0.25],
    "mostly high degrees": [0.1, 0.2, 0.3, 0.4],
    "mostly low degrees": [0.4, 0.3, 0.2, 0.1],
}
STUDIES = ("small", "large", "fairness", "attack", "revenue", "geometric", "exploit")
CONTROL = "pay-as-bid"
_SCALABLE = ["gospal", "greedy", "small"]


def scenarios(quick: bool, seed: int) -> dict[str, dict[str, Any]]:
    topologies, fewer = (8, 5) if quick else (100, 30)
    large = [100, 1000] if quick else [100, 200, 500, 1000]
    wide = {"low": 8, "high": 30}
    exploit = built_in_tables()["operator-exploit"]
    designs: dict[str, dict[str, Any]] = {
        "small": {
            "mechanisms": ["gospal", "vcg", "greedy", "small"],
            "optimum_frames": 100,
            "sweep": {"network.stations": [6, 12, 21] if quick else [6, 9, 12, 15, 18, 21]},
        },
        "large": {
            "values": wide,
            "optimum_frames": 1 if quick else 5,
            "sweep": {"network.degrees": list(DEGREES.values()), "network.stations": large},
        },
        "fairness": {
            "values": {"kind": "persistent"},
            "sweep": {"fixed_groups": [False, True], "network.stations": large},
        },
        "attack": {
            "mechanisms": ["gospal", "vcg", "greedy", "small", "gospal-removal", CONTROL],
            "frames": 30 if quick else 200,
            "replicates": fewer,
            "strategies": [{"name": "clairvoyant", "share": 0.2}, {"name": "hedge", "share": 0.2}],
        },
        "revenue": {
            "values": wide,
            "frames": 30 if quick else 100,
            "replicates": fewer,
            "sweep": {"network.stations": [10, 21, 50, 100, 200, 500, 1000]},
        },
        "geometric": {
            "mechanisms": ["gospal", "gospal-local", "greedy", "small"],
            "network": {"kind": "geometric"},
            "values": wide,
            "frames": 5 if quick else 20,
            "optimum_frames": 20,
            "replicates": fewer,
            "sweep": {"network.stations": [21, 100, 300, 1000]},
        },
        "exploit": exploit
        | {"mechanisms": ["gospal", "gospal-operator"]}
        | ({"frames": 300, "replicates": fewer} if quick else {}),
    }
    usual = {"mechanisms": _SCALABLE, "frames": 100, "replicates": topologies}
    return {name: usual | designs[name] | {"seed": seed} for name in STUDIES}
