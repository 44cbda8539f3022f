"""What `gospal run` and `gospal paper` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from .options import option
from .output import note

Workers = Annotated[
    int | None,
    option("N", "Processes to use.  [default: every core, unless it is quick]"),
]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask cluster instead.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")
]


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Stopped. The finished jobs are saved, and the same command carries on.")
        raise typer.Exit(130) from None
