"""Unchanged netlists on the foundries' libraries, in plain ngspice and under `phimos run`."""

import os
import re
import shutil
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import foundries
from benchmarks.pdks.designs import DESIGNS, extracted
from benchmarks.pdks.kits import KITS, Library
from benchmarks.pdks.run import Netlist, Run, plots, run
from benchmarks.pdks.workloads import WORKLOADS
from benchmarks.tables import table
from phimos.circuit.prepare import Choice, prepare
from phimos.circuit.results import measurements
from phimos.tools.cache import cache_dir
from phimos.tools.find import find_ngspice

OTHER = "bsim4"
# A library, a circuit and its size
CASES = (
    *((name, "adders", 1.0) for name in ("sg13g2", "sky130", "gf180mcu", OTHER)),
    ("sky130", "logic", 0.25),
    ("sky130", "sram", 0.5),
    ("sg13g2", "comparator", 0.5),
    ("gf180mcu", "oscillator", 1.0),
    ("sky130", "charge-pump", 0.5),
)

_PHIMOS = (sys.executable, "-m", "phimos", "run")
_OWN_ENTRIES = ("listings", "local")
_HEADER = (
    "library, circuit",
    "replaced",
    "ngspice, s",
    "first run, s",
    "second run, s",
    "times faster",
    "waveforms, % RMS",
    "worst measurement, %",
)
_BSIM4 = """\
.subckt sg13_lv_{0}mos d g s b w=1u l=1u ad=0 as=0 pd=0 ps=0
m1 d g s b {0}ch w=w l=l ad=ad as=as pd=pd ps=ps
.ends
.model {0}ch {0}mos level=54 version=4.8.2 toxe=2.6n toxp=2.2n vth0={1} u0={2} ndep=6e17 xj=60n
+ k1=0.4 k2=0 dvt0=0.5 dvt1=0.6 rdsw=250 vsat=1e5 cgso=0.3n cgdo=0.3n cjs=1m cjsws=0.1n"""


class _Other(Library):
    """A BSIM4 library of which phimos knows nothing, under the names of another kit."""

    def loading(self, corner: str, circuit: str) -> str:
        """Its two transistors."""
        return "\n".join([_BSIM4.format("n", 0.38, 0.035), _BSIM4.format("p", -0.38, 0.009)])


class _Whole(Library):
    """SKY130 as designers load it, with all its devices and sections."""

    def loading(self, corner: str, circuit: str) -> str:
        """Its one line."""
        return f".lib {foundries.sky130().folder}/sky130.lib.spice {corner}"


def _library(name: str) -> Library:
    if name == OTHER:
        return _Other(replace(KITS["sg13g2"], title="a BSIM4 card"))
    return Library(KITS[name])


def report(cases: Sequence[tuple[str, str, float]], size: float) -> Iterator[str]:
    """A row for each case. Times are those of the CPU, over all processes."""
    rows = []
    for name, circuit, share in cases:
        library = _library(name)
        if circuit in DESIGNS:
            netlist = DESIGNS[circuit](library.kit, share * size)
        else:
            netlist = WORKLOADS[circuit](library.kit, share * size).netlist
        rows.append([f"{library.kit.title}, {circuit}", *_measure(library, netlist)])
    yield table("phimos run, in seconds of CPU with one thread", _HEADER, rows)


def report_start() -> Iterator[str]:
    """One operating point of one transistor on SKY130's whole library."""
    library = _Whole(KITS["sky130"])
    netlist = WORKLOADS["loading"](library.kit, 1).netlist
    plain, ours = (run(library, netlist, program=each).checked() for each in ((), _PHIMOS))
    row = [f"{plain.cpu_s:.1f}", f"{ours.cpu_s:.1f}"]
    yield table("Starting on SKY130, in seconds of CPU", ("ngspice", "phimos run"), [row])


def _measure(library: Library, netlist: Netlist) -> list[str]:
    plain = run(library, netlist)
    with no_cards_yet():
        first, second = (run(library, netlist, program=_PHIMOS) for _ in range(2))
    theirs, ours = measurements(plain.log), measurements(second.log)
    changes = [100 * abs(ours.get(name, np.nan) / value - 1) for name, value in theirs.items()]
    return [
        "".join(re.findall(r"replaced (\d+ of \d+)", second.log)),
        *(f"{each.cpu_s:.1f}" for each in (plain, first, second)),
        f"{plain.cpu_s / second.cpu_s:.1f}",
        f"{100 * _rms_v(plain, second) / library.kit.logic[0].vdd_v:.2f}",
        f"{np.max(changes):.2f}" if changes else "",
    ]


def _rms_v(plain: Run, ours: Run) -> float:
    [expected], [found] = (plots(each.checked().raw) for each in (plain, ours))
    time_s = np.linspace(0, expected["time"][-1], 4000)
    apart_v = [
        np.interp(time_s, found["time"], found[node]) - np.interp(time_s, expected["time"], values)
        for node, values in expected.items()
        if node in found
        and node != "time"
        and "(" not in node
        and node not in measurements(plain.log)
    ]
    return float(np.sqrt(np.mean(np.square(apart_v))))


@contextmanager
def no_cards_yet() -> Iterator[None]:
    """A cache with the tools and the compiled modules, and nothing of any circuit."""
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
        for entry in cache_dir().iterdir():
            if entry.name not in _OWN_ENTRIES:
                Path(scratch, entry.name).symlink_to(entry)
        with patch.dict(os.environ, PHIMOS_CACHE=scratch):
            yield


def report_scale(name: str, counts: Sequence[int]) -> Iterator[str]:
    """What phimos itself spends on an extracted netlist, once the cards are in the cache."""
    library, rows = _library(name), []
    for count in counts:
        netlist = extracted(library.kit, count)
        whole = run(library, netlist, program=_PHIMOS).checked()
        with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
            path = Path(scratch, "bench.cir")
            path.write_text(netlist.text(library), "utf-8")
            settings = "".join(f"set {each}\n" for each in library.kit.settings)
            path.with_name(".spiceinit").write_text(settings, "utf-8")
            with patch.dict(os.environ, SPICE_USERINIT_DIR=scratch):
                own_s = _prepare_s(path)
                tracemalloc.start()
                _prepare_s(path)
            peak_mib = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
        replaced = "".join(re.findall(r"replaced (\d+) of", whole.log))
        rows.append([count, replaced, f"{own_s:.2f}", f"{peak_mib:.0f}", f"{whole.cpu_s:.1f}"])
    header = ("transistors", "replaced", "phimos, s", "phimos, MiB", "whole run, s")
    yield table(f"phimos run on an extracted netlist, {library.kit.title}", header, rows)


def _prepare_s(path: Path) -> float:
    (folder := path.with_name("run")).mkdir()
    start_s = time.process_time()
    prepare(["-b", str(path)], Choice(), find_ngspice(), folder, lambda *_: None)
    spent_s = time.process_time() - start_s
    shutil.rmtree(folder)
    return spent_s
