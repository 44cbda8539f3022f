"""The audit's page and figures."""
