"""What every layer shares: errors, array types, compiling, and the care of users' code."""
# ruff: noqa: F401

from .arrays import Bools, Floats, Ints
from .compiling import compiled, inner
from .errors import WORDED, InputError, PluginError, RunError, TimeLimitError, suggest, warn
from .plugins import (
    LIBRARY_FOLDERS,
    OWN_FOLDERS,
    defined_at,
    failure,
    find_code,
    guarded,
    has_hook,
    installed,
    split_file_spec,
    unshare,
)
from .read_only import lend, read_only_graph
