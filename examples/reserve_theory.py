"""Two learners under pay-as-bid with a reserve: their revenue, against the equilibrium's."""

import numpy as np
from matplotlib.figure import Figure

from gospal.experiments import run

scenario = {
    "mechanisms": ["pay-as-bid"],
    "network": {"kind": "complete", "stations": 2},
    "values": {"low": 0, "high": 1},
    "strategies": "hedge",
    "reruns": 0,
    "probe_frames": 0,
    "sweep": {"mechanisms.pay-as-bid.reserve": np.arange(8) / 8},
}
markets = run(scenario, frames=20_000).markets.set_index("mechanisms.pay-as-bid.reserve")


def theory(reserve):
    return 1 / 3 + reserve**2 - 4 * reserve**3 / 3


print(markets[["revenue", "revenue_low", "revenue_high"]].assign(theory=theory(markets.index)))

axes = Figure(figsize=(6, 3.4), layout="constrained").subplots()
reserves, margins = np.linspace(0, 1, 101), markets["revenue_high"] - markets["revenue"]
axes.plot(reserves, theory(reserves), label="Equilibrium")
axes.errorbar(markets.index, markets["revenue"], margins, fmt="o", label="Two hedge learners")
axes.set(xlabel="Reserve", ylabel="Revenue a frame")
axes.legend().figure.savefig("reserve-theory.png", dpi=130)
