"""Train a learner through PettingZoo: pip install ".[rl]"; python examples/outside_learner.py

It is the cross-entropy method on a factor for each station. It starts from random factors, and
learns from its rewards alone. Its gain is then measured on frames that it has not seen.
"""

import networkx as nx
import numpy as np

from gospal.agents.environment import parallel_env

GRAPH = nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (5, 6)])  # the paper's example


def north_among_truthful_rivals(mechanism, stations, frames):
    rivals = {station: "truthful" for station in GRAPH if station not in stations}
    owners = dict.fromkeys(stations, "North")
    return parallel_env(GRAPH, mechanism, rivals, operators=owners, frames=frames)


def play(env, factors, seed):
    """Each frame's reward and gain."""
    env.reset(seed=seed)
    rewards, gains = [], []
    while env.agents:
        _, reward, _, _, info = env.step({"North": factors})
        rewards.append(reward["North"])
        gains.append(info["North"]["gain"])
    return np.array(rewards), np.array(gains)


def train(env, rng, generations=10, candidates=20, kept=5):
    centre = rng.uniform(-1, 2, env.action_space("North").shape)  # of the factors' logarithms
    spread = np.full_like(centre, 1.5)
    for generation in range(generations):
        tried = rng.normal(centre, spread, (candidates, len(centre)))
        earned = [play(env, np.exp(one), seed=generation)[0].mean() for one in tried]
        best = tried[np.argsort(earned)[-kept:]]
        centre, spread = best.mean(axis=0), (best.std(axis=0) + spread) / 2
    return np.exp(centre)


if __name__ == "__main__":
    print(f"{'mechanism':<12}{'North owns':<12}{'factors':<16}gain per frame (95% interval)")
    for mechanism in ("gospal", "pay-as-bid"):
        for stations in ([4], [2, 4]):
            env = north_among_truthful_rivals(mechanism, stations, frames=100)
            factors = train(env, np.random.default_rng(1))
            env = north_among_truthful_rivals(mechanism, stations, frames=2000)
            _, gains = play(env, factors, seed=1000)
            error = 1.96 * gains.std(ddof=1) / np.sqrt(len(gains))
            shown = ", ".join(f"{factor:.2f}" for factor in factors)
            print(f"{mechanism:<12}{stations!s:<12}{shown:<16}{gains.mean():+.4f} ± {error:.4f}")
