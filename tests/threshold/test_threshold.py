"""The two methods, and the two proofs of the body-effect extraction."""

import csv
import json

import numpy as np
import pytest
from scipy.optimize import brentq

from phimos import Device, InputError, extract_thresholds
from phimos.curve import bias_curve
from phimos.extract.threshold import constant_current_threshold, extrapolated_threshold
from phimos.spice.simulator import Run

Q, SILICON, OXIDE, THERMAL_V = 1.602e-19, 1.036e-10, 3.453e-11, 0.025865
BODY_BIASES = np.r_[np.arange(0, 0.1, 0.02), np.arange(0.1, 0.95, 0.1), np.arange(1, 10.5)]
TOX_M = 15e-9


def linear_current(gate, threshold, drain=0.05):
    overdrive = 0.03 * np.logaddexp(0, (gate - threshold - drain / 2) / 0.03)
    return 1e-4 * drain * overdrive / (1 + 0.05 * overdrive)


def transfer(gate, current, drain=0.05):
    biases = bias_curve("idvg", Device(2e-6, 1e-6), "vg", vg=gate, vd=drain)
    return biases.with_columns({"id": current})


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("step", [0.002, 0.05, -0.05])
def test_extrapolation_finds_the_threshold_of_a_noisy_curve(sign, step):
    gate = np.arange(0, 2, abs(step))[:: int(np.sign(step))]
    noise = np.random.default_rng(0).normal(0, 1e-9, len(gate))
    curve = transfer(sign * gate, sign * (linear_current(gate, 0.6) + noise), sign * 0.05)
    assert extrapolated_threshold(curve) == pytest.approx(sign * 0.6, abs=0.01)


def test_extrapolation_needs_the_linear_region_and_the_peak():
    gate = np.arange(0, 2, 0.05)
    curve = transfer(gate, linear_current(gate, 0.6))
    assert extrapolated_threshold(curve.select(gate < 0.7)) is None
    assert extrapolated_threshold(transfer(gate, curve["id"], drain=1.2)) is None


def test_constant_current_ignores_leakage_and_respects_the_floor():
    gate = np.arange(-1, 0.8, 0.07)
    curve = transfer(gate, 2e-7 * (10 ** ((gate - 0.43) / 0.08) + 10 ** (-(gate + 0.8) / 0.1)))
    assert constant_current_threshold(curve) == pytest.approx(0.43, abs=1e-6)
    assert constant_current_threshold(curve, 1e-8) == pytest.approx(0.35, abs=1e-6)
    assert constant_current_threshold(curve, floor_a=1e-6) is None
    assert constant_current_threshold(curve.select(gate < 0.4)) is None


def depletion_charge(potential_v, nch_cm3, nsub_cm3, xt_m):
    """Poisson's equation, integrated numerically over the profile."""

    def integrate(depth_m, power):
        edges = np.union1d(np.linspace(0, depth_m, 50), [min(xt_m, depth_m)])
        x = (edges[1:] + edges[:-1]) / 2
        return Q * 1e6 * np.sum(np.where(x < xt_m, nch_cm3, nsub_cm3) * x**power * np.diff(edges))

    depth_m = brentq(lambda d: integrate(d, 1) / SILICON - potential_v, 1e-9, 1e-4, xtol=1e-15)
    return integrate(depth_m, 0)


def write_two_step(path, nch_cm3, nsub_cm3, xt_m, sign=1, noise=0.0):
    phi_s = 2 * THERMAL_V * np.log(nch_cm3 / 1.45e10)
    gate, random, blocks = np.arange(0, 5, 0.02), np.random.default_rng(0), []
    for reverse in BODY_BIASES:
        charge = depletion_charge(phi_s + reverse, nch_cm3, nsub_cm3, xt_m)
        current = linear_current(gate, -0.8 + phi_s + charge * TOX_M / OXIDE)
        current *= 1 + noise * random.normal(size=len(gate))
        blocks.append(np.column_stack(np.broadcast_arrays(gate, 0.05, -reverse, current)))
    np.savetxt(path, sign * np.vstack(blocks), header="W=20u L=20u T=27C\nVgs Vds Vbs Id")
    return path


@pytest.mark.parametrize(
    ("nch_cm3", "nsub_cm3", "xt_m", "sign"),
    [(1e17, 1e16, 0.15e-6, 1), (8e16, 3e16, 0.2e-6, -1), (4e16, 1.2e17, 0.25e-6, 1)],
)
def test_a_two_step_profile_is_recovered(tmp_path, nch_cm3, nsub_cm3, xt_m, sign):
    path = write_two_step(tmp_path / "fet.txt", nch_cm3, nsub_cm3, xt_m, sign, noise=1e-4)
    effect = extract_thresholds(path, tox_m=TOX_M).reference
    assert effect.vbm_v == -10 * sign
    found = (effect.nch_cm3, effect.nsub_cm3, effect.xt_m)
    assert found == pytest.approx((nch_cm3, nsub_cm3, xt_m), rel=0.02)
    gammas = np.sqrt(2e6 * Q * SILICON * np.array([nch_cm3, nsub_cm3])) * TOX_M / OXIDE
    assert (effect.gamma1, effect.gamma2) == pytest.approx(gammas, rel=0.01)


