"""The argument and options of every command that reads measurements."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from phimos.cli.options import number_option


def _polarity(text: str) -> int:
    from phimos.measured.quantities import read_polarity

    if (polarity := read_polarity(text)) is None:
        raise typer.BadParameter(f"{text!r} is neither n nor p")
    return polarity


Data = Annotated[
    list[Path], typer.Argument(help="Measurement files or folders: MDM, B1500 CSV, CSV or TSV.")
]
Width = Annotated[
    float | None, number_option("--w", help="Total width of files that state none, as in 10u.")
]
Length = Annotated[
    float | None, number_option("--l", help="Length of files that state none, as in 0.13u.")
]
Temperature = Annotated[
    float | None,
    number_option("--temp", help="Temperature of files that state none, °C.  [default: 27]"),
]
Polarity = Annotated[
    int | None,
    typer.Option(
        "--type",
        parser=_polarity,
        metavar="n|p",
        help="Choose from mixed data, or say that positive voltages are a PMOS's magnitudes.",
    ),
]
Floor = Annotated[
    float | None,
    number_option("--floor", help="Smallest current that counts, A.  [default: from the noise]"),
]


def print_remarks(notes: Sequence[str], left_out: Sequence[str]) -> None:
    """Tell what was assumed and what was dropped."""
    for label, lines in (("note", notes), ("left out", left_out)):
        for line in lines:
            print(f"{label}: {line}")
