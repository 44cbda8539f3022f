"""One look for every figure."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl

FULL_WIDTH = 8.6  # inches, for which the figures are designed
SMALLEST_TEXT = 7  # points
asked_width = ContextVar[float | None]("asked_width", default=None)  # of every figure, in inches

# Okabe and Ito's colour-blind-safe palette, then colours from Paul Tol's muted one.
PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
    "#000000", "#882255", "#999933", "#332288", "#44AA99", "#777777",
)  # fmt: skip
MARKERS = "os^DvP*Xhp<>"
Styles = dict[str, dict[str, Any]]
# Paul Tol's muted palette again, so that a strategy is not taken for a common mechanism.
_STRATEGY_COLOURS = (
    "#332288", "#CC6677", "#117733", "#B8A030", "#AA4499", "#44AA99", "#882255", "#777777",
)  # fmt: skip
# In the order of the palette's colours and the markers.
_BUILT_IN = (
    "gospal", "pay-as-bid", "greedy", "small", "gospal-operator", "gospal-local", "vcg",
    "gospal-removal", "vcg-operator", "deferred-acceptance", "posted-price",
)  # fmt: skip
_SPARE = (7, 8, 4, 5, 9, 11, 10, 3, 2, 1, 6, 0)  # the usual mechanisms' are taken last
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $x$ stays text
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.titley": 1.0,  # otherwise each drawing measures every tick to place the title
    "axes.unicode_minus": False,  # as in the tables
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.columnspacing": 1,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "pdf.fonttype": 42,
}


def shrinkage() -> float:
    """A narrow figure shrinks with its text, until that would be too small to read."""
    return min(max((asked_width.get() or FULL_WIDTH) / FULL_WIDTH, SMALLEST_TEXT / 10), 1)


def room() -> float:
    """The width for which to arrange a figure, in inches before it shrinks."""
    return (asked_width.get() or FULL_WIDTH) / shrinkage()


@contextmanager
def at_width(inches: float | None) -> Iterator[None]:
    earlier = asked_width.set(inches)
    try:
        yield
    finally:
        asked_width.reset(earlier)


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are both drawn and saved inside this."""
    with mpl.rc_context(_SETTINGS | {"font.size": 10 * shrinkage()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def strategy_styles(labels: Iterable[str]) -> Styles:
    return {
        label: {"color": colour, "marker": marker}
        for label, colour, marker in zip(labels, _STRATEGY_COLOURS, MARKERS, strict=False)
    }


def mechanism_styles(names: Iterable[str], rules: Mapping[str, str] | None = None) -> Styles:
    """A colour and a marker for each. A built-in mechanism has the same ones in every report.

    `rules` says which mechanism a label stands for. The first label of a built-in gets its style.
    """
    names, slots = list(names), dict[str, int]()
    for label, rule in [*zip(names, names, strict=True), *(rules or {}).items()]:
        if rule in _BUILT_IN and _BUILT_IN.index(rule) not in slots.values():
            slots.setdefault(label, _BUILT_IN.index(rule))
    for name in names:
        free = (slot for slot in _SPARE if slot not in slots.values())
        slots.setdefault(name, next(free, len(slots) % len(PALETTE)))
    return {name: {"color": PALETTE[slots[name]], "marker": MARKERS[slots[name]]} for name in names}
