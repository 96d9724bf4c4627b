"""`phimos sweep`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from phimos.cli.options import number_option, spice_values


def _bias_option(pin: str, defaults: str) -> Any:
    return typer.Option(metavar="VOLTS", help=f"{pin} voltages.  [default: {defaults}]")


def command(
    kind: Annotated[Literal["idvg", "idvd", "cv"], typer.Argument(help="The kind of curve.")],
    card: Annotated[Path, typer.Argument(help="A file of .model cards.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="A .csv file, or a folder for KIND.csv and KIND.png."),
    ] = Path(),
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Sweep only this model of the file.")
    ] = None,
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
) -> None:
    """Simulate Id-Vg, Id-Vd or C-V curves; write CSV and a plot.

    VOLTS is a value, a list such as 0.05,1.2 or a range START:STOP:STEP. Voltages have their true
    signs, so a PMOS takes negative ones. The defaults suit a 1.2 V device of either polarity.
    """
    from phimos.curve import Device
    from phimos.jobs.sweep import output_paths, sweep

    def volts(text: str | None) -> list[float] | None:
        return None if text is None else spice_values(text)

    curves = sweep(
        kind,
        card,
        Device(w_m, l_m, temp_c, nf, m),
        model=model,
        vg=volts(vg),
        vd=volts(vd),
        vs=volts(vs),
        vb=volts(vb),
        save=save.replace(",", " ").split(),
        output=output,
    )
    table, plot = output_paths(kind, output)
    print(f"Wrote {sum(map(len, curves))} points to {table} and {plot}")
