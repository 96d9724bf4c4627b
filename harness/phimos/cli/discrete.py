"""What `extract --discrete` and `clone --discrete` share."""

from pathlib import Path
from typing import Any, Literal

import typer

from phimos.cli.data_options import print_remarks
from phimos.cli.fit_options import progress_lines


def refuse_with_discrete(**options: object) -> None:
    """Each is None unless the user gave it."""
    for name, value in options.items():
        if value is not None:
            flag = "--" + name.replace("_", "-")
            raise typer.BadParameter("does not go with --discrete", param_hint=flag)


def run_discrete(
    job: Literal["extract", "clone"], source: Any, output: Path, report: Path, **options: Any
) -> None:
    from phimos.jobs.discrete import clone_discrete, extract_discrete
    from phimos.report.data_text import aligned
    from phimos.report.discrete import error_rows

    fit = extract_discrete if job == "extract" else clone_discrete
    with progress_lines() as progress:
        result = fit(source, output, report=report, progress=progress, **options)
    print_remarks(result.notes, result.left_out)
    print(*aligned([[result.name, "RMS error"], *error_rows(result.errors)]), sep="\n")
    print(f"Wrote subcircuit {result.name} d g s to {output}, and {report / 'report.html'}")
    print(repr(result.verdict))
