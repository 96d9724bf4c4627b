"""`phimos table`."""

from pathlib import Path
from typing import Annotated, Any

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
from phimos.cli.options import number_option, spice_values


def _axis_option(flag: str, meaning: str, default: str) -> Any:
    return typer.Option(flag, metavar="VALUES", help=f"{meaning}.  [default: {default}]")


def command(
    card: Library,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .pkl or .mat file.")
    ],
    model: Annotated[
        str | None, device_option("The transistor, if the file holds several.")
    ] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    l_m: Annotated[str | None, _axis_option("--l", "Lengths, m", "the shortest to 10u")] = None,
    vgs: Annotated[str | None, _axis_option("--vgs", "VGS", "0:supply:25m")] = None,
    vds: Annotated[str | None, _axis_option("--vds", "VDS", "0:supply:50m")] = None,
    vsb: Annotated[str | None, _axis_option("--vsb", "VSB", "5 from 0 to 2/3 supply")] = None,
    w_m: Annotated[float, number_option("--w", help="Total width, m.")] = 10e-6,
    nf: Annotated[int, typer.Option(min=1, max=10**6, help="Number of fingers.")] = 1,
    temp_c: Annotated[float, number_option("--temp", help="Temperature, °C.")] = 27,
    diffusion_m: Annotated[
        float, number_option("--diffusion", help="Length of each junction, m; 0 leaves them out.")
    ] = 0,
    corner: Annotated[str, typer.Option(metavar="TEXT", help="The label CORNER.")] = "NOM",
) -> None:
    """Write a gm/Id lookup table for pygmid, and its charts.

    VALUES is a value, a list such as 0.13u,1u or a range START:STOP:STEP. Voltages are magnitudes,
    so a PMOS takes positive ones too.
    """
    from phimos.jobs.table import write_table

    def axis(text: str | None) -> list[float] | None:
        return None if text is None else spice_values(text)

    table = write_table(
        card,
        output,
        model=model,
        l_m=axis(l_m),
        vgs=axis(vgs),
        vds=axis(vds),
        vsb=axis(vsb),
        w_m=w_m,
        nf=nf,
        temp_c=temp_c,
        diffusion_m=diffusion_m,
        corner=corner,
        **library_options(section, osdi, arguments, parameters),
    )
    shape = " × ".join(f"{len(table[name])} {name}" for name in ("L", "VGS", "VDS", "VSB"))
    print(f"Wrote {table['ID'].size} points ({shape}) to {output} and {output.with_suffix('.png')}")
