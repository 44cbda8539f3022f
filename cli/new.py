"""gospal new"""

from pathlib import Path
from typing import Annotated

from .options import argument
from .output import say

_KINDS = "strategy, batch-strategy, mechanism, range, wrapper, memory or scenario."


def command(
    kind: Annotated[str, argument("KIND", _KINDS)],
    path: Annotated[Path, argument("PATH", "A file that does not exist yet.")],
) -> None:
    """Write a starter strategy, mechanism or scenario that runs as it is."""
    from ..experiments.starters.writing import next_command, write_starter

    written = write_starter(kind, path)
    say(f"Wrote {written}. Next:")
    say(f"  {next_command(kind, written)}")
