"""The markets that the audit searches."""
