"""What a run of a designer's netlist gives: the measurements that it prints, and its waveforms."""

import re
from collections import Counter
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.circuit.circuit import Circuit
from phimos.circuit.demands import OTHER_ANALYSES, TESTED_ANALYSES
from phimos.netlist.lexer import SCRIPT, Statement, lex

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf)"
_MEASUREMENT = re.compile(
    rf"^(\S+?) *= *({_NUMBER})(?:, ?({_NUMBER}))?(?: +(?:targ|at|from|with|trig) *=.*)? *$",
    re.MULTILINE | re.IGNORECASE,
)
_LEAVING = re.compile(r"^(?=[ \t]*(?:quit|exit)\b)", re.MULTILINE | re.IGNORECASE)
_HEAD_END = b"Binary:\n"

# The vectors of one analysis. The first is its scale, such as time.
Plot = dict[str, NDArray[Any]]


def measurements(printed: str) -> dict[str, complex]:
    """Each `name = number` that `meas` or `print` gave. A name that comes again is numbered."""
    seen: Counter[str] = Counter()
    found = {}
    for name, real, imaginary in _MEASUREMENT.findall(printed):
        seen[name] += 1
        label = name if seen[name] == 1 else f"{name} ({seen[name]})"
        found[label] = complex(float(real), float(imaginary)) if imaginary else float(real)
    return found


def saving_plots(circuit: Circuit, folder: Path, statements: list[Statement]) -> list[Statement]:
    """The circuit's `statements`, after whose work ngspice writes each plot into `folder`."""
    save = (
        f"cd '{folder}'\nunset appendwrite\nset filetype=binary\nforeach phimos_plot $plots\n"
        "setplot $phimos_plot\nwrite {$phimos_plot}.raw\nend\n"
    )
    edited = [
        each.rewritten(_LEAVING.sub(lambda _: save, each.saved)) if each.keyword == SCRIPT else each
        for each in statements
    ]
    runs = ("run", *TESTED_ANALYSES, *OTHER_ANALYSES)
    start = "" if any(each.name in runs for each in circuit.script) else "run\n"
    return [*edited, *lex(f".control\n{start}{save}quit\n.endc\n", Path())]


def read_plots(folder: Path) -> dict[str, Plot]:
    """The plots that `saving_plots` left. Their numbers stay on the disk until they are used."""
    plots = {}
    for path in sorted(folder.glob("*[0-9].raw"), key=lambda path: (len(path.name), path.name)):
        with path.open("rb") as stream:
            head = b"".join(takewhile(_HEAD_END.__ne__, stream))
        text = head.decode(errors="replace")
        names = re.findall(r"^\t\d+\t(\S+)", text, re.MULTILINE)
        kind = np.dtype(complex if re.search(r"^Flags:.*complex", text, re.MULTILINE) else float)
        offset = len(head) + len(_HEAD_END)
        if names and (rows := (path.stat().st_size - offset) // (len(names) * kind.itemsize)) > 0:
            table = np.memmap(path, kind, "r", offset, (rows, len(names)))
            plots[path.stem] = dict(zip(names, table.T, strict=True))
    return plots
