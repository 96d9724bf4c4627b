"""`phimos extract`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data
from phimos.cli.discrete import refuse_with_discrete, run_discrete
from phimos.cli.fit_options import (
    Fix,
    RecipeFile,
    Report,
    Start,
    fixed_values,
    items,
    progress_lines,
    report_folder,
)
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
    report: Report = None,
    name: Annotated[
        str | None, typer.Option("--name", help="The model's name.  [default: from the output]")
    ] = None,
    start: Start = None,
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
    discrete: Annotated[
        bool, typer.Option("--discrete", help="Fit a subcircuit d g s to a datasheet's curves.")
    ] = False,
    vds_max: Annotated[
        float | None,
        typer.Option(metavar="V", help="The Vds up to which it stays off.  [default: the data's]"),
    ] = None,
    fix: Fix = None,
    hold_out: Annotated[
        list[str] | None,
        typer.Option(metavar="W/L,...", help="Geometries to score but not fit, as in 10u/0.5u."),
    ] = None,
    recipe: RecipeFile = None,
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
    from phimos.extract.fit import brief_notes
    from phimos.jobs.extract import extract_card
    from phimos.report.score_text import score_lines

    report = report_folder(report, output)
    if discrete:
        refuse_with_discrete(start=start, model=model, section=section, max_free=max_free)
        refuse_with_discrete(hold_out=hold_out, recipe=recipe)
        options = {"name": name, "fix": fixed_values(fix), "comments": comment or ()}
        run_discrete("extract", data, output, report, vds_max_v=vds_max, **options, **reading)
        return
    with progress_lines() as progress:
        result = extract_card(
            data,
            output,
            report=report,
            name=name,
            start=start,
            model=model,
            section=section,
            max_free=max_free,
            vds_max_v=vds_max,
            fix=fixed_values(fix),
            hold_out=list(map(_geometry, items(hold_out))),
            recipe=recipe,
            comments=comment or (),
            progress=progress,
            **reading,
        )
    print_remarks(brief_notes(result.score.notes), result.score.left_out)
    print(*score_lines(result.score), sep="\n")
    print(f"Wrote model {result.card.name} to {output}, and {report / 'report.html'}")
    print(repr(result.verdict))


def _geometry(item: str) -> tuple[float, float]:
    if len(parts := re.split("[/x×]", item)) != 2:
        raise typer.BadParameter(f"{item!r} is not W/L, as in 10u/0.5u", param_hint="--hold-out")
    w_m, l_m = (size * 1e-6 if size > _LARGEST_M else size for size in map(spice_number, parts))
    return w_m, l_m
