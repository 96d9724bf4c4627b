"""`phimos build`."""

import textwrap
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
    section: Annotated[
        str | None, typer.Option(metavar="NAME", help="The .lib section of each --card file.")
    ] = None,
    portable: Annotated[
        bool,
        typer.Option(
            "--portable", help="Compile for any processor of this family, at some cost in speed."
        ),
    ] = False,
    pdks: Annotated[
        list[Path] | None,
        typer.Option(
            "--pdk",
            metavar="FILE",
            help="Also write the stand-in that this TOML file describes. May be repeated.",
        ),
    ] = None,
    roots: Annotated[
        list[Path] | None,
        typer.Option(
            "--pdk-root",
            metavar="DIR",
            help="Where the foundries' PDKs are installed. The stand-ins load resistors, capacitors"
            " and other devices from there. May be repeated. [default: $PDK_ROOT]",
        ),
    ] = None,
) -> None:
    """Compile the model and write its libraries for ngspice."""
    from phimos.jobs.build import build_library, find_installs
    from phimos.pdk.folder import FOLDER, chosen_pdks
    from phimos.pdk.stand_in import loading_lines
    from phimos.tools.target import Target

    library = build_library(
        output,
        cards=cards or (),
        section=section,
        portable=portable,
        pdks=pdks or (),
        pdk_root=roots or (),
    )
    print(*Target.here(portable).notes(), sep="\n")
    chosen = chosen_pdks(pdks or ())
    installs = find_installs(chosen, roots or ())
    print("Stand-ins for the foundries' libraries:")
    for pdk in chosen:
        for line in loading_lines(pdk, library.parent / FOLDER / pdk.name):
            print(f"  {line}")
        if pdk.note:
            print(textwrap.fill(pdk.note, 96, initial_indent="    ", subsequent_indent="    "))
        if pdk.name in installs:
            print(f"    with the other devices of {installs[pdk.name]}")
    if lacking := [pdk.name for pdk in chosen if pdk.name not in installs]:
        print(f"Transistors only in {', '.join(lacking)}: --pdk-root adds the other devices.")
    print(f'Built the model. To load it in a netlist:\n  .include "{library}"')
    for path in cards or ():
        print(f'With the cards of {path}:\n  .include "{library.with_stem(path.stem)}"')
