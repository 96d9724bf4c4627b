"""`phimos spread`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data
from phimos.cli.fit_options import (
    Fix,
    RecipeFile,
    Report,
    Start,
    fixed_values,
    progress_lines,
    report_folder,
)


@reads_data
def command(
    data: Data,
    output: Annotated[Path, typer.Option("-o", "--output", help="The library to write.")],
    report: Report = None,
    name: Annotated[
        str | None,
        typer.Option("--name", help="The subcircuit's name.  [default: from the output]"),
    ] = None,
    start: Start = None,
    fix: Fix = None,
    recipe: RecipeFile = None,
    *,
    reading: DataKeywords,
) -> None:
    """Fit a library with corners, Monte Carlo and mismatch to many dies."""
    from phimos.extract.fit import brief_notes
    from phimos.jobs.spread import extract_spread
    from phimos.spread.library import SECTIONS

    report = report_folder(report, output)
    with progress_lines() as progress:
        result = extract_spread(
            data,
            output,
            report=report,
            name=name,
            start=start,
            fix=fixed_values(fix),
            recipe=recipe,
            progress=progress,
            **reading,
        )
    print_remarks(brief_notes(result.score.notes), [*result.score.left_out, *result.left_out])
    print(f"Wrote subcircuit {result.name} to {output}, and {report / 'report.html'}")
    print(f"Sections: {' '.join(SECTIONS)}")
    print(repr(result))
