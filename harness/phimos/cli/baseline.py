"""`phimos baseline`."""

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
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The baseline.  [default: NAME.baseline.json beside NAME.lib]",
        ),
    ] = None,
    model: Annotated[str | None, device_option("Record only this .model or .subckt.")] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    vdd_v: Annotated[
        float | None, number_option("--vdd", help="The supply, V.  [default: from the oxide]")
    ] = None,
    l_m: Annotated[
        float | None, number_option("--l", help="The shortest length, m.  [default: likewise]")
    ] = None,
    w_m: Annotated[float | None, number_option("--w", help="The width, m.  [default: 1u]")] = None,
) -> None:
    """Record a model's curves and key figures, for `phimos check` to compare with."""
    from phimos.jobs.baseline import record_baseline

    library = library_options(section, osdi, arguments, parameters)
    path = record_baseline(card, output, model=model, vdd_v=vdd_v, l_m=l_m, w_m=w_m, **library)
    print(f"Wrote {path}")
