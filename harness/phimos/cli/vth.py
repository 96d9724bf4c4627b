"""`phimos vth`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.data_options import Data, DataKeywords, print_remarks, reads_data
from phimos.cli.options import number_option


@reads_data
def command(
    data: Data,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A folder for the report, the plot, CSV and JSON."),
    ] = None,
    bsim3: Annotated[
        Path | None, typer.Option(help="Write a BSIM3 card of the largest device to this file.")
    ] = None,
    tox_m: Annotated[
        float | None,
        number_option("--tox", help="Oxide thickness, for the doping.  [default: from C-V data]"),
    ] = None,
    current_a: Annotated[
        float, number_option("--current", help="The constant current for W = L, A.")
    ] = 1e-7,
    *,
    reading: DataKeywords,
) -> None:
    """Extract threshold voltages, body effect and doping from measured Id-Vg curves."""
    from phimos.jobs.vth import REPORT_FILES, extract_thresholds
    from phimos.report.vth_text import threshold_lines

    result = extract_thresholds(
        data,
        tox_m=tox_m,
        current_a=current_a,
        output=output,
        bsim3=bsim3,
        **reading,
    )
    print_remarks(result.notes, result.left_out)
    print(*threshold_lines(result), sep="\n")
    written = [*(output / name for name in REPORT_FILES if output), *filter(None, [bsim3])]
    if written:
        print("Wrote", ", ".join(map(str, written)))
    if output is None:
        print("Add -o DIR for the plot and every sweep's threshold.")
