"""`phimos verify`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    card: Annotated[
        Path | None,
        typer.Argument(help="A file of .model cards.  [default: a generic 130 nm pair]"),
    ] = None,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="The folder for report.html, results.json, junit.xml."),
    ] = Path("build/report"),
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Verify only this model of the file.")
    ] = None,
    section: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's .lib section, such as tt.")
    ] = None,
) -> None:
    """Check the model in ngspice against its equations, physics and benchmarks.

    The exit status is 1 if a check fails.
    """
    from phimos.jobs.verify import verify_card
    from phimos.report.verify import verify_summary

    result = verify_card(card, output, model=model, section=section)
    print(verify_summary(result))
    print(f"Report: {output / 'report.html'}")
    if not result.passed:
        raise typer.Exit(1)
