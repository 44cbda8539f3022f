"""What a user asks for: a run, a tournament or a scorecard."""
