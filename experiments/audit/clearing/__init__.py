"""Clear a mechanism, within a time limit, and read faults from what it returns."""
