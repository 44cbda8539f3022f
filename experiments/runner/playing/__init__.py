"""Play jobs, in this process or in others."""
