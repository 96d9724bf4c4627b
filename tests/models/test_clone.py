"""`phimos clone`, on the made-up BSIM library."""

import json
from pathlib import Path

import numpy as np
import pytest

import phimos
from phimos import Device, InputError
from phimos.card.model import Model, open_model
from phimos.clone.flaws import coldest_sound_c, find_flaws
from phimos.clone.plan import fitting_curves, held_out_curves
from phimos.clone.plane import clamp_curve
from phimos.clone.ranges import Ranges
from phimos.clone.sample import sample, sample_source
from phimos.clone.score import errors_of
from phimos.clone.selection import _chosen
from phimos.curve import bias_curve
from phimos.verify.cards import EVERY_EFFECT_CARDS

SIZES = {"vdd_v": 1.8, "l_m": (0.18e-6, 5e-6), "w_m": (0.5e-6, 5e-6)}
RANGES = Ranges(**SIZES)


def test_held_out_sizes_are_not_fitted_and_lie_within_the_ranges():
    seen = {curve.device for curve in fitting_curves(RANGES, 1)}
    for device in {curve.device for curve in held_out_curves(RANGES, 1)}:
        assert device not in seen
        assert 0.18e-6 <= device.l_m <= 5e-6 and 0.5e-6 <= device.w_m <= 5e-6


def test_errors_are_those_that_were_planted(simulator, made_up):
    usual = [curve for curve in held_out_curves(RANGES, 1) if not curve.source]
    source = sample(simulator, open_model(made_up, "tt", "nch"), [*usual[:11], *usual[-2:]])
    factors = {"id": 1.02, "cgg": 1.05, "cbd": 1 / 1.1, "sth": 1.2, "sfl": 0.5}
    wrong = [
        curve.with_columns({k: v * factors.get(k, 1) for k, v in curve.columns.items()})
        for curve in source
    ]
    wrong[0] = wrong[0].with_columns({**wrong[0].columns, "ig": np.full(len(wrong[0]), 3e-10)})
    errors = errors_of(source, wrong)
    assert [errors.figures.on, errors.figures.gm, errors.figures.gds] == pytest.approx([0.02] * 3)
    wanted = {"gate capacitance": 0.05, "gate-drain capacitance": 0, "junction capacitance": 0.1}
    wanted |= {"white noise": 0.2, "1/f noise": 1.0, "gate leakage": 2.0}
    assert {name: errors.others[name] for name in wanted} == pytest.approx(wanted)


def test_errors_beyond_normal_operation_are_those_that_were_planted(simulator, made_up):
    curves = held_out_curves(RANGES, 1)
    own = [curve for curve in curves if curve.source and curve.device == curves[0].device]
    source = sample(simulator, open_model(made_up, "tt", "nch"), own)
    factors = {"cgg": 1.05, "cgd": -1, "cgs": -1, "cdg": 1.1, "csg": 1.1, "id": 1.25, "vb": 1.08}
    wrong = [
        curve.with_columns({k: v * factors.get(k, 1) for k, v in curve.columns.items()})
        for curve in source
    ]
    worst = errors_of(source, wrong).worst
    wanted = {"Cgg from accumulation": 0.05, "Cgd and Cgs when off": 99, "injected charge": 0.1}
    wanted |= {"forward-body current": 0.25, "forward voltage": 0.08}
    assert {name: worst[name] for name in wanted} == pytest.approx(wanted, rel=0.1)


def test_stepwise_choice_keeps_what_earns_its_price():
    """The cost is that of a linear fit, in which two of six columns matter."""
    columns = 30 * np.random.default_rng(0).normal(size=(50, 6))
    wanted = columns @ [1, 0, 0, -2, 0.001, 0]
    matrix, every = columns.T @ columns, np.ones(6, bool)
    for moving in (every, ~every):
        arguments = np.zeros(6), -wanted @ columns, matrix, moving, every, every, np.ones(6)
        kept, position = _chosen(*arguments)
        assert kept.tolist() == [True, False, False, True, False, False]
        assert position == pytest.approx([1, 0, 0, -2, 0, 0], abs=1e-3)


def test_the_flaws_of_a_source_are_found_and_a_sound_one_has_none(simulator, made_up):
    falling = bias_curve("idvd", Device(1e-6, 1e-6), "vd", vd=[-1, -2]).with_columns(
        {"id": np.array([-1e-4, -0.95e-4])}
    )
    steps, kink, cold, fall = find_flaws(
        simulator, open_model(made_up, "tt", "pch"), RANGES, -1, [falling]
    )
    assert "at 1 of the 1 edges" in steps and "L = 1 µm" in steps
    assert "kink at Vds = 0" in kink and "in the cold" in cold and "falls by 5.0 %" in fall
    assert find_flaws(simulator, Model.of_card(EVERY_EFFECT_CARDS[0]), RANGES, 1, []) == []


def test_the_cold_end_is_cut_only_where_the_mobility_blows_up(simulator, made_up, tmp_path):
    # BSIM's mobility has a denominator that is linear in the temperature.
    path = tmp_path / "cold.lib"
    path.write_text(".model n nmos level=54 toxe=4n ua=1e-10 ub=0 uc=0 ua1=9e-9 ub1=0 uc1=0\n")
    assert -35 < coldest_sound_c(simulator, open_model(path), RANGES, 1) < 27
    assert coldest_sound_c(simulator, open_model(made_up, "tt", "nch"), RANGES, 1) == -40