def bsim3_errors(simulator, card, result, temp_c=27):
    """ngspice's own Vth, and that extrapolated from its Id-Vg, over the measured one, less 1."""
    device, sign = result.reference.device, result.polarity
    rows = [
        row
        for row in result.thresholds
        if row.device == Device(device.w_m, device.l_m, temp_c) and row.extrapolated_v
    ]
    runs = [
        Run(
            f"bsim3\n{card.read_text()}.temp {temp_c}\nvd d 0 {row.vds_v}\nvg g 0 0\n"
            f"vb b 0 {row.vbs_v}\nm1 d g 0 b {'nch' if sign == 1 else 'pch'} "
            f"w={device.w_m} l={device.l_m} pd=1m ps=1m\n.save all @m1[vth]",
            [f"dc vg 0 {row.extrapolated_v + sign} {0.02 * sign}"],
            ["g", "vd#branch", "@m1[vth]"],
        )
        for row in rows
    ]
    errors = []
    for row, run in zip(rows, simulator.run(runs), strict=True):
        extrapolated = extrapolated_threshold(transfer(run["g"], -run["vd#branch"], row.vds_v))
        errors.append(np.array([sign * run["@m1[vth]"][0], extrapolated]) / row.extrapolated_v - 1)
    return np.abs(errors)


@pytest.mark.parametrize(
    ("folder", "pattern", "biases"),
    [
        ("sg13g2/nmos", "*W10u0_L10u0*idvg*", 5),
        ("sg13g2/pmos", "*W10u0_L10u0*idvg*", 7),
        ("sky130/nfet_01v8", "*w25u_l25u*IDVG*", 3),
    ],
)
def test_bsim3_gives_the_measured_thresholds(
    simulator, data_dir, tmp_path, folder, pattern, biases
):
    tox_m = 4.1e-9 if "sky130" in folder else 2.75e-9
    card = tmp_path / "bsim3.lib"
    result = extract_thresholds(sorted((data_dir / folder).glob(pattern)), tox_m=tox_m, bsim3=card)
    errors = bsim3_errors(simulator, card, result)
    assert len(errors) == biases
    assert errors.max() < 0.05
    if "sg13g2" in folder:  # KT1 carries BSIM3's Vth to other temperatures.
        assert bsim3_errors(simulator, card, result, temp_c=70)[:, 0].max() < 0.05


def test_bsim3_follows_a_two_step_profile_to_10_v(simulator, tmp_path):
    path = write_two_step(tmp_path / "fet.txt", 1e17, 1e16, 0.15e-6)
    result = extract_thresholds(path, tox_m=TOX_M, bsim3=tmp_path / "bsim3.lib")
    errors = bsim3_errors(simulator, tmp_path / "bsim3.lib", result)
    assert len(errors) == len(BODY_BIASES)
    assert errors.max() < 0.05


def test_the_oxide_comes_from_cv_data(tmp_path):
    write_two_step(tmp_path / "fet.txt", 1e17, 1e16, 0.15e-6)
    assert extract_thresholds(tmp_path).reference.nch_cm3 is None
    with pytest.raises(InputError, match="give --tox"):
        extract_thresholds(tmp_path, bsim3=tmp_path / "bsim3.lib")
    peak = OXIDE / TOX_M * 1e-8
    (tmp_path / "W100u_L100u.csv").write_text(f"Vg,Cgg\n0,{peak / 5}\n2,{peak}\n")
    assert extract_thresholds(tmp_path).reference.nch_cm3 == pytest.approx(1e17, rel=0.02)


def test_command(run_phimos, tmp_path):
    write_two_step(tmp_path / "=<fet>.txt", 1e17, 1e16, 0.15e-6)
    done = run_phimos("vth", "=<fet>.txt", "--tox", "15n", "-o", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "NSUB   = 1e+16" in done.stdout
    stored = json.loads((tmp_path / "out/vth.json").read_text())
    assert (stored["format"], stored["version"]) == ("phimos-vth", 1)
    rows = list(csv.DictReader((tmp_path / "out/vth.csv").read_text().splitlines()))
    assert [row["source"] for row in rows] == ["./=<fet>.txt"] * len(BODY_BIASES)
    assert (tmp_path / "out/vth.png").read_bytes().startswith(b"\x89PNG")
    assert "Body effect" in (tmp_path / "out/report.html").read_text()

    done = run_phimos("vth", "=<fet>.txt", "--tox", "15n", "--bsim3", "=<fet>.txt", cwd=tmp_path)
    assert done.returncode == 2
    assert "is an input" in done.stderr
