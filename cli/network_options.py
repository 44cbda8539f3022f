"""The flags that say how to read a network or its bids, for every command that takes one."""

from functools import partial
from typing import Annotated, Any

import typer

from .options import argument, option


def _channel_option(help: str) -> Any:
    def whole_number(text: str) -> int:
        try:
            return int(text)
        except ValueError:
            raise typer.BadParameter(
                f"{text!r} is no whole number. --channels is how many are auctioned, and --channel "
                "is which one is read from the FCC's constraints."
            ) from None

    return typer.Option(metavar="N", help=help, show_default=False, parser=whole_number)


def _text(metavar: str, help: str) -> Any:
    return Annotated[str | None, option(metavar, help)]


_column = partial(_text, "COLUMN")


NetworkArgument = Annotated[
    str, argument("NETWORK", "A graph file, a site list, or paper-example.")
]

Channels = Annotated[int | None, _channel_option("How many identical channels are auctioned.")]
_FORMATS = (
    "sites, geojson, edges, adjacency, fcc, graphml, gml, gexf, pajek, node-link, dimacs, metis "
    "or matrix-market."
)

# A flag for each field of ReadOptions, which is not imported because it would slow --help down.
NETWORK_OPTIONS: dict[str, Any] = {
    "radius": _text("DISTANCE", "Sites nearer than this conflict: 150m or 0.15km."),
    "format": _text("NAME", f"The network's format: {_FORMATS}"),
    "encoding": _text("NAME", "Its encoding, such as cp1252."),
    "delimiter": _text("NAME", "comma, semicolon, tab, space, pipe, or a character."),
    "decimal": _text("MARK", "The decimal mark: point or comma."),
    "sheet": _text("NAME", "The sheet of a workbook."),
    "header": Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row is headings or counts."),
    ],
    "name_column": _column("The stations' names. A COLUMN is a heading, or a number from 1."),
    "operator_column": _column("The stations' operators."),
    "weight_column": _column("The stations' weights, which serve as default bids."),
    "lat_column": _column("Latitude."),
    "lon_column": _column("Longitude."),
    "latlon_column": _column("One field of 'latitude, longitude'."),
    "lonlat_column": _column("One field of 'longitude, latitude'."),
    "x_column": _column("Planar x, in metres."),
    "y_column": _column("Planar y, in metres."),
    "source_column": _column("One end of each edge."),
    "target_column": _column("The other end."),
    "skip_unplaced": Annotated[
        bool | None, typer.Option("--skip-unplaced", help="Leave out sites with no position.")
    ],
    "channel": Annotated[int | None, _channel_option("Which of the FCC's channels to read.")],
}

# A flag for each keyword of read_bids.
BIDS_OPTIONS: dict[str, Any] = {
    "bids_encoding": _text("NAME", "--encoding, for the bids."),
    "bids_delimiter": _text("NAME", "--delimiter, for the bids."),
    "bids_decimal": _text("MARK", "--decimal, for the bids."),
    "bids_sheet": _text("NAME", "--sheet, for the bids."),
    "bids_station_column": _column("In the bids file: the stations' names."),
    "bids_bid_column": _column("In the bids file: the bids."),
    "bids_operator_column": _column("In the bids file: the stations' operators."),
    "bids_group_column": _column("In the bids file: the stations' groups."),
}
