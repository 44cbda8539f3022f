"""Draw a network, coloured by operator."""

from collections import Counter
from pathlib import Path

from matplotlib.figure import Figure

from ....mechanisms.support import InputError
from ...networks.network import Network
from ...support.files import write_file
from ...support.text import counted
from ..page.page import render
from .station_map import MAX_DRAWN_CONFLICTS, StationMap, add_key, short_label
from .style import MARKERS, PALETTE

FILE_FORMATS = ("png", "pdf", "svg")


def write_drawing(network: Network, path: Path, title: str) -> None:
    """The path's extension gives the file format."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FILE_FORMATS:
        raise InputError(f"Cannot draw to {path}. End its name with .png, .pdf or .svg.")
    write_file(path, render(lambda: draw_network(network, title), [kind])[0])


def draw_network(network: Network, title: str) -> Figure:
    graph, figure = network.graph, Figure(figsize=(9, 7.5))
    owners = network.operators or ("",) * graph.size
    # The largest operators get a colour each, and the rest share the last one.
    colour_of = dict(zip(dict(Counter(owners).most_common()), PALETTE, strict=False))
    colours = [colour_of.get(owner, PALETTE[-1]) for owner in owners]
    markers = dict(zip(PALETTE, MARKERS, strict=True))
    axes = figure.subplots()
    StationMap(network, most_labelled=40).draw(axes, colours, notes={}, scale=0.85, markers=markers)
    if network.operators is not None:
        names = {colour: short_label(owner, 28) for owner, colour in colour_of.items()}
        if len(set(owners)) > len(PALETTE):
            names[PALETTE[-1]] = f"{len(set(owners)) - len(PALETTE) + 1:,} others"
        keys = {colour: f"{name} ({colours.count(colour):,})" for colour, name in names.items()}
        add_key(figure, keys, markers, title="Operator (stations)")
    counts = f"{counted(graph.size, 'station')}, {counted(len(graph.edges), 'conflict')}"
    if len(graph.edges) > MAX_DRAWN_CONFLICTS:
        counts += " (too many to draw)"
    placed = "at their sites" if network.positions is not None else "not to scale"
    axes.set_title(f"{short_label(title, 60)}\n{counts}; {placed}")
    return figure
