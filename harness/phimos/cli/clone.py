"""`phimos clone`."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from phimos.cli.discrete import refuse_with_discrete, run_discrete
from phimos.cli.model_options import (
    Arguments,
    Library,
    Osdi,
    Parameters,
    Section,
    device_option,
    library_options,
)
from phimos.cli.options import number_option, spice_number


def _range_option(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="A:B", help=help)


def command(
    library: Library,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="CARD", help="The new card.")],
    vdd_v: Annotated[float, number_option("--vdd", help="The supply, V; positive for a PMOS too.")],
    l_m: Annotated[str | None, _range_option("--l", "Lengths, m, as in 0.15u:10u.")] = None,
    w_m: Annotated[str | None, _range_option("--w", "Widths of one finger, m.")] = None,
    vds_max_v: Annotated[
        float | None,
        number_option("--vds-max", help="The drain's limit, V, if above --vdd."),
    ] = None,
    discrete: Annotated[
        bool, typer.Option("--discrete", help="Clone a VDMOS or a subcircuit d g s, with no size.")
    ] = False,
    temp_c: Annotated[str, _range_option("--temp", "Temperatures, °C.")] = "-40:125",
    model: Annotated[str | None, device_option("The .model or .subckt to clone.")] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    name: Annotated[
        str | None, typer.Option("--name", help="The new model's name.  [default: from the output]")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="CARD", help="A clone to start from, for another corner.")
    ] = None,
    credit: Annotated[
        str, typer.Option(metavar="TEXT", help="The source's owner and licence, for the header.")
    ] = "",
    report: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder.  [default: CARD-report, beside it]"),
    ] = None,
) -> None:
    """Make a phimos card that behaves like any other transistor model.

    It samples I-V, C-V, junctions, leakage and noise over the ranges, fits a card, and scores that
    at sizes and temperatures which it did not fit.
    """
    from phimos.jobs.clone import clone_model
    from phimos.report.clone_text import clone_lines

    report = report or output.parent / f"{output.stem}-report"
    if discrete:
        refuse_with_discrete(l=l_m, w=w_m, start=start, osdi=osdi)
        refuse_with_discrete(instance=arguments, param=parameters)
        volts = {"vdd_v": vdd_v, "vds_max_v": vds_max_v, "temp_c": _range("--temp", temp_c)}
        names = {"model": model, "section": section, "name": name, "credit": credit}
        run_discrete("clone", library, output, report, **volts, **names)
        return
    began, shown = time.monotonic(), ""

    def progress(stage: str) -> None:
        nonlocal shown
        if stage != shown:
            print(f"{time.monotonic() - began:4.0f} s  {stage}", file=sys.stderr, flush=True)
        shown = stage

    result = clone_model(
        library,
        output,
        vdd_v=vdd_v,
        l_m=_range("--l", l_m),
        w_m=_range("--w", w_m),
        temp_c=_range("--temp", temp_c),
        vds_max_v=vds_max_v,
        model=model,
        name=name,
        start=start,
        credit=credit,
        report=report,
        progress=progress,
        **library_options(section, osdi, arguments, parameters),
    )
    print(*clone_lines(result), sep="\n")
    print(f"Wrote model {result.card.name} to {output}, and {report / 'report.html'}")
    print(repr(result.verdict))


def _range(flag: str, text: str | None) -> tuple[float, float]:
    if text is None:
        raise typer.BadParameter("is needed, unless with --discrete", param_hint=flag)
    ends = text.split(":")
    if len(ends) > 2:
        raise typer.BadParameter(f"{text!r} is not LOWEST:HIGHEST, or one value", param_hint=flag)
    return spice_number(ends[0]), spice_number(ends[-1])
