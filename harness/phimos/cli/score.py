"""`phimos score`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, Reading, print_remarks, reads_data


@reads_data
def command(
    card: Annotated[Path, typer.Argument(help="A file of .model cards.")],
    data: Data,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A folder for report.html and score.json."),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The model to score.  [default: by the data's polarity]"),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Measure a card's error against measured I-V and C-V curves."""
    from phimos.jobs.score import REPORT_FILES, score_card
    from phimos.report.score_text import score_lines

    score = score_card(
        card,
        data,
        model=model,
        output=output,
        **reading,
    )
    print_remarks(score.notes, score.left_out)
    print(*score_lines(score), sep="\n")
    if output is None:
        print("Add -o DIR for a report with plots.")
    else:
        print("Wrote", " and ".join(str(output / name) for name in REPORT_FILES))
