"""How an auction's outcome came about, in each rule's own terms."""

from .explaining import explain
from .explanation import Explanation

__all__ = ["Explanation", "explain"]
