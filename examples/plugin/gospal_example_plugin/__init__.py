"""A strategy and a mechanism, which gospal finds by the entry points in pyproject.toml."""
