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


sigmas = {f"σ = {sigma}": sigma for sigma in (0, 0.15, 0.3, 0.5, 0.7, 1, 1.5)}
curve = [{"name": Weighted, "sigma": sigma, "label": label} for label, sigma in sigmas.items()]
scenario = {"network": {"stations": 100}, "values": {"kind": "persistent"}, "probe_frames": 0}
markets = run(scenario | {"mechanisms": [*curve, "vcg", "gospal"]}, frames=1000).markets
table = markets.set_index("mechanism")[["fairness", "welfare", "revenue"]]
table["welfare"] /= table.loc["vcg", "welfare"]
print(table.round(3))

axes = table.loc[list(sigmas)].plot("fairness", "welfare", marker="o", label="VCG on weighted bids")
axes.plot("fairness", "welfare", "s", data=table.loc[["vcg", "gospal"]], label="built-in rules")
for name, row in table.iterrows():
    axes.annotate(name, (row["fairness"], row["welfare"]), (4, 4), textcoords="offset points")
axes.set(xlabel="Jain's index of wins", ylabel="Welfare ÷ optimum")
axes.legend().figure.savefig("welfare-and-fairness.png", dpi=130)
