"""What the tables show: intervals, verdicts and equilibria."""
