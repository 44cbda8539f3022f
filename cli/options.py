"""How the commands declare their arguments and options."""

import functools
import inspect
from collections.abc import Callable
from copy import copy
from typing import Annotated, Any, get_args

import typer

Command = Callable[..., None]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help)


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def hidden(hint: Any) -> Any:
    """The same flag, left out of --help."""
    kind, flag = get_args(hint)
    flag = copy(flag)
    flag.hidden = True
    return Annotated[kind, flag]


def with_flags(flags: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these further flags. Those that the user sets arrive in its `**options`."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        parameters += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
            for name, hint in flags.items()
        ]

        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            command(
                **{key: one for key, one in given.items() if key not in flags or one is not None}
            )

        wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {one.name: one.annotation for one in parameters}
        return wrapper

    return decorate