def test_what_a_source_cannot_give_is_left_out_with_a_note(simulator, tmp_path):
    path = tmp_path / "bare.lib"
    path.write_text(
        ".subckt fet d g s b w=1u l=1u\n"
        ".model n nmos level=54 pclm={l > 4.9u ? -1 : 1}\n"
        "m0 d g s b n w=w l=l\n.ends\n"
    )
    devices = [Device(1e-6, 1e-6, ad_m2=1e-12), Device(2e-6, 1e-6, nf=2), Device(1e-6, 5e-6)]
    planned = [bias_curve("idvg", device, "vg", vg=1, vd=1) for device in devices]
    curves, notes = sample_source(simulator, open_model(path), planned)
    assert [curve.device for curve in curves] == [Device(1e-6, 1e-6)]
    assert "junctions" in notes[0] and "fingers" in notes[1] and "1/5 µm" in notes[2]


def _sampled(simulator, path, element, curves):
    path.write_text(
        ".subckt fet d g s b w=1u l=1u ad=0 as=0 pd=0 ps=0\n.model n nmos level=54\n"
        f"m0 d g s b n w=w l=l\n{element}\n.ends\n"
    )
    return sample_source(simulator, open_model(path), curves)


def test_a_junction_that_does_not_converge_costs_only_its_last_points(simulator, tmp_path):
    device = Device(1e-6, 1e-6, ad_m2=1e-12)
    planned = [clamp_curve(device), bias_curve("idvg", device, "vg", vg=1, vd=1)]
    no_solution = "b1 x s v=v(b,s) > 0.8 && v(x,s) < 0.5"
    (clamp, on), [note] = _sampled(simulator, tmp_path / "stuck.lib", no_solution, planned)
    assert clamp["vb"].max() == 0.78 and on["id"][0] > 1e-6
    assert "only up to 0.78 V" in note


def test_a_drain_current_that_reaches_no_other_pin_is_not_cloned(simulator, tmp_path):
    planned = [bias_curve("idvg", Device(1e-6, 1e-6), "vg", vg=[0, 1], vd=1)]
    [sound], no_notes = _sampled(simulator, tmp_path / "sound.lib", "", planned)
    [mended], [note] = _sampled(simulator, tmp_path / "lossy.lib", "r1 d 0 1meg", planned)
    assert no_notes == [] and "reaches no other pin" in note
    np.testing.assert_allclose(mended["id"], sound["id"], rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"l_m": (0.18, 5)}, "0.13u is 0.13 µm"),
        ({"vdd_v": -1.8}, "positive for a PMOS"),
        ({"temp_c": (27, 398)}, "between -100 and 250 °C"),
        ({"w_m": 1e-6}, "two numbers"),
        ({"l_m": (0.13e-6, 5e-6)}, r"no model for W = 0\.5 µm and L = 0\.13 µm"),
        ({"name": "a b"}, "cannot name a model"),
        ({"start": phimos.Card("n", {"type": 1})}, "one PMOS card"),
    ],
)
def test_bad_input_is_refused_before_the_fit(made_up, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        phimos.clone_model(
            made_up, tmp_path / "p.lib", section="tt", model="pch", **SIZES | changes
        )
    assert not list(tmp_path.iterdir())


def test_what_is_no_mosfet_fails_and_an_unknown_level_is_named(tmp_path):
    library, card = Path(__file__).with_name("not_a_mosfet.lib"), tmp_path / "card.lib"
    one = {"vdd_v": 1.8, "l_m": (1e-6,) * 2, "w_m": (1e-6,) * 2, "temp_c": (27, 27)}
    assert phimos.clone_model(library, card, model="bipolar", **one).verdict.grade == "failed"
    assert "Verdict: failed" in card.read_text()
    with pytest.raises(InputError, match="has a level that ngspice does not have"):
        phimos.clone_model(library, model="ekv", **one)


def test_the_library_is_never_overwritten(made_up):
    with pytest.raises(InputError, match="is an input"):
        phimos.clone_model(made_up, made_up, section="tt", model="pch", **SIZES)


def test_a_clone_follows_its_source_and_starts_the_next_corner(made_up, tmp_path, run_phimos):
    """One size keeps the fit short."""
    card, stages = tmp_path / "typical.lib", []
    choice = ["--device", "nfet", "--vdd", "1.8", "--l", "0.5u", "--w", "2u", "--temp", "27"]
    done = run_phimos(
        "clone", made_up, "--section", "tt", *choice, "--credit", "Made up.", "-o", card
    )
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    assert "sampling" in done.stderr and "kink at Vds = 0" in done.stdout
    assert "no device to hold out" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Verdict: good.")
    for words in ("unofficial clone of nfet of made_up.lib, section tt", "Made up.", "L 0.5 um"):
        assert words in card.read_text()
    report = tmp_path / "typical-report"
    held_out = json.loads((report / "clone.json").read_text())["held_out"]
    assert held_out["figures"]["on"] < 0.02
    assert held_out["worst"]["forward voltage"] < 0.1
    assert held_out["worst"]["Cgd and Cgs when off"] < 0.3
    assert (report / "report.html").read_text().count("<img") == 7

    one = {"vdd_v": 1.8, "l_m": (0.5e-6,) * 2, "w_m": (2e-6,) * 2, "temp_c": (27, 27)}
    slow = phimos.clone_model(
        made_up, section="ss", model="nfet", start=card, progress=stages.append, **one
    )
    assert len(stages) < done.stderr.count("\n")
    biases = {"device": Device(2e-6, 0.5e-6), "vg": [0.8, 1.8], "vd": 1.3}
    for section, clone in (("tt", card), ("ss", slow.card)):
        [wanted] = phimos.sweep("idvg", made_up, section=section, model="nfet", **biases)
        [got] = phimos.sweep("idvg", clone, **biases)
        np.testing.assert_allclose(got["id"], wanted["id"], rtol=0.03)
