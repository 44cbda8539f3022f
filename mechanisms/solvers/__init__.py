"""Exact best independent sets: by tree decomposition, or else by HiGHS."""
