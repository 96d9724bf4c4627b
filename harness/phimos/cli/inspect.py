"""`phimos inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data


@reads_data
def command(
    data: Data,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A folder for report.html, curves.csv, devices.csv."),
    ] = None,
    draft: Annotated[
        bool,
        typer.Option("--draft", help="Write these options to phimos.toml in the data's folder."),
    ] = False,
    *,
    reading: DataKeywords,
) -> None:
    """Show how measurement files are understood, before any fit."""
    from phimos.jobs.inspect import REPORT_FILES, draft_path, inspect_data
    from phimos.report.inspect_text import inspection_lines

    dataset = inspect_data(data, output=output, draft=draft, **reading)
    print_remarks(dataset.notes, dataset.left_out)
    print(*inspection_lines(dataset), sep="\n")
    written = [output / name for name in REPORT_FILES if output]
    written += [draft_path(data)] if draft else []
    if written:
        print("Wrote", ", ".join(map(str, written)))
    if output is None:
        print("Add -o DIR for a plot of every curve and the origin of every value.")
