"""`phimos compare`."""

from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.run import All, Exact, Keep, Summary, show_progress


def command(
    netlist: Annotated[Path, typer.Argument(help="The netlist, as ngspice -b takes it.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for report.html.")
    ] = Path("build/compare"),
    within: Annotated[
        float, typer.Option("--within", metavar="PERCENT", help="The allowed difference.")
    ] = 1.0,
    exact: Exact = False,
    everywhere: All = False,
    keep: Keep = None,
    summary: Summary = None,
) -> None:
    """Run a netlist with and without phimos. The exit status is 1 if a measurement differs."""
    from phimos.circuit.summary import summary_json
    from phimos.files import check_outputs, write_atomic
    from phimos.jobs.compare import REPORT, compare
    from phimos.report.comparison import comparison_text

    check_outputs(named=[summary, output / REPORT], inputs=[netlist])
    result = compare(
        netlist,
        output,
        within_percent=within,
        exact=exact,
        all=everywhere,
        keep=keep or (),
        progress=show_progress,
    )
    if summary:
        write_atomic(summary, summary_json(result.summary), [netlist])
    print(comparison_text(result))
    print(f"Report: {output / REPORT}")
    if not result.passed:
        raise typer.Exit(1)
