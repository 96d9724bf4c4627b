"""`phimos score`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data
from phimos.cli.model_options import (
    Arguments,
    Library,
    Osdi,
    Parameters,
    Section,
    device_option,
    library_options,
)


@reads_data
def command(
    card: Library,
    data: Data,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A folder for report.html and score.json."),
    ] = None,
    model: Annotated[
        str | None, device_option("The transistor to score.  [default: by the data's polarity]")
    ] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    *,
    reading: DataKeywords,
) -> None:
    """Measure a model's error against measured I-V and C-V curves."""
    from phimos.jobs.score import REPORT_FILES, score_card
    from phimos.report.score_text import score_lines

    score = score_card(
        card,
        data,
        model=model,
        output=output,
        **library_options(section, osdi, arguments, parameters),
        **reading,
    )
    print_remarks(score.notes, score.left_out)
    print(*score_lines(score), sep="\n")
    if output is None:
        print("Add -o DIR for a report with plots.")
    else:
        print("Wrote", " and ".join(str(output / name) for name in REPORT_FILES))
