"""A transistor outside the range of its card gets a warning, and one inside gets none."""

import re

import pytest

from phimos import Card, Device, PhimosWarning, sweep
from phimos.card.card import with_ranges

LOADS = {
    "sky130": ".lib {0}/sky130/sky130.lib.spice {1}",
    "sg13g2": ".lib {0}/sg13g2/cornerMOSlv.lib {1}",
    "gf180mcu": ".include {0}/gf180mcu/design.ngspice\n.lib {0}/gf180mcu/sm141064.ngspice {1}",
}
SKY = "sky130_fd_pr__nfet_01v8"


@pytest.fixture
def said(alone, ngspice):
    def run(name, section, devices, commands="op"):
        lines = ["test", LOADS[name].format(alone, section), "v1 a 0 0.5"]
        lines += [f"x{index} a a 0 0 {device}" for index, device in enumerate(devices)]
        lines += [".control", "setseed 1", commands, "print i(v1)", ".endc", ".end"]
        return ngspice("\n".join(lines))["said"]

    return run


@pytest.mark.parametrize(
    ("sizes", "commands", "words"),
    [
        ("w=1 l=0.14", "op", "L = 0.14 um"),
        ("w=1 l=21", "op", "L = 21 um"),
        ("w=4 l=1 nf=10", "op", "W = 0.4 um a finger"),
        ("w=21 l=1", "op", "W = 21 um a finger"),
        ("w=1 l=1", "set temp=-196\nop", "-196 C"),
        ("w=1 l=1", "dc temp 100 150 50", "150 C"),
    ],
)
def test_the_warning_names_the_instance_and_the_range(said, sizes, commands, words):
    [warning] = re.findall(".*warning: .*", said("sky130", "ss", [f"{SKY} {sizes}"], commands))
    assert re.search(rf"n\.x0\.n{SKY}: .* {words}", warning)
    assert warning.endswith("L 0.15 to 20 um, W 0.42 to 20 um, -40 to 125 C")


def test_each_model_warns_once(said):
    devices = [f"{SKY} w=1 l=30", f"{SKY}_lvt w=1 l=30"] * 3
    text = said("sky130", "tt", devices, "op\ntran 1n 2n\ndc temp 130 150 10")
    assert sorted(re.findall(r"nfet_(\w+): phimos: warning", text)) == ["01v8", "01v8_lvt"]


@pytest.mark.parametrize(
    ("name", "section", "devices"),
    [
        ("sky130", "tt", [f"{SKY} w=1.26 l=0.15 nf=3", f"{SKY} w=200 l=20 nf=10"]),
        ("sky130", "mc", [f"{SKY} w=0.42 l=0.15"] * 50),
        ("sg13g2", "mos_tt_mismatch", ["sg13_lv_nmos w=0.15u l=0.13u"] * 50),
        ("sg13g2", "mos_tt", ["sg13_lv_nmos w=1u l=1u\nx9 a 0 nmoscl_2"]),
    ],
)
def test_the_edges_and_random_sizes_near_them_get_no_warning(said, name, section, devices):
    text = said(name, section, devices, "dc temp -40 125 165")
    assert "phimos:" not in text
    assert "1.250000e+02" in text


@pytest.mark.parametrize(
    ("name", "section", "device"),
    [
        ("gf180mcu", "typical", "nfet_06v0 w=1u l=0.28u"),
        ("gf180mcu", "typical", "nfet_06v0 w=1u l=0.4u"),
        ("gf180mcu", "typical", "nfet_06v0 w=10n l=10n"),
        ("sky130", "tt_mm", f"{SKY} w=0 l=1"),
        ("sky130", "tt", f"{SKY} w=1 l=-1"),
        ("sg13g2", "mos_tt_mismatch", "sg13_lv_nmos w=1u l=0"),
    ],
)
def test_a_size_that_cannot_be_is_named_and_gives_no_nan(said, name, section, device):
    # After any refusal, ngspice's transient search for an operating point divides by a step of 0.
    text = said(name, section, [device], "optran 1 1 1 0 0 0\nop")
    assert "is outside the range" in text
    assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.filterwarnings("error")
def test_a_sweep_passes_the_warning_on():
    card = with_ranges(Card("hot", {}), [1e-6], [1e-6, 2e-6], [85])
    sweep("idvg", card, Device(4e-6, 1e-6, 85, nf=2), vg=1)
    with pytest.warns(
        PhimosWarning, match="hot: L = 1 um, .* 27 C is outside .* 85 to 85 C"
    ) as said:
        sweep("idvg", card, Device(1e-6, 1e-6), vg=1)
    assert len(said) == 1
