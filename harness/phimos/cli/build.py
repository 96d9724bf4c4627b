"""`phimos build`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to fill.")
    ] = Path("osdi"),
    cards: Annotated[
        list[Path] | None,
        typer.Option(
            "--card",
            metavar="FILE",
            help="Also write this file's phimos or HiSIM 1 cards as a library. May be repeated.",
        ),
    ] = None,
    portable: Annotated[
        bool,
        typer.Option(
            "--portable", help="Compile for any processor of this family, at some cost in speed."
        ),
    ] = False,
) -> None:
    """Compile the model and write its libraries for ngspice."""
    from phimos.jobs.build import build_library
    from phimos.toolchain.target import Target

    library = build_library(output, cards=cards or (), portable=portable)
    print(*Target.here(portable).notes(), sep="\n")
    print(f'Built the model. To load it in a netlist:\n  .include "{library}"')
    for path in cards or ():
        print(f'With the cards of {path}:\n  .include "{library.with_stem(path.stem)}"')
