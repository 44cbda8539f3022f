"""Experiments: run scenarios, open their results, and reproduce the paper."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# ruff: noqa: F401 (it cannot see that `__all__` holds these)
if TYPE_CHECKING:
    from .auction import run_auction
    from .inputs.summary import describe_network
    from .paper.study import reproduce_paper
    from .rebuilding import rebuild_report
    from .studies.results import Results, load_results
    from .studies.run import run
    from .studies.scorecard import scorecard
    from .studies.tournament import tournament


_HOMES = {
    "Results": "studies.results",
    "describe_network": "inputs.summary",
    "load_results": "studies.results",
    "rebuild_report": "rebuilding",
    "reproduce_paper": "paper.study",
    "run": "studies.run",
    "run_auction": "auction",
    "scorecard": "studies.scorecard",
    "tournament": "studies.tournament",
}


__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    # These take a second or two to import, which `gospal --help` and `auction` need not pay.
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
