"""A small library in a foundry's manner, and netlists run on it with and without phimos."""

from dataclasses import dataclass

import pytest

from phimos import run_ngspice
from phimos.circuit.prepare import Choice, prepare
from phimos.circuit.results import measurements
from phimos.circuit.summary import RunSummary
from phimos.tools.find import find_ngspice

CARD = """level=54 version=4.8.2 toxe=4n toxp=3.6n ndep=4e17 xj=100n k1=0.45 k2=0 dvt0=0.3
+ rdsw=250 vsat=1e5 cgso=0.3n cgdo=0.3n cjs=1m cjsws=0.1n"""
LIBRARY = """\
.lib tt
.param shift=0 sigma=0
.lib acme.lib devices
.endl
.lib mismatch
.param shift=0 sigma=5m
.lib acme.lib devices
.endl
.lib devices
.option scale=1u
.include devices.spice
.endl
"""
DEVICES = f"""\
.subckt nfet d g s b w=1 l=0.2 ad=0
.if (l < 1)
m0 d g s b core w={{w}} l={{l}} ad={{ad}} delvto={{sigma*agauss(0,1,1)}}
.else
m0 d g s b core w={{w}} l={{l}} ad={{ad}} delvto=0.05
.endif
.model core.0 nmos lmin=0.1u lmax=1u wmin=0.1u wmax=100u vth0={{0.45+shift}} u0=0.035 {CARD}
.model core.1 nmos lmin=1u lmax=100u wmin=0.1u wmax=100u vth0={{0.4+shift}} u0=0.035 {CARD}
.ends
.subckt guarded d g s b
rd d inner 1k
m0 inner g s b pch w=2 l=0.2
.ends
.model pch pmos vth0=-0.45 u0=0.009 {CARD}
.model spare nmos level=1 vto={{agauss(0.5,0.1,1)}}
.subckt unused a b
r1 a b 1k
.ends
"""
INVERTER = """\
.subckt inv a y vdd wn=1
xn y a 0 0 nfet w={wn} l=0.2
mp y a vdd vdd pch w=2 l=0.2
.ends
vdd vdd 0 1.8
"""


@dataclass
class Outcome:
    values: dict
    said: str
    summary: RunSummary = None
    text: str = ""


class Desk:
    """A designer's folder, which is the working folder."""

    def __init__(self, folder):
        self.folder, self.runs = folder, 0
        (folder / "pdk").mkdir()
        (folder / "pdk/acme.lib").write_text(LIBRARY)
        (folder / "pdk/devices.spice").write_text(DEVICES)
        (folder / ".spiceinit").write_text("set num_threads=1\n")

    def write(self, circuit, script, section="tt"):
        head = f"A test\n.lib pdk/acme.lib {section}\n{INVERTER}"
        tail = f".control\nset numdgt=12\n{script}\nquit\n.endc\n" if script else ""
        (self.folder / "test.cir").write_text(f"{head}{circuit}\n{tail}.end\n")
        return "test.cir"

    def plain(self, *arguments):
        done = run_ngspice(*(arguments or ("-b", "test.cir")))
        return Outcome(measurements(done.stdout), done.stdout + done.stderr)

    def phimos(self, *arguments, **choice):
        self.runs += 1
        (scratch := self.folder / f"scratch {self.runs}").mkdir()
        given = arguments or ("-b", "test.cir")
        prepared = prepare(given, Choice(**choice), find_ngspice(), scratch, lambda *_: None)
        text = "".join(path.read_text() for path in scratch.glob("*.cir"))
        done = self.plain(*prepared.arguments)
        return Outcome(done.values, done.said, prepared.summary, text)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)
