"""The live page, on Solara."""
