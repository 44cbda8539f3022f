"""The page of one explained auction."""
