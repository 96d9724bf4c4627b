"""The examples, run where `phimos build` puts them."""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.constants import Boltzmann

from benchmarks import foundries
from phimos import Device, read_card
from phimos.curve import bias_curve
from phimos.library.folder import loader
from phimos.pdk.excerpt import Excerpt
from phimos.spice.simulator import Run
from phimos.spice.sweeps import simulate
from phimos.tools.find import find_ngspice


@pytest.fixture(scope="module")
def ring(library_dir, printed):
    return printed(library_dir / "examples/ring.cir")


def test_the_ring_differs_from_ihp_s_by_one_fringe_capacitance(
    ring, library_dir, printed, tmp_path
):
    ihp = foundries.sg13g2()
    path = ihp.folder / "cornerMOSlv.lib"
    parts = [Excerpt(path, "mos_tt", f"sg13_lv_{kind}mos", {}).netlist() for kind in "np"]
    whole = "\n".join([*parts, *(loader(find_ngspice().loadable(each)) for each in ihp.osdi)])
    example = (library_dir / "examples/ring.cir").read_text().replace("4n", "2n")
    delays_s = []
    for library in (whole, re.sub(r"cfrw *= *'[^']*'", "cfrw=0", whole)):
        (tmp_path / "ring.cir").write_text(example.replace(".lib ../sg13g2.lib mos_tt", library))
        delays_s.append(printed(tmp_path / "ring.cir", "-D", "num_threads=1")["stage_delay"])
    assert delays_s[0] == pytest.approx(26.6e-12, rel=0.01, abs=0)
    assert ring["stage_delay"] == pytest.approx(delays_s[1], rel=0.03, abs=0)


def test_the_ring_s_delay_follows_from_its_charge_and_drive(ring, library_dir, simulator):
    """A stage moves its charge through half the swing with the effective current."""
    charge_c = -ring["supply_current"] * ring["period"] / 11
    delays_s = []
    for name, w_m in (("sg13g2_nmos", 1e-6), ("sg13g2_pmos", 2e-6)):
        card = read_card(library_dir / f"{name}.lib")
        volts = card.polarity * np.array([0.6, 1.2])
        biases = bias_curve("idvg", Device(w_m, 0.13e-6), "vg", vg=volts, vd=volts[::-1])
        delays_s.append(charge_c / 2 / abs(simulate(simulator, card, [biases])[0]["id"]).mean())
    assert ring["stage_delay"] == pytest.approx(np.mean(delays_s), rel=0.25)
    assert 15e-12 < ring["stage_delay"] < 35e-12


def test_the_opamp_agrees_with_its_hand_analysis(library_dir, printed, tmp_path):
    names = ("inp", "mirror", "driver", "load")
    lines = [
        f"let {value}_{name} = @n.xamp.x{name}.nsg13_lv_{kind}mos[{value}]\nprint {value}_{name}"
        for name, kind in zip(names, "pnnp", strict=True)
        for value in ("gm", "gds")
    ]
    example = library_dir / "examples/opamp.cir"
    (tmp_path / "sg13g2.lib").symlink_to(library_dir / "sg13g2.lib")
    probed = example.read_text().replace("\nop\n", "\n".join(["\nop", *lines, ""]))
    (tmp_path / "probed.cir").write_text(probed.replace("../", ""))
    found, inner = printed(example), printed(tmp_path / "probed.cir")

    first = inner["gm_inp"] / (inner["gds_inp"] + inner["gds_mirror"])
    second = inner["gm_driver"] / (inner["gds_driver"] + inner["gds_load"])
    assert found["gain_db"] == pytest.approx(20 * np.log10(first * second), abs=1)
    assert found["gain_db"] > 45
    bandwidth_hz = inner["gm_inp"] / (2 * np.pi * 2e-12)
    assert found["unity_gain_frequency"] == pytest.approx(bandwidth_hz, rel=0.2)
    assert 60 < found["phase_margin"] < 90
    assert abs(found["offset"]) < 5e-3
    # Four transistors of the first stage, each with 4kT·γ·gm; γ lies between 1/2 and 1.
    density = 8 * Boltzmann * 300.15 * (inner["gm_inp"] + inner["gm_mirror"]) / inner["gm_inp"] ** 2
    assert 0.5 < found["input_noise"] ** 2 / density < 1


def test_the_sram_s_margin_is_the_butterfly_s_square(library_dir, pdk_dir, printed, simulator):
    example = library_dir / "examples/sram.cir"
    found = printed(example)
    half = re.search(r"^\.subckt half.*?^\.ends", example.read_text(), re.M | re.S)[0]
    netlist = f"half\n.lib {pdk_dir}/sg13g2.lib mos_tt\n{half}\n"
    netlist += "vdd vdd 0 1.2\nvin in 0 0\nx1 in out vdd half"
    [result] = simulator.run([Run(netlist, ["dc vin 0 1.2 2m"], ["in", "out"])])
    # The largest square with one corner on the curve and the opposite one on its mirror image.
    x, y = result["in"], result["out"]
    nominal_v = np.minimum(x[:, None] - y[None, :], y[:, None] - x[None, :])
    side_v = nominal_v[np.tril_indices(len(x), -1)[::-1]].max()
    assert side_v > 0.1
    assert 2e-3 < found["margin_sigma"] < 30e-3
    # The smaller of two eyes is below their mean.
    assert side_v - 2 * found["margin_sigma"] < found["margin_mean"] < side_v + 2e-3
    assert 0.1 < found["margin_worst"] < found["margin_mean"] - found["margin_sigma"]


def test_the_pyspice_amplifier(library_dir, simulator):
    script = library_dir / "examples/pyspice_amplifier.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    found = {name: float(text) for name, text in re.findall(r"(\w+) = (\S+)", done.stdout)}
    card, volts = read_card(library_dir / "generic130.lib", "generic130_n"), found["output_voltage"]
    biases = bias_curve("idvg", Device(10e-6, 0.5e-6), "vg", vg=volts, vd=volts)
    [curve] = simulate(simulator, card, [biases], ["gm"])
    assert curve["id"][0] == pytest.approx(50e-6, rel=0.1)
    assert found["gain"] > 10
    product_hz = curve["gm"][0] / (2 * np.pi * 1e-12)
    assert found["gain"] * found["bandwidth"] == pytest.approx(product_hz, rel=0.1)


@pytest.mark.parametrize(("kind", "sign"), [("nmos", 1), ("pmos", -1)])
def test_an_xschem_symbol_netlists_to_a_transistor(library_dir, simulator, kind, sign):
    symbol = (library_dir / f"xschem/phimos_{kind}.sym").read_text()
    pins = re.findall(r"^B 5 .*\{name=(\w+) ", symbol, re.M)
    assert pins == ["d", "g", "s", "b"]
    values = dict(re.findall(r"(\w+)=(\S+)", re.search(r'template="(.*)"', symbol)[1]))
    values["pinlist"] = "d d 0 0"
    form = re.search(r'format="(.*)"', symbol)[1]
    line = re.sub(r"@(\w+)", lambda token: values.get(token[1], ""), form)
    netlist = f'symbol\n.include "{library_dir}/{values["model"]}.lib"\n{line}\nvd d 0 {sign * 1.2}'
    [result] = simulator.run([Run(netlist, ["op"])])
    assert 1e-4 < -sign * result["vd#branch"][0] < 1e-3
