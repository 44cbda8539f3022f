"""Plan a scenario as jobs, play them anywhere, and gather their tables."""
