"""Asking the ngspice program which values it reads in a netlist's models.

ngspice 44 and earlier cannot print a compiled model's parameters. So a module with the name and
the parameters of phimos, and no equations, prints those that it was given.
"""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from phimos.card.parameters import load_table
from phimos.card.readback import Readback
from phimos.errors import ToolError
from phimos.tools.compile import compile_source
from phimos.tools.find import find_ngspice
from phimos.tools.process import run_tool

_TIME_LIMIT_S = 30.0
_VALUE = re.compile(r"^OSDI\S* (\S+): given (\w+) (\S+)$", re.MULTILINE)
_INSTANCE = re.compile(r"^ *\d+ : (n\S*)(?: \S+){4} (\S+)", re.MULTILINE)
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
    ngspice = find_ngspice()
    program, osdi = ngspice.path, ngspice.loadable(compile_source(_reporting_module(), "readback"))
    script = ["pre_osdi ./model.osdi", "listing expand > listing", "op"]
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
        listing = folder / "listing"
        lines = listing.read_text(errors="replace") if listing.exists() else ""
    model_of = dict(_INSTANCE.findall(lines))
    given: dict[str, dict[str, float]] = defaultdict(dict)
    for instance, name, value in _VALUE.findall(said):
        given[model_of.get(instance, "")][name] = float(value)
    found = [model for model in wanted if model in given]
    return Readback(
        {model: {name: given[model].get(name, 0.0) for name in wanted[model]} for model in found},
        {model: load_table().complete(given[model]) for model in found if set_up},
        _complaint(_VALUE.sub("", said)),
    )


@cache
def _reporting_module() -> str:
    table = load_table()
    lines = ['`include "disciplines.vams"', "module phimos(d, g, s, b);", "inout d, g, s, b;"]
    lines += ["electrical d, g, s, b;"]
    for name, row in {**table.instance, **table.model}.items():
        kind = '(* type="instance" *) ' * (name in table.instance)
        lines.append(f"{kind}parameter {'integer' if row.choices else 'real'} {name} = 0;")
        lines += [f"aliasparam {alias} = {name};" for alias in row.aliases]
    lines += ["analog begin", '$strobe("given model 1");']
    lines += [
        f'if ($param_given({name})) $strobe("given {name} %.17e", 1.0 * {name});'
        for name in table.model
    ]
    return "\n".join([*lines, "end", "endmodule", ""])


def _complaint(said: str) -> str:
    lines = (" ".join(line.split()) for line in said.splitlines())
    found = (line for line in lines if _COMPLAINT.search(line) and not _ECHO.search(line))
    return next(found, "")[:200]
