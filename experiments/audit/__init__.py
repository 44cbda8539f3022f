"""Audit any mechanism for strategy-proofness, by clearing it and nothing else."""

from .auditing import assert_strategy_proof, audit
from .counterexample import ClearedBids as Outcome
from .counterexample import Counterexample
from .replaying import replay
from .result import AuditResult, ReplayResult

__all__ = [
    "AuditResult", "Counterexample", "Outcome", "ReplayResult",
    "assert_strategy_proof", "audit", "replay",
]  # fmt: skip
