"""Networks: named stations and their conflicts, given or generated."""
