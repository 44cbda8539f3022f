"""The core, which knows no Mesa: it plays frames for one market, or for a stack of them."""
