"""`phimos check`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.model_options import (
    Arguments,
    Library,
    Osdi,
    Parameters,
    Section,
    device_option,
    library_options,
)
from phimos.cli.options import number_option


def command(
    card: Library,
    baseline: Annotated[
        Path | None,
        typer.Argument(help="Its baseline.  [default: NAME.baseline.json beside NAME.lib]"),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for junit.xml and drift.png.")
    ] = Path("build/check"),
    model: Annotated[str | None, device_option("Check only this .model or .subckt.")] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    tolerance: Annotated[
        float, number_option("--tolerance", help="The allowed change; 0.01 is 1 %.")
    ] = 1e-4,
) -> None:
    """Compare a model with its baseline. The exit status is 1 if it has drifted."""
    from phimos.jobs.baseline import check_baseline
    from phimos.report.baseline import check_summary

    result = check_baseline(
        card,
        baseline,
        output,
        model=model,
        tolerance=tolerance,
        **library_options(section, osdi, arguments, parameters),
    )
    print(check_summary(result))
    print(f"Reports: {output / 'junit.xml'} and {output / 'drift.png'}")
    if not result.passed:
        raise typer.Exit(1)
