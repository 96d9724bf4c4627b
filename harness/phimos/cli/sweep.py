"""`phimos sweep`."""

from pathlib import Path
from typing import Annotated, Any, Literal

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


def _bias_option(pin: str, defaults: str) -> Any:
    return typer.Option(metavar="VOLTS", help=f"{pin} voltages.  [default: {defaults}]")


def command(
    kind: Annotated[
        Literal["idvg", "idvd", "cv", "noise", "sp"], typer.Argument(help="The kind of curve.")
    ],
    card: Library,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="A .csv file, or a folder for KIND.csv and KIND.png."),
    ] = Path(),
    model: Annotated[str | None, device_option("Sweep only this .model or .subckt.")] = None,
    section: Section = None,
    osdi: Osdi = None,
    arguments: Arguments = None,
    parameters: Parameters = None,
    w_m: Annotated[float, number_option("--w", help="Total width, m.")] = 1e-6,
    l_m: Annotated[float, number_option("--l", help="Length, m.")] = 1e-6,
    nf: Annotated[int, typer.Option(min=1, max=10**6, help="Number of fingers.")] = 1,
    m: Annotated[float, number_option("--m", help="Number of copies.")] = 1,
    temp_c: Annotated[float, number_option("--temp", help="Temperature, °C.")] = 27,
    vg: Annotated[str | None, _bias_option("Gate", "by kind")] = None,
    vd: Annotated[str | None, _bias_option("Drain", "by kind")] = None,
    vs: Annotated[str | None, _bias_option("Source", "0")] = None,
    vb: Annotated[str | None, _bias_option("Bulk", "0")] = None,
    save: Annotated[
        str, typer.Option(metavar="NAMES", help="Operating-point outputs to add, as in gm,gds.")
    ] = "",
    freq: Annotated[
        str | None,
        typer.Option(
            metavar="HERTZ", help="Frequencies of sp.  [default: 10meg to 1t, 10 a decade]"
        ),
    ] = None,
) -> None:
    """Simulate I-V, C-V, noise or S-parameters; write CSV and a plot.

    VOLTS is a value, a list such as 0.05,1.2 or a range START:STOP:STEP. Voltages have their true
    signs, so a PMOS takes negative ones. The defaults suit a 1.2 V device of either polarity.
    The kind sp also writes Touchstone files, and plots fT and fmax.
    """
    from phimos.curve import Device
    from phimos.jobs.sweep import output_paths, sweep, touchstone_paths

    def values(text: str | None) -> list[float] | None:
        return None if text is None else spice_values(text)

    curves = sweep(
        kind,
        card,
        Device(w_m, l_m, temp_c, nf, m),
        model=model,
        vg=values(vg),
        vd=values(vd),
        vs=values(vs),
        vb=values(vb),
        save=save.replace(",", " ").split(),
        output=output,
        freq_hz=values(freq),
        **library_options(section, osdi, arguments, parameters),
    )
    table, plot = output_paths(kind, output)
    print(f"Wrote {sum(map(len, curves))} points to {table} and {plot}")
    if files := touchstone_paths(curves, output):
        others = f" and {len(files) - 1} more, one for each bias" if files[1:] else ""
        print(f"Wrote {files[0]}{others}")
