"""Audit any mechanism for strategy-proofness, by clearing it and nothing else."""

from .auditing import assert_strategy_proof, audit
from .evidence.counterexample import Counterexample
from .evidence.records import ClearedBids as Outcome
from .replaying import replay
from .result import AuditResult, ReplayResult

__all__ = [
    "AuditResult", "Counterexample", "Outcome", "ReplayResult",
    "assert_strategy_proof", "audit", "replay",
]  # fmt: skip
