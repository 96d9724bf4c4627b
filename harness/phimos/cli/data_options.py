"""The argument and options of every command that reads measurements."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from phimos.cli.options import number_option
from phimos.measured.keywords import HEURISTICS, DataKeywords
from phimos.measured.remarks import grouped

__all__ = ["Data", "DataKeywords", "print_remarks", "reads_data"]


def _polarity(text: str) -> int:
    from phimos.measured.quantities import read_polarity

    if (polarity := read_polarity(text)) is None:
        raise typer.BadParameter(f"{text!r} is neither n nor p")
    return polarity


def _number(flag: str, help: str) -> Any:
    return Annotated[float | None, number_option(flag, help=help)]


def _text(kind: Any, flag: str, metavar: str, help: str, **more: Any) -> Any:
    return Annotated[kind | None, typer.Option(flag, metavar=metavar, help=help, **more)]


Data = Annotated[
    list[Path],
    typer.Argument(help="Measurement files or folders: tables, workbooks, instruments' exports."),
]
_OPTIONS = {
    "w_m": _number("--w", "Total width of files that state none, as in 10u."),
    "l_m": _number("--l", "Length of files that state none, as in 0.13u."),
    "temp_c": _number("--temp", "Temperature of files that state none, °C.  [default: 27]"),
    "vd": _number("--vd", "Drain voltage of files that state none, V."),
    "vg": _number("--vg", "Gate voltage of files that state none, V."),
    "vs": _number("--vs", "Source voltage of files that state none, V.  [default: 0]"),
    "vb": _number("--vb", "Bulk voltage of files that state none, V.  [default: the source's]"),
    "columns": _text(
        list[str],
        "--column",
        "NAME=MEANING,...",
        "What columns and sources are, by name or position, as in V2=vg,V3=vd,I3=id or 1=vg,2=id.",
    ),
    "pattern": _text(
        str, "--pattern", "PATTERN", "What the paths say, as in 'W{w:nm}_L{l:nm}_T{temp:K}'."
    ),
    "polarity": _text(
        int,
        "--type",
        "n|p",
        "Choose from mixed data, or say that positive voltages are a PMOS's magnitudes.",
        parser=_polarity,
    ),
    "floor_a": _number("--floor", "Smallest current that counts, A.  [default: from the noise]"),
    "table_start": _text(
        int, "--table-start", "LINE", "The line of a table's header, or of its first row."
    ),
    "exclude": _text(
        list[str],
        "--exclude",
        "RULE",
        "Leave out a file, a curve or a range: bad.csv, 'out.csv,vg=1.2', 'vd>1.5', die=7.",
    ),
    "disable": _text(
        list[str], "--disable", "GUESS,...", f"Switch guesses off: all, {', '.join(HEURISTICS)}."
    ),
}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every reading option. It gets them together, as its argument `reading`."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _OPTIONS}
        command(**given, reading={n: value for n, value in reading.items() if value is not None})

    own = [
        item for item in inspect.signature(command).parameters.values() if item.name != "reading"
    ]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _OPTIONS.items()
    ]
    with_options.__annotations__ = {item.name: item.annotation for item in own + added}
    vars(with_options)["__signature__"] = inspect.Signature(own + added)
    return with_options


def print_remarks(notes: Sequence[str], left_out: Sequence[str]) -> None:
    """Tell what was assumed and what was dropped, in one line for each cause."""
    for line in grouped(notes):
        print(line if line.startswith("warning: ") else f"note: {line}")
    for line in grouped(left_out):
        print(f"left out: {line}")
