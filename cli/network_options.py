"""The flags that say how to read a network or its bids, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer


def text_option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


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


def _column(help: str) -> Any:
    return Annotated[str | None, text_option("COLUMN", help)]


NetworkArgument = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A graph file, a site list, or paper-example.")
]
Radius = Annotated[
    str | None, text_option("DISTANCE", "Sites nearer than this conflict: 150m or 0.15km.")
]
Channels = Annotated[int | None, _channel_option("How many identical channels are auctioned.")]
_FORMATS = (
    "sites, geojson, edges, adjacency, fcc, graphml, gml, gexf, pajek, node-link, dimacs, metis "
    "or matrix-market."
)

# A flag for each field of ReadOptions, which is not imported because it would slow --help down.
NETWORK_OPTIONS: dict[str, Any] = {
    "radius": Radius,
    "format": Annotated[str | None, text_option("NAME", f"The network's format: {_FORMATS}")],
    "encoding": Annotated[str | None, text_option("NAME", "Its encoding, such as cp1252.")],
    "delimiter": Annotated[
        str | None, text_option("NAME", "comma, semicolon, tab, space, pipe, or a character.")
    ],
    "decimal": Annotated[str | None, text_option("MARK", "The decimal mark: point or comma.")],
    "sheet": Annotated[str | None, text_option("NAME", "The sheet of a workbook.")],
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
    "bids_encoding": Annotated[str | None, text_option("NAME", "--encoding, for the bids.")],
    "bids_delimiter": Annotated[str | None, text_option("NAME", "--delimiter, for the bids.")],
    "bids_decimal": Annotated[str | None, text_option("MARK", "--decimal, for the bids.")],
    "bids_sheet": Annotated[str | None, text_option("NAME", "--sheet, for the bids.")],
    "bids_station_column": _column("In the bids file: the stations' names."),
    "bids_bid_column": _column("In the bids file: the bids."),
    "bids_operator_column": _column("In the bids file: the stations' operators."),
    "bids_group_column": _column("In the bids file: the stations' groups."),
}

Command = Callable[..., None]


def with_network_options(command: Command) -> Command:
    """Give a command the network's flags. Those that the user sets arrive in its `**options`."""
    return with_flags(command, NETWORK_OPTIONS, dict)


def with_bids_options(command: Command) -> Command:
    """Give a command the bids file's flags. Those that the user sets arrive as `bids_options`."""

    def gather(given: dict[str, Any]) -> dict[str, Any]:
        return {"bids_options": {name.removeprefix("bids_"): given[name] for name in given}}

    return with_flags(command, BIDS_OPTIONS, gather, hidden="bids_options")


def with_flags(
    command: Command,
    flags: dict[str, Any],
    gather: Callable[[dict[str, Any]], dict[str, Any]],
    hidden: str = "",
) -> Command:
    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD and p.name != hidden]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in flags.items()
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {name: value for name in flags if (value := arguments.pop(name, None)) is not None}
        command(**arguments, **gather(given))

    wrapper.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return wrapper
