"""A site with several radios is as many stations, which conflict with each other."""

from itertools import combinations

import numpy as np

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import InputError
from .limits import MAX_CONFLICTS


def stations_at(sites: tuple[str, ...], radios: int) -> tuple[str, ...]:
    if radios == 1:
        return sites
    return tuple(f"{site}/{radio}" for site in sites for radio in range(1, radios + 1))


def with_radios(sites: ConflictGraph, radios: int) -> ConflictGraph:
    """Each radio also conflicts with all radios of the neighbouring sites."""
    if radios == 1:
        return sites
    if (len(sites.edges) + sites.size / 2) * radios**2 > MAX_CONFLICTS:
        raise InputError(f"network.radios: {radios} give over {MAX_CONFLICTS:,} conflicts.")
    between = radios * sites.edges[:, None].astype(int) + list(np.ndindex(radios, radios))
    within = radios * np.arange(sites.size)[:, None, None] + list(combinations(range(radios), 2))
    edges = np.vstack([between.reshape(-1, 2), within.reshape(-1, 2)])
    return ConflictGraph.from_edges(sites.size * radios, edges)
