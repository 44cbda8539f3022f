"""What the benchmarks compare with, written as a newcomer to the problem would write it."""

from itertools import permutations

import numpy as np
from mesa import Agent, DataCollector, Model
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

Groups = list[set[int]]
Prices = dict[int, float]


def papers_grouping(neighbours: list[set[int]], rng: np.random.Generator) -> Groups:
    groups: Groups = [set() for _ in range(1 + max(map(len, neighbours)))]
    for station in rng.permutation(len(neighbours)).tolist():
        next(group for group in groups if not group & neighbours[station]).add(station)
    return groups


def papers_auction(neighbours: list[set[int]], groups: Groups, bids: list[float]) -> Prices:
    """Algorithm 3, without empty groups, and with every price read from the orderings' totals."""
    allocations = _range(neighbours, [group for group in groups if group])
    totals = [sum(bids[one] for one in admitted) for admitted in allocations]
    best, prices = max(totals), {}
    for winner in allocations[totals.index(best)]:
        pairs = zip(totals, allocations, strict=True)
        without = max(total - bids[winner] * (winner in chosen) for total, chosen in pairs)
        prices[winner] = without - (best - bids[winner])
    return prices


def _range(neighbours: list[set[int]], groups: Groups) -> list[set[int]]:
    allocations = []
    for ordering in permutations(groups):
        admitted: set[int] = set()
        for group in ordering:
            admitted |= group - {other for one in admitted for other in neighbours[one]}
        allocations.append(admitted)
    return allocations


def vcg_by_solver(edges: np.ndarray, bids: np.ndarray) -> Prices:
    rows = np.arange(0, edges.size + 1, 2, dtype=np.int32)
    pairs = csr_array((np.ones(edges.size), edges.ravel(), rows), shape=(len(edges), len(bids)))

    def best(weights: np.ndarray) -> np.ndarray:
        conflicts, whole = LinearConstraint(pairs, ub=1), np.ones(len(bids))
        options = {"mip_rel_gap": 0}
        found = milp(
            -weights, integrality=whole, bounds=Bounds(0, 1), constraints=conflicts, options=options
        )
        return found.x > 0.5

    wins, prices = best(bids), {}
    for winner in np.flatnonzero(wins).tolist():
        others = np.where(np.arange(len(bids)) == winner, 0, bids)
        prices[winner] = others[best(others)].sum() - others[wins].sum()
    return prices


class Drawer(Agent):
    def step(self) -> None:
        self.number = self.random.random()


def idle_mesa_model(agents: int, steps: int) -> None:
    model = Model(rng=0)
    Drawer.create_agents(model, agents)
    collector = DataCollector(agent_reporters={"number": "number"})
    for _ in range(steps):
        model.agents.do("step")
        collector.collect(model)
    # Mesa 3.3 would keep every model alive.
    getattr(Agent, "_ids", {}).pop(model, None)
