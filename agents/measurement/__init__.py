"""What lying gained, and what another bid would have."""
