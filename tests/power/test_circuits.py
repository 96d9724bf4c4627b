"""Power circuits converge with a drift region, and give what their textbook formulas do."""

import re

import pytest

from phimos import run_ngspice
from phimos.library.folder import loader
from phimos.resources import NETLISTS_DIR
from phimos.tools.compile import compile_model
from phimos.tools.find import find_ngspice

# 60 V and some 50 mΩ. With heat it has 20 K/W, and a time constant of 40 µs.
SWITCH = """
.model power phimos tox=50n nsubc=6e16 nsubp=6e16 vfbc=0 vmax=1.5e7 corsrd=1 rs=1m rd=1m
+ cordrift=1 ldrift1=2u ldrift2=2u nover=5e15 rdrdjunc=2u xldld=2u rdrvmax=1e7 rdrbb=2 rdrcx=0.2
+ rdrmuetmp=2.3 loverld=1u js0=1e-6 rj=10m cj=2e-4 bvd=70 rbv=0.1 rth0=1000 cth0=4e-8 {heat}
.subckt q d g s
n1 d g s s power w=0.5 l=1u ad=4u
.ends
"""
BRIDGE = """
vin in 0 {supply}
vhigh gh sw pulse(0 10 0.2u 20n 20n 0.98u 4u)
vlow gl 0 pulse(0 {low_v} 1.3u 20n 20n 2.78u 4u)
rhigh gh high 10
rlow gl low 10
xhigh in high sw q
xlow sw low 0 q
"""
HEAT = pytest.mark.parametrize("heat", ["", "coselfheat=1"])


def measured(folder, circuit, commands=""):
    path = folder / "test.cir"
    control = f".control\nset num_threads=1\n{commands}\nquit\n.endc\n.end\n" if commands else ""
    path.write_text(f"test\n{loader(find_ngspice().loadable(compile_model()))}{circuit}\n{control}")
    done = run_ngspice("-n", "-b", path, cwd=folder)
    log = done.stdout + done.stderr
    assert not re.search("rror|too small|singular|failed|source stepping", log), log
    return {name: float(text) for name, text in re.findall(r"^(\w+) *= +(\S+)", log, re.M)}


@HEAT
def test_a_half_bridge_hands_an_inductor_s_current_to_the_body_diode(tmp_path, heat):
    load = "lload sw mid 20u\nrload mid 0 2\nlstray in2 in 5n\nrdamp in2 in 20\n"
    bridge = BRIDGE.format(supply=48, low_v=10).replace("vin in", "vin in2")
    found = measured(
        tmp_path,
        SWITCH.format(heat=heat) + bridge + load,
        "tran 10n 40u\nmeas tran dead find v(sw) at=37.29u\nmeas tran low find v(sw) at=39u\n"
        "meas tran mean avg i(lload) from=36u to=40u",
    )
    assert -1.1 < found["dead"] < -0.6
    assert -0.6 < found["low"] < 0
    assert found["mean"] == pytest.approx(48 / 4 / 2, rel=0.1)


@HEAT
@pytest.mark.parametrize("low_v", [0, 10], ids=["diode", "synchronous"])
def test_a_buck_converter_gives_its_duty_cycle(tmp_path, heat, low_v):
    load = "l1 sw out 10u\nc1 out 0 2u\nrload out 0 2\n"
    found = measured(
        tmp_path,
        SWITCH.format(heat=heat) + BRIDGE.format(supply=48, low_v=low_v) + load,
        "tran 10n 48u\nmeas tran mean avg v(out) from=44u to=48u",
    )
    assert found["mean"] == pytest.approx(48 / 4, rel=0.08)


@HEAT
def test_an_unclamped_inductor_empties_through_the_avalanche(tmp_path, heat):
    circuit = "vin in 0 24\nl1 in d 10u\nvg drive 0 pulse(0 10 0 20n 20n 2u 10u)\nrg drive g 10\n"
    found = measured(
        tmp_path,
        SWITCH.format(heat=heat).replace("rdrcx=0.2", "") + circuit + "x1 d g 0 q",
        "tran 10n 4u\nmeas tran volts find v(d) at=2.5u\nmeas tran amps find i(l1) at=2.5u",
    )
    # The current meets rbv/W, and the drift region, which has less than 0.1 Ω.
    assert found["amps"] > 1
    assert 0.2 < (found["volts"] - 70) / found["amps"] < 0.3


def test_the_level_shifter_works_with_self_heating(tmp_path):
    text = (NETLISTS_DIR / "examples/level_shifter.cir").read_text().split('phimos.lib"')[1]
    found = measured(tmp_path, text.replace("cordrift=1", "cordrift=1 coselfheat=1 rth0=5"))
    assert found["low_v"] < 36
    assert found["high_v"] > 39.9
