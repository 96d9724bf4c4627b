"""What the commands that fit measurements share."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.options import spice_number

Report = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The report's folder.  [default: OUTPUT-report, beside it]"),
]
Start = Annotated[Path | None, typer.Option(metavar="CARD", help="A card to start from.")]
Fix = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME[=VALUE],...", help="Parameters to hold, as in tox=4.1n,xld."),
]
RecipeFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The steps of the fit, as TOML.")
]


def report_folder(report: Path | None, output: Path) -> Path:
    return report or output.parent / f"{output.stem}-report"


def items(options: list[str] | None) -> list[str]:
    return [item.strip() for option in options or () for item in option.split(",") if item.strip()]


def fixed_values(fix: list[str] | None) -> dict[str, float | None]:
    return {
        name.strip(): spice_number(value.strip()) if equals else None
        for name, equals, value in (item.partition("=") for item in items(fix))
    }


@contextmanager
def progress_lines() -> Iterator[Callable[[int, int, str], None]]:
    """Prints a line for each step of a fit, with a dot for each trial card."""
    began, shown = time.monotonic(), 0

    def progress(step: int, steps: int, title: str) -> None:
        nonlocal shown
        if step != shown:
            lead = "\n" if shown else ""
            elapsed_s = time.monotonic() - began
            print(f"{lead}{elapsed_s:4.0f} s  {step:2}/{steps} {title} ", end="", file=sys.stderr)
        print(".", end="", file=sys.stderr, flush=True)
        shown = step

    try:
        yield progress
    finally:
        if shown:
            print(file=sys.stderr)
