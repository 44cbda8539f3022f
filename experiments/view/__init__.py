"""The live page, on Mesa's SolaraViz."""
