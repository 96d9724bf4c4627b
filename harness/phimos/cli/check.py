"""`phimos check`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.options import number_option


def command(
    card: Annotated[Path, typer.Argument(help="A file of .model cards.")],
    baseline: Annotated[
        Path | None,
        typer.Argument(help="Its baseline.  [default: NAME.baseline.json beside NAME.lib]"),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for junit.xml and drift.png.")
    ] = Path("build/check"),
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Check only this model of the file.")
    ] = None,
    tolerance: Annotated[
        float, number_option("--tolerance", help="The allowed change; 0.01 is 1 %.")
    ] = 1e-4,
) -> None:
    """Compare a card with its baseline. The exit status is 1 if it has drifted."""
    from phimos.jobs.baseline import check_baseline
    from phimos.report.baseline import check_summary

    result = check_baseline(card, baseline, output, model=model, tolerance=tolerance)
    print(check_summary(result))
    print(f"Reports: {output / 'junit.xml'} and {output / 'drift.png'}")
    if not result.passed:
        raise typer.Exit(1)
