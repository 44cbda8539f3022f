"""Make SciPy's new-style distributions, such as `stats.Normal`, survive copying and pickling.

Left alone, a copy of `Normal(mu=2, sigma=0.5)` is the standard normal, and in another process no
distribution has attributes such as `mu`. A plugin can hold one anywhere and can import scipy.stats
at any time, so the repair is made when that is imported. gospal itself avoids the slow import.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_STATS = "scipy.stats"


def mend_scipy_copies() -> None:
    if _STATS in sys.modules:
        _mend(sys.modules[_STATS])
    else:
        sys.meta_path.insert(0, _StatsFinder())


class _StatsFinder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _STATS else None
        if spec:
            spec.loader = _StatsLoader(name, str(spec.origin))
        return spec


class _StatsLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _mend(module)


def _mend(stats: ModuleType) -> None:
    # SciPy does not export the distributions' base class, and before 1.15 it has none.
    for base in getattr(stats, "Normal", object).__mro__:
        if "reset_cache" in vars(base):
            base.__reduce__ = _reduced  # type: ignore[method-assign]


def _reduced(distribution: Any) -> tuple[Any, ...]:
    """The copy bypasses the class's `__new__`, which picks the standard normal."""
    state = vars(distribution)
    # Without what it has cached, so that asking for its mean does not change a run's digest.
    distribution.reset_cache()
    state.pop("_moment_methods", None)
    return object.__new__, (type(distribution),), state | state["_parameters"]
