"""Other models than phimos on the benches, against closed forms and against plain netlists."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import Boltzmann

from benchmarks import foundries
from phimos import Device, InputError
from phimos.card.model import open_model
from phimos.curve import bias_curve
from phimos.spice.probe import polarity_of
from phimos.spice.run import Run
from phimos.spice.survey import survey
from phimos.spice.sweeps import simulate, simulate_each

SHORT = Device(2e-6, 0.5e-6)
BOTH = ("ac", "noise")


def at(device, **volts):
    return bias_curve("idvg", device, "vg", **volts)


def test_level_1_gives_the_square_law_with_its_slopes_and_noise(simulator, made_up):
    vg = np.linspace(0.6, 1.5, 10)
    devices = [Device(w * 1e-6, 2e-6, m=m) for w, m in ((1, 1), (3, 1), (5, 4), (7, 1))]
    wishes = [(at(d, vg=vg[n:], vd=2), BOTH) for n, d in enumerate(devices)]
    for curve in simulate_each(simulator, open_model(made_up, "tt", "square"), wishes):
        drive = curve["vg"] - 0.5
        gm = 100e-6 * curve.device.m * curve.device.w_m / 2e-6 * drive * 1.2
        np.testing.assert_allclose(curve["id"], gm * drive / 2, rtol=1e-12)
        np.testing.assert_allclose(curve["ydg"], gm, rtol=1e-12)
        np.testing.assert_allclose(curve["sth"], 8 / 3 * Boltzmann * 300.15 * gm, rtol=1e-5)


def plain_netlist(simulator, head, instance, temp_c, vd, vg, **options):
    """Id, Cgg, and the noise at 1 Hz and 100 kHz, from a netlist as a designer writes it."""
    lines = ["plain", head, instance, f"vd d 0 {vd}", f"vg g 0 {vg} ac 1", "h1 out 0 vd 1"]
    lines.append(f".options temp={temp_c} gmin=1e-20 reltol=1e-8")
    commands = ["op", "ac lin 1 1k 1k", "noise v(out) vg dec 1 1 150k"]
    run = Run("\n".join(lines), commands, each_plot=".*", **options)
    op, ac, noise = simulator.run([run])[0].plots
    cgg = -ac["vg#branch"][0].imag / (2e3 * np.pi)
    return -op["vd#branch"][0], cgg, *noise["onoise_spectrum"][[0, 5]] ** 2


def summary(curve, row):
    noise = curve["sth"][row] + curve["sfl"][row] / np.array([1, 1e5]) ** curve["ef"][row]
    return curve["id"][row], curve["cgg"][row], *noise


@pytest.mark.parametrize("name", ["nch", "pch", "hisim"])
def test_sizes_and_temperatures_that_share_a_netlist_keep_apart(simulator, made_up, name):
    sign = -1 if name == "pch" else 1
    devices = [SHORT, replace(SHORT, temp_c=125), Device(5e-6, 2e-6, -40), Device(1e-6, 1e-6, 125)]
    wishes = [
        (at(device, vg=sign * np.array([0.2, 0.9 + n / 10]), vd=sign), BOTH)
        for n, device in enumerate(devices)
    ]
    model = open_model(made_up, "ss", name)
    assert polarity_of(simulator, model, SHORT) == sign
    for curve in simulate_each(simulator, model, wishes):
        size = curve.device
        instance = f"m1 d g 0 0 {name} w={size.w_m} l={size.l_m}"
        wanted = plain_netlist(
            simulator, f".lib {made_up} ss", instance, size.temp_c, sign, curve["vg"][1]
        )
        np.testing.assert_allclose(summary(curve, 1), wanted, rtol=1e-5)


def test_the_three_open_pdks_give_what_a_designers_netlist_gets(simulator):
    ihp, sky, gf = foundries.sg13g2(), foundries.sky130(), foundries.gf180mcu()
    device = Device(8e-6, 0.5e-6, 85, nf=4, m=3)
    cases = [
        (ihp.folder / "cornerMOSlv.lib", "mos_ss", "sg13_lv_nmos", "w=8u l=0.5u ng=4", ihp.osdi),
        (gf.folder / "sm141064.ngspice", "ff", "nfet_03v3", "w=8u l=0.5u nf=4", ()),
        (
            sky.folder / "continuous/sky130.lib.spice",
            "tt",
            "sky130_fd_pr__nfet_01v8",
            "w=8 l=0.5 nf=4",
            (),
        ),
    ]
    for path, section, name, sizes, osdi in cases:
        model = open_model(path, section, name, osdi)
        [curve] = simulate_each(simulator, model, [(at(device, vg=0.9, vd=1), BOTH)])
        head = f".include {gf.folder}/design.ngspice\n" if name == "nfet_03v3" else ""
        settings = ["ngbehavior=hsa", "ng_nomodcheck"] if "sky" in name else []
        instance = f"x1 d g 0 0 {name} {sizes} m=3"
        wanted = plain_netlist(
            simulator,
            f"{head}.lib {path} {section}",
            instance,
            85,
            1,
            0.9,
            osdi=osdi,
            settings=settings,
        )
        np.testing.assert_allclose(summary(curve, 0), wanted, rtol=1e-4, err_msg=name)


def test_a_subcircuit_equals_its_model_and_draws_no_mismatch(simulator, made_up):
    device = Device(8e-6, 0.3e-6, nf=4, m=2, ad_m2=2e-12, as_m2=3e-12, pd_m=9e-6, ps_m=10e-6)
    wishes = [(at(device, vg=[0, 0.4, 1.8], vd=1.8, vb=-0.5), ("ac",))]
    [inner], [outer] = (
        simulate_each(simulator, open_model(made_up, "tt", name), wishes, ["vth"])
        for name in ("nch", "nfet")
    )
    for name in ("id", "ib", "cgg", "cdd", "css", "vth"):
        np.testing.assert_allclose(outer[name], inner[name], rtol=1e-5, err_msg=name)


def test_femtoamperes_are_resolved_behind_a_drain_resistor(simulator, made_up):
    vg, vd = np.random.default_rng(3).uniform([[-0.6], [0.1]], [[0], [1.8]], (2, 200))
    curve = at(Device(100e-6, 1e-6), vg=vg, vd=vd)
    model = open_model(made_up, "tt", "nch").with_arguments(nrd=1e-3, nrs=1e-3)
    forth, back = simulate(simulator, model, [curve, curve.select(slice(None, None, -1))])
    assert forth["id"].min() < 1e-13
    for name in ("id", "ig", "is", "ib"):
        np.testing.assert_allclose(forth[name], back[name][::-1], rtol=1e-7, atol=1e-17)


@pytest.mark.parametrize(
    ("head", "sizes"),
    [(".option scale=1u", "w=w l=l"), ("", "w={w} l={l}"), ("", "w={w*1e-6} l={l*1e-6}")],
    ids=["sets a scale", "expects a scale", "converts"],
)
def test_sizes_are_metres_whatever_the_library_counts_in(simulator, tmp_path, head, sizes):
    path = tmp_path / "um.lib"
    model = ".model square nmos level=1 vto=0.5 kp=100u tox=10n"
    path.write_text(
        f"{head}\n{model}\n.subckt fet d g s b w=1 l=1\nm0 d g s b square {sizes}\n.ends\n"
    )
    wishes = [(at(Device(3e-6, 2e-6), vg=1.5, vd=0), ("ac",))]
    [curve] = simulate_each(simulator, open_model(path, device="fet"), wishes)
    np.testing.assert_allclose(curve["cgg"], 3.9 * 8.854e-12 / 10e-9 * 6e-12, rtol=1e-3)


def test_a_size_outside_the_bins_is_named_or_left_out(simulator, made_up):
    model = open_model(made_up, "tt", "pch")
    wishes = [(at(Device(1e-6, l_m), vg=-1, vd=-1), ()) for l_m in (1e-6, 30e-6, 2e-6)]
    with pytest.raises(InputError, match="pch has no model for W = 1 µm and L = 30 µm"):
        simulate_each(simulator, model, wishes)
    failed = []
    kept = simulate_each(simulator, model, wishes, on_failure=lambda d, _: failed.append(d.l_m))
    assert ([curve.device.l_m for curve in kept], failed) == ([1e-6, 2e-6], [30e-6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".model fet psp103va type=1", "--osdi"),
        (".model fet nmos level=1 vto={shift}", "'shift'.*--param"),
        (".subckt fet a b c d w=1u l=1u\nr1 a c 1k\n.ends", "does not act as a MOSFET"),
    ],
)
def test_what_cannot_be_simulated_gets_its_mend(simulator, tmp_path, text, message):
    (tmp_path / "fet.lib").write_text(text + "\n")
    with pytest.raises(InputError, match=message):
        polarity_of(simulator, open_model(tmp_path / "fet.lib"), SHORT)


def test_a_file_that_is_no_compiled_model_is_named(simulator, made_up):
    with pytest.raises(InputError, match=r"check --osdi .*made_up\.lib"):
        polarity_of(simulator, open_model(made_up, "tt", "nch", [made_up]), SHORT)


def test_supply_and_shortest_length_are_guessed_within_the_bins(simulator, made_up):
    found = survey(simulator, open_model(made_up, "tt", "pch"))
    assert (found.polarity, found.supply_v, found.short_m, found.long_m) == (-1, 1.8, 0.18e-6, 1e-5)


@pytest.mark.parametrize("name", ["nch", "square", "hisim"])
def test_a_leap_of_many_volts_arrives(simulator, made_up, name):
    vg, vd, vb = np.random.default_rng(4).uniform([[-6], [0], [-5]], [[6], [8], [0]], (3, 150))
    model, curve = open_model(made_up, "tt", name), at(SHORT, vg=vg, vd=vd, vb=vb)
    # A point that is repeated has all the steps that it could need.
    held = curve.select(np.repeat(np.arange(len(curve)), 3))
    leapt, settled = simulate_each(simulator, model, [(curve, ("ac",)), (held, ())])
    np.testing.assert_allclose(leapt["id"], settled["id"][2::3], rtol=1e-8, atol=1e-17)
    [nudged] = simulate(simulator, model, [at(SHORT, vg=vg + 1e-7, vd=vd, vb=vb)])
    np.testing.assert_allclose(
        leapt["ydg"], (nudged["id"] - leapt["id"]) / 1e-7, rtol=1e-3, atol=1e-10
    )
