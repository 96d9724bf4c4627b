"""Fits that need a drift region, breakdown, or a hold on the off state."""

import re

import numpy as np
import pytest

from phimos import (
    Card,
    Dataset,
    Device,
    InputError,
    PhimosWarning,
    clone_discrete,
    clone_model,
    extract_discrete,
    read_card,
)
from phimos.card.model import open_model
from phimos.clone.high_voltage import drift_sides
from phimos.clone.ranges import Ranges
from phimos.clone.sample import sample
from phimos.curve import bias_curve
from phimos.extract.pool import Pool
from phimos.resources import NETLISTS_DIR

from .test_circuits import measured

DATASHEET = NETLISTS_DIR / "examples" / "datasheet"
DEVICE = Device(20e-6, 1e-6)
PLAIN = {"tox": 11e-9, "nsubc": 2e17, "nsubp": 2e17, "vfbc": -0.8, "vmax": 2e7, "rpock1": 0}
SWITCH = """
.include q.lib
.temp 25
vdd top 0 36
rload top d 7.2
vin in 0 pulse(0 10 99.5n 1n 1n 2u 10u)
rg in g 100
x1 d g 0 q
voff off 0 {off_v}
x2 off 0 0 q
"""
TIMES = """tran 2n 3u
meas tran on find v(d) at=2u
meas tran fall trig at=100n targ v(d) val=3.6 fall=1
meas tran rise trig at=2.101u targ v(d) val=32.4 rise=1
meas tran off find i(voff) at=1u"""


def currents(given, curves):
    with Pool() as pool:
        found = pool.map(given, lambda evaluator, curve: evaluator.curve(curve), curves)
    return [curve.with_columns({"id": curve["id"]}) for curve in found]


def laboratory(given, drain_v, lowest_gate_v=0.0):
    sign, gate_v = given.get("type", 1), np.linspace(lowest_gate_v, 5, 21)
    curves = [bias_curve("idvg", DEVICE, "vg", vg=sign * gate_v, vd=sign * v) for v in (0.1, 5)]
    sweep_v = sign * np.linspace(0.1, drain_v, 33)
    curves += [bias_curve("idvd", DEVICE, "vd", vd=sweep_v, vg=sign * v) for v in gate_v[::5]]
    return Dataset.from_curves(currents(given, curves), floor_a=1e-10)


def test_a_datasheet_gives_a_subcircuit_that_switches_as_its_part_does(run_phimos, tmp_path):
    done = run_phimos("extract", DATASHEET, "--discrete", "-o", "q.lib", cwd=tmp_path)
    assert done.stdout.splitlines()[-1].startswith("Verdict: good."), done.stdout + done.stderr
    assert re.search("leave open: the off state.*breakdown", done.stdout)
    found = measured(tmp_path, SWITCH.format(off_v=600), TIMES)
    # ngspice gives these for the VDMOS card that the curves are from.
    assert found["on"] == pytest.approx(0.171, rel=0.05)
    assert found["fall"] == pytest.approx(142e-9, rel=0.1)
    assert found["rise"] == pytest.approx(520e-9, rel=0.1)
    assert abs(found["off"]) < 1e-8
    assert "gate charge" in (tmp_path / "q-report" / "report.html").read_text("utf-8").lower()
    with pytest.warns(PhimosWarning, match="outside the usual range"):
        assert read_card(tmp_path / "q.lib").given["cordrift"] == 1


def test_a_pmos_in_magnitudes_without_capacitances_is_doubtful_and_breaks_down(tmp_path):
    files = [DATASHEET / "output_25C.csv", DATASHEET / "transfer_25C.csv"]
    fix = {"corg": 1, "rgo": 2}
    result = extract_discrete(files, tmp_path / "2n1.lib", polarity=-1, vds_max_v=60, fix=fix)
    assert max(result.errors.values()) < 0.03
    assert result.verdict.grade == "doubtful"
    assert "lack Ciss, Coss, Crss" in result.verdict.warnings[0]
    assert result.card.given["rgo"] == 2
    circuit = ".include 2n1.lib\niforce d 0 10m\nx1 d 0 0 2n1"
    assert -67 < measured(tmp_path, circuit, "op\nlet d = v(d)\nprint d")["d"] < -64


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        ("*", {"w_m": 1.0}, "takes no --w or --l"),
        ("*", {"vds_max_v": -60}, "positive for a PMOS too"),
        ("*", {"name": "q d"}, "cannot name a subcircuit"),
        ("[bc]*", {}, "needs a transfer curve"),
    ],
)
def test_a_discrete_fit_refuses(files, options, cause):
    with pytest.raises(InputError, match=cause):
        extract_discrete(sorted(DATASHEET.glob(files)), **options)


