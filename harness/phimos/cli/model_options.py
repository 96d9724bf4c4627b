"""The options that pick a transistor out of a file, the same in every command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from phimos.cli.options import spice_number

Library = Annotated[
    Path, typer.Argument(help="A file of phimos cards, other .model cards or subcircuits.")
]
Section = Annotated[
    str | None, typer.Option(metavar="NAME", help="The .lib section, such as a corner.")
]
Osdi = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A compiled model that the file needs; may be repeated."),
]
Arguments = Annotated[
    list[str] | None,
    typer.Option(
        "--instance",
        metavar="NAME=VALUE",
        help="A further argument of the transistor, as a netlist gives it; may be repeated.",
    ),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "--param", metavar="NAME=VALUE", help="A value for a .param of the file; may be repeated."
    ),
]


def device_option(help: str) -> Any:
    """The name of a .model or .subckt, as in `Annotated[str | None, device_option("...")]`."""
    return typer.Option("--device", "--model", metavar="NAME", help=help)


def library_options(
    section: str | None,
    osdi: list[Path] | None,
    arguments: list[str] | None,
    parameters: list[str] | None,
) -> dict[str, Any]:
    """The keyword arguments that the jobs take for these options."""
    return {
        "section": section,
        "osdi": osdi or (),
        "arguments": _assignments("--instance", arguments or []),
        "parameters": _assignments("--param", parameters or []),
    }


def _assignments(flag: str, texts: list[str]) -> dict[str, float]:
    values = {}
    for item in (item for text in texts for item in text.replace(",", " ").split()):
        name, equals, value = item.partition("=")
        if not (name and equals):
            raise typer.BadParameter(f"{item!r} is not NAME=VALUE", param_hint=flag)
        values[name] = spice_number(value)
    return values
