"""Plan a scenario as pieces of work, play them anywhere, and gather their tables."""
