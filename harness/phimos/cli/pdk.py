"""`phimos pdk`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer


def command(
    definition: Annotated[Path, typer.Argument(metavar="FILE", help="The PDK's TOML file.")],
    roots: Annotated[
        list[Path] | None,
        typer.Option(
            "--pdk-root",
            metavar="DIR",
            help="Where the foundry's library is installed. [default: $PDK_ROOT]",
        ),
    ] = None,
    osdi: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A compiled model that it needs. May be repeated."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Make this transistor alone. May be repeated."),
    ] = None,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STAGE",
            help="Make cards, corners, modes or spread again. Redoing the cards redoes all.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Transistors to make at once. [default: one a core]"),
    ] = None,
) -> None:
    """Make the cards of a stand-in for a PDK.

    They go beside the TOML file, and `phimos build --pdk FILE` then writes the stand-in. A run that
    was stopped goes on where it was.
    """
    from phimos.jobs.pdk import clone_pdk

    clone_pdk(
        definition,
        pdk_root=roots or (),
        osdi=osdi or (),
        only=only or (),
        redo=redo or (),
        jobs=jobs,
        progress=partial(print, flush=True),
    )
