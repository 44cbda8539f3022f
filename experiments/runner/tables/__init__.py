"""Turn the played jobs into a run's tables."""