def test_a_drift_region_and_breakdown_are_found_in_a_pmos():
    true = {**PLAIN, "type": -1, "mueph1": 8e3, "cordrift": 1, "rdrmue": 300, "rdrdjunc": 3e-7}
    true |= {"xldld": 3e-7, "rdrvmax": 6e6, "bvd": 15, "bvw": 0.2, "rbv": 0.2}
    result = laboratory(true, 16).fit()
    notes = " ".join(result.score.notes)
    assert "added a drift region" in notes
    assert "added breakdown" in notes
    assert result.card.given["bvd"] == pytest.approx(15, rel=0.03)
    between = [bias_curve("idvd", DEVICE, "vd", vd=-np.linspace(0.3, 13, 9), vg=-4.5)]
    [found], [expected] = (currents(given, between) for given in (result.card.given, true))
    assert found["id"] == pytest.approx(expected["id"], rel=0.03)


def test_one_device_gives_its_series_resistance_and_gets_no_drift_region():
    card = laboratory({**PLAIN, "corsrd": 2, "rs": 1e-3, "rd": 1e-3}, 5).fit().card
    assert "cordrift" not in card.given
    # It starts at a tenth. The fall of the mobility can stand in for a part of it.
    assert 0.5e-3 < card.given["rs"] * card.given["rscale"] < 1.5e-3


def test_a_fit_is_held_off_up_to_the_stated_voltage():
    data = laboratory({**PLAIN, "dibl": 0.03}, 5, lowest_gate_v=1.5)
    off = [bias_curve("idvd", DEVICE, "vd", vd=[60.0])]
    free, held = (data.fit(fix={"cordrift": 0}, vds_max_v=volts) for volts in (None, 60))
    assert currents(free.card.given, off)[0]["id"] > 1e-6
    assert currents(held.card.given, off)[0]["id"] < 1e-8
    assert "held to an off state that stays off up to 60 V" in held.score.notes
    assert "leave open: the off state" in free.verdict.advice[-1]


def test_a_card_that_cannot_turn_off_fails():
    data = laboratory({**PLAIN, "dibl": 0.03}, 5, lowest_gate_v=1.5)
    start = Card("start", {**PLAIN, "dibl": 0.03})
    verdict = data.fit(start=start, fix=["dibl", "cordrift"], vds_max_v=600, max_free=3).verdict
    assert verdict.grade == "failed"
    assert any("does not turn off" in warning for warning in verdict.warnings)


def test_an_error_of_23_percent_fails():
    data = laboratory(PLAIN, 2)
    [curve] = data.select(kind="idvg", vd=0.1)
    twins = [curve.with_columns({"id": curve["id"] / factor}) for factor in (1.22, 0.78)]
    result = Dataset.from_curves(twins, floor_a=1e-10).fit()
    assert 0.2 < result.score.figures.on < 0.25
    assert result.verdict.grade == "failed"


def test_a_vdmos_model_is_cloned_without_a_size(tmp_path):
    (tmp_path / "part.lib").write_text(
        ".model part vdmos pchan vto=-1.6 kp=14 lambda=0.02 rd=0.02 rs=0.015 cgs=0.7n cgdmax=0.6n\n"
        "+ cgdmin=70p a=0.3 cjo=0.3n is=100p n=1.2 rb=0.03\n"
    )
    with pytest.raises(InputError, match="clone it with --discrete"):
        clone_model(tmp_path / "part.lib", vdd_v=5, l_m=(1e-6, 1e-6), w_m=(1e-6, 1e-6))
    result = clone_discrete(tmp_path / "part.lib", vdd_v=5, vds_max_v=30, temp_c=(25, 25))
    assert result.card.polarity == -1
    assert len(result.errors) == 6
    assert max(result.errors.values()) < 0.05


@pytest.mark.parametrize(
    ("values", "sides"),
    [("level=54 toxe=7n", 0), ("level=73 version=2.2.0 tox=12n xldld=0.3u rdrdjunc=0.3u", 1)],
)
def test_a_clone_sees_a_drift_region_in_its_source(simulator, tmp_path, values, sides):
    (tmp_path / "part.lib").write_text(f".model part nmos {values}\n")
    ranges = Ranges(3.3, (1e-6, 1e-6), (1e-5, 1e-5))
    assert drift_sides(simulator, open_model(tmp_path / "part.lib"), ranges, 1) == sides


def test_a_diode_beside_the_transistor_leaves_the_noise_readable(simulator, tmp_path):
    (tmp_path / "part.lib").write_text(
        ".subckt part d g s b w=1u l=1u\nm1 d g s b core w={w} l={l}\nd1 b d well\n.ends\n"
        ".model core nmos level=54\n.model well d is=1e-15 jsw=1e-15\n"
    )
    biases = bias_curve("noise", DEVICE, "vg", vg=[1.5], vd=1)
    [whole], [core] = (
        sample(simulator, open_model(tmp_path / "part.lib", None, name), [biases])
        for name in ("part", "core")
    )
    assert whole["sth"] == pytest.approx(core["sth"], rel=1e-3, abs=0)
