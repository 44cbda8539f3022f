"""Read the networks, bids and recorded values that users have."""

from .networks import NetworkReading, read_network
from .options import ReadOptions
from .reading import with_isolated
from .values import ValuesReading, read_values

__all__ = [
    "NetworkReading",
    "ReadOptions",
    "ValuesReading",
    "read_network",
    "read_values",
    "with_isolated",
]
