"""`phimos extract`."""

import re
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data
from phimos.cli.options import spice_number

# No transistor is a centimetre long or wide, so a larger number is in µm, as reports print it.
_LARGEST_M = 1e-2


def _print_recipe(wanted: bool) -> None:
    if wanted:
        from phimos.extract.recipe import DEFAULT_RECIPE

        print(DEFAULT_RECIPE.read_text(encoding="utf-8"), end="")
        raise typer.Exit


@reads_data
def command(
    data: Data,
    output: Annotated[Path, typer.Option("-o", "--output", help="The card to write.")],
    report: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder.  [default: CARD-report, beside it]"),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", help="The model's name.  [default: from the output]")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="CARD", help="A card to start from.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of several starting cards.")
    ] = None,
    section: Annotated[
        str | None, typer.Option(metavar="NAME", help="The .lib section of the starting card.")
    ] = None,
    max_free: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most parameters to fit.  [default: 3, and 3 a curve]"),
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=VALUE],...", help="Parameters to hold, as in tox=4.1n,xld."),
    ] = None,
    hold_out: Annotated[
        list[str] | None,
        typer.Option(metavar="W/L,...", help="Geometries to score but not fit, as in 10u/0.5u."),
    ] = None,
    recipe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The steps of the fit, as TOML.")
    ] = None,
    _: Annotated[
        bool,
        typer.Option(
            "--print-recipe", callback=_print_recipe, is_eager=True, help="Print the default one."
        ),
    ] = False,
    comment: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A line for the head of the card.")
    ] = None,
    *,
    reading: DataKeywords,
) -> None:
    """Fit one scalable card to measured I-V and C-V curves."""
    from phimos.jobs.extract import extract_card
    from phimos.report.score_text import score_lines

    report = report or output.parent / f"{output.stem}-report"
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
        result = extract_card(
            data,
            output,
            report=report,
            name=name,
            start=start,
            model=model,
            section=section,
            max_free=max_free,
            fix=dict(map(_fixed, _items(fix))),
            hold_out=list(map(_geometry, _items(hold_out))),
            recipe=recipe,
            comments=comment or (),
            progress=progress,
            **reading,
        )
    finally:
        if shown:
            print(file=sys.stderr)
    # The verdict sums these up, and the head of the card has them in full.
    notes = [n for n in result.score.notes if not n.startswith(("not fitted, as", "left near"))]
    print_remarks(notes, result.score.left_out)
    print(*score_lines(result.score), sep="\n")
    print(f"Wrote model {result.card.name} to {output}, and {report / 'report.html'}")
    print(repr(result.verdict))


def _items(options: list[str] | None) -> list[str]:
    return [item.strip() for option in options or () for item in option.split(",") if item.strip()]


def _fixed(item: str) -> tuple[str, float | None]:
    name, equals, value = item.partition("=")
    return name.strip(), spice_number(value.strip()) if equals else None


def _geometry(item: str) -> tuple[float, float]:
    if len(parts := re.split("[/x×]", item)) != 2:
        raise typer.BadParameter(f"{item!r} is not W/L, as in 10u/0.5u", param_hint="--hold-out")
    w_m, l_m = (size * 1e-6 if size > _LARGEST_M else size for size in map(spice_number, parts))
    return w_m, l_m
