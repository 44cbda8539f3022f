"""Check a scenario, read its files, and list its jobs."""
