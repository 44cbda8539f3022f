"""Welfare against fairness: VCG on randomly weighted bids traces a curve, beside GOSPAL."""

import numpy as np

from gospal.experiments import run
from gospal.mechanisms import Wrapper


class Weighted(Wrapper):
    wraps = "vcg"
    sigma: float = 0.0

    def terms(self, graph, rng):
        degrees = np.array([max(degree, 1) for _, degree in graph.degree])
        return degrees**0.75 * np.exp(self.sigma * rng.standard_normal(len(graph)))

    def bid(self, bid, weight):
        return bid * weight

    def price(self, price, bid, weight):
        return price / weight


curve = [
    {"name": Weighted, "sigma": s, "label": f"σ = {s}"} for s in (0, 0.15, 0.3, 0.5, 0.7, 1, 1.5)
]
scenario = {"network": {"kind": "configuration", "stations": 100}, "values": {"kind": "persistent"}}
results = run(scenario | {"mechanisms": [*curve, "vcg", "gospal"]}, frames=1000, replicates=10)
print(results.summary)
