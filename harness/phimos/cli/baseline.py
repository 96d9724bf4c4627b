"""`phimos baseline`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    card: Annotated[Path, typer.Argument(help="A file of .model cards.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The baseline.  [default: NAME.baseline.json beside NAME.lib]",
        ),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Record only this model of the file.")
    ] = None,
) -> None:
    """Record a card's curves and key figures, for `phimos check` to compare with."""
    from phimos.jobs.baseline import record_baseline

    print(f"Wrote {record_baseline(card, output, model=model)}")
