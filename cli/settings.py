"""The option --set KEY=VALUE, which gives a mechanism or a strategy a parameter."""

import tomllib
from typing import Annotated, Any

import typer

SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A parameter, as in TOML. May repeat."),
]


def parameters_in(settings: list[str] | None, example: str = "reserve=8") -> dict[str, Any]:
    from ..mechanisms.support import InputError

    parameters = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set {example}.")
        if key in parameters:
            raise InputError(f"--set gives {key} twice. Keep one.")
        parameters[key] = _value(text)
    return parameters


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    try:
        return float(text)  # such as .5, which TOML lacks
    except ValueError:
        # Python's truth values, or a string whose quotes the shell has taken.
        return {"True": True, "False": False}.get(text, text)
