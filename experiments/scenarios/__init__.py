"""Scenarios: what an experiment runs, as a TOML file or a mapping."""

from .built_in import built_in_scenarios

__all__ = ["built_in_scenarios"]
