"""A counterexample: what it holds, its file, and the words for it."""
