"""One look for every figure."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

# Okabe and Ito's colour-blind-safe palette, then colours from Paul Tol's muted one.
PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
    "#000000", "#882255", "#999933", "#332288", "#44AA99", "#777777",
)  # fmt: skip
MARKERS = "os^DvP*Xhp<>"
_SLOTS = {
    "gospal": 0,
    "pay-as-bid": 1,
    "greedy": 2,
    "small": 3,
    "gospal-operator": 4,
    "gospal-local": 5,
    "vcg": 6,
    "gospal-removal": 7,
    "vcg-operator": 8,
    "deferred-acceptance": 9,
    "posted-price": 10,
}
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $x$ stays text
    "text.usetex": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are both drawn and saved inside this."""
    with mpl.rc_context(_SETTINGS):
        yield


def mechanism_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each. A built-in mechanism has the same ones in every report."""
    names = list(dict.fromkeys(names))
    slots = {name: _SLOTS[name] for name in names if name in _SLOTS}
    for name in names:
        if name not in slots:
            free = [slot for slot in range(len(PALETTE))[::-1] if slot not in slots.values()]
            slots[name] = free[0] if free else zlib.crc32(name.encode()) % len(PALETTE)
    return {name: {"color": PALETTE[slots[name]], "marker": MARKERS[slots[name]]} for name in names}
