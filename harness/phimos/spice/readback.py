"""Asking the ngspice program which values it reads in a netlist's models."""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from phimos.card.readback import Readback
from phimos.errors import ToolError
from phimos.tools.compile import compile_model
from phimos.tools.find import find_ngspice
from phimos.tools.process import run_tool

_TIME_LIMIT_S = 30.0
_VALUE = re.compile(r'^"?@(\S+)\[(\w+)\]"? = ([-+]?(?:\d\S*|inf|nan))$', re.MULTILINE)
_COMPLAINT = re.compile(
    r"error|syntax|undefined|unknown|cannot|could not|can't|unable|mismatch|not enough",
    re.IGNORECASE,
)
# What follows from asking for a model that is not there.
_ECHO = re.compile(
    r"no such device|no circuit loaded|checkvalid|aren't any circuits|(on|in netlist) line"
)


def read_back(netlist: str, wanted: Mapping[str, Collection[str]], set_up: bool) -> Readback:
    """The `wanted` parameters of each model, as parsed and, if `set_up`, with their defaults."""
    if not _compiled_model().exists():
        _compiled_model.cache_clear()
    ngspice = find_ngspice()
    program, osdi = ngspice.path, ngspice.loadable(_compiled_model())

    def prints(file: str) -> list[str]:
        # Into a file, since a model that cannot be set up may crash ngspice and lose its output.
        return [
            " ".join(["print", *(f'"@{model}[{name}]"' for name in names), ">>", file])
            for model, names in wanted.items()
        ]

    script = ["pre_osdi ./model.osdi", "set numdgt=17", *prints("parsed")]
    script += ["op", *prints("settled")] if set_up else []
    with tempfile.TemporaryDirectory(prefix="phimos-") as scratch:
        folder = Path(scratch)
        (folder / "model.osdi").symlink_to(osdi)
        deck = "\n".join([netlist, ".control", *script, "quit", ".endc", ".end", ""])
        (folder / "deck.cir").write_bytes(os.fsencode(deck))
        # With this start-up file ngspice loads no code model, one of which runs programs.
        (folder / "spinit").write_text("* phimos\nset num_threads=1\n")
        env = os.environ | {"SPICE_SCRIPTS": scratch}
        try:
            said = run_tool([program, "-n", "-b", "deck.cir"], _TIME_LIMIT_S, folder, env)
        except ToolError as error:
            said = str(error)
            if "did not finish" in said.partition("\n")[0]:
                raise ToolError(f"ngspice did not read the file in {_TIME_LIMIT_S:g} s") from None
        return Readback(_values(folder / "parsed"), _values(folder / "settled"), _complaint(said))


@cache
def _compiled_model() -> Path:
    # Finding it in the cache takes ten times as long as a run of ngspice.
    return compile_model()


def _values(path: Path) -> dict[str, dict[str, float]]:
    values: dict[str, dict[str, float]] = defaultdict(dict)
    text = path.read_text(errors="replace") if path.exists() else ""
    for model, name, value in _VALUE.findall(text):
        values[model][name] = float(value)
    return dict(values)


def _complaint(said: str) -> str:
    lines = (" ".join(line.split()) for line in said.splitlines())
    found = (line for line in lines if _COMPLAINT.search(line) and not _ECHO.search(line))
    return next(found, "")[:200]
