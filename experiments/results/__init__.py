"""Result folders, their tables, and what the tables show."""
