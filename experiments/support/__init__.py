"""Writing files and wording text, for all of the experiments."""
