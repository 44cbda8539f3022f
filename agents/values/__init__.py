"""What the channel is worth to each station, frame by frame."""

from .backlog import Backlog
from .dealing import Dealer
from .drawn import Distribution, Persistent, Uniform
from .process import MAX_VALUE, ValueProcess
from .recorded import Recorded
from .registry import LoadedValues, ValuesSpec, load_values

__all__ = [
    "MAX_VALUE", "Backlog", "Dealer", "Distribution", "LoadedValues", "Persistent", "Recorded",
    "Uniform", "ValueProcess", "ValuesSpec", "load_values",
]  # fmt: skip
