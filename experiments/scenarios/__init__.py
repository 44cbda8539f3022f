"""Scenarios: what an experiment runs, as a TOML file or a mapping."""
