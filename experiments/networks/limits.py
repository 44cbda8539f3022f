"""How much the readers accept. Each limit is checked before the memory is asked for."""

MAX_STATIONS = 5_000_000
MAX_CONFLICTS = 20_000_000
MAX_ROWS = 40_000_000  # rows of a file, and recorded values (frames × stations)
MAX_BYTES = 2**30  # of a file, once unpacked
