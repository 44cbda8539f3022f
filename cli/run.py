"""`gospal run`: a manipulation experiment."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from .network_options import NETWORK_OPTIONS, Channels
from .options import argument, hidden, option, with_flags
from .output import progress, say, warn
from .settings import parameters_in
from .study_options import Overwrite, Scheduler, Workers, resumable

_Replacement = Annotated[int | None, option("N", "In place of the scenario's.")]
STUDY_OPTIONS: dict[str, Any] = {
    "out": Annotated[
        Path | None,
        option("DIR", "For the tables and report.  [default: results/NAME]"),
    ],
    "workers": Workers,
    "scheduler": Scheduler,
    "overwrite": Overwrite,
    "verbose": Annotated[
        bool, typer.Option("--verbose", help="Also print the tables behind the answer.")
    ],
    "seed": _Replacement,
    "frames": _Replacement,
    "replicates": _Replacement,
    "channels": Channels,
    "settings": Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Any other key: mechanisms.gospal.reserve=8."
        ),
    ],
    "network": Annotated[
        str | None,
        option("FILE", "In place of the scenario's. The flags of `gospal network` work here too."),
    ],
    **{name: hint if name == "radius" else hidden(hint) for name, hint in NETWORK_OPTIONS.items()},
}


@with_flags(STUDY_OPTIONS)
def command(
    scenario: Annotated[
        str,
        argument("[SCENARIO]", "A TOML file, a built-in scenario, or a result folder to repeat."),
    ] = "demo",
    **options: Any,
) -> None:
    """Measure what lying gains or costs. A run that was cut off carries on."""
    carry_out("run", scenario, **options)


def carry_out(function: str, scenario: str, **options: Any) -> None:
    """Call that function of `gospal.experiments` with these options, and print the result."""
    name = Path(scenario).stem
    if Path(scenario, "manifest.json").exists():
        name += "-again"
    elif function != "run" and name != function:
        name += f"-{function}"
    out = options.pop("out", Path("results", name))
    verbose = options.pop("verbose", False)
    settings = {f"network.{key}": options.pop(key) for key in NETWORK_OPTIONS if key in options}
    if "channels" in options:
        settings["channels"] = options.pop("channels")
    settings |= parameters_in(options.pop("settings", None), "mechanisms.gospal.reserve=8")
    with resumable(), progress("Jobs") as update:
        from ..experiments.report.page.blocks import as_text

        study = getattr(import_module("..experiments", __package__), function)
        results = study(scenario=scenario, out=out, settings=settings, progress=update, **options)
    say(as_text(results.briefing(verbose)))
    say()
    for warning in results.warnings:
        warn(warning)
    if not verbose:
        say("--verbose prints the tables behind this.")
    say(f"Report: {out / 'report.html'}")
