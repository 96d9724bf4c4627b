"""A few bad readings, or one noisy curve, move neither the floor nor the score of the rest."""

from dataclasses import astuple

import numpy as np
import pytest

from phimos import Dataset, InputError, score_card
from phimos.curve import is_sound
from phimos.extract.observations import observe
from phimos.extract.score import mean_figures, score_devices
from phimos.measured.load import load_dataset
from tests.measured.layouts import drain_current, write

SWEEP = np.linspace(0, 1.8, 37).round(3)
STEPS = (-0.3, 0.6, 1.0, 1.4, 1.8)
SIZE = {"w_m": 1e-5, "l_m": 1e-6}
LARGE = {"w_m": 1e-4, "l_m": 1e-5}


def family(spoil=lambda current, random: None, seed=0):
    """Five Id-Vd curves and two Id-Vg curves, a row of currents each."""
    random = np.random.default_rng(seed)
    vg = np.array([*(step + 0 * SWEEP for step in STEPS), SWEEP, SWEEP[::-1]])
    vd = np.array([*[SWEEP] * len(STEPS), 0.05 + 0 * SWEEP, 1.8 + 0 * SWEEP])
    current = drain_current(vg, vd, 0) * random.normal(1, 1e-3, vg.shape)
    current += random.normal(0, 3e-12, vg.shape)
    spoil(current, random)
    return vg, vd, current


def table(vg, vd, current):
    return Dataset.from_table({"vg": vg.ravel(), "vd": vd.ravel(), "id": current.ravel()}, **SIZE)


def figures(dataset):
    exact = [c.with_columns({"id": drain_current(c["vg"], c["vd"], 0)}) for c in dataset.curves]
    return mean_figures(score_devices(dataset.curves, exact, dataset.floor_for))


def scaled(row, points, factor):
    def spoil(current, random):
        current[row, points] *= factor(random, current[row, points].shape)

    return spoil


def added(row, points, mean_a, sigma_a=0.0):
    def spoil(current, random):
        current[row, points] += random.normal(mean_a, sigma_a, current[row, points].shape)

    return spoil


def by(factor):
    return lambda random, shape: factor


FAULTS = {
    "burst": added(0, slice(10, 18), 1e-7),
    "weak burst": added(0, slice(10, 14), 4e-10),
    "rough burst": added(0, slice(10, 20), 3e-8, 1e-8),
    "burst at the start": added(0, slice(0, 8), 1e-7),
    "burst at the end": added(0, slice(30, None), 1e-7),
    "settling": added(0, slice(0, 4), -np.array([3e-8, 8e-9, 2e-9, 5e-10])),
    "burst before threshold": added(5, slice(1, 3), 1e-6),
    "pick-up on an off curve": added(0, slice(None), 0, 1e-7),
    "pick-up on a transfer curve": added(5, slice(None), 0, 1e-6),
    "bad contact": scaled(3, slice(None), lambda random, shape: random.normal(1, 0.2, shape)),
    "shaky contact": scaled(2, slice(None), lambda random, shape: random.normal(1, 0.06, shape)),
    "lost contact": scaled(3, slice(20, 24), by(1e-4)),
    "contact lost to the end": scaled(5, slice(34, None), by(1e-4)),
    "late contact": scaled(6, slice(0, 3), by(1e-4)),
    "spike": scaled(3, slice(25, 26), by(1.35)),
    "two spikes": scaled(3, slice(25, 27), by(1.5)),
    "spikes near each other": scaled(5, slice(25, 28, 2), by(1.5)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_moves_neither_floor_nor_score_and_is_named(fault):
    for seed in range(3):
        clean, spoilt = (table(*family(*f, seed=seed)) for f in ((), (FAULTS[fault],)))
        assert (clean.left_out, [c.doubtful for c in clean]) == ([], [None] * len(clean))
        assert spoilt.floor_a == clean.floor_a
        assert np.all(np.array(astuple(figures(spoilt))[:2]) < [0.002, 0.01]), seed
        remarks = [line for line in spoilt.notes + spoilt.left_out if line not in clean.notes]
        assert remarks
        assert all("the curve at V" in line and "warning" not in line for line in remarks)


def test_a_noisy_curve_in_its_own_file_is_neither_dead_nor_fitted(tmp_path):
    for name, vg, vd, current in zip("abcdefg", *family(FAULTS["bad contact"]), strict=True):
        write(tmp_path / name, Vg=vg, Vd=vd, Id=current)
    dataset = Dataset.load(tmp_path, **SIZE)
    assert [is_sound(curve).any() for curve in dataset] == [name != "d" for name in "abcdefg"]
    [observed] = observe(dataset.curves, dataset.floor_for)
    assert not np.any((observed.biases[:, 1] == STEPS[3]) & (observed.biases[:, 0] == 1.0))
    again = Dataset.from_table(dataset.to_pandas())
    assert [is_sound(c).tolist() for c in again] == [is_sound(c).tolist() for c in dataset]


def test_scatter_that_all_curves_share_makes_none_noisy():
    everywhere = scaled(
        slice(None), slice(None), lambda random, shape: random.normal(1, 0.03, shape)
    )
    for seed in range(3):
        assert not any("noisy" in note for note in table(*family(everywhere, seed)).notes)


def test_breakdown_and_a_leakage_minimum_are_no_faults(tmp_path):
    write(tmp_path / "a", Vg=0, Vd=SWEEP, Id=1e-12 * SWEEP + 1e-9 * np.exp(80 * (SWEEP - 1.65)))
    gate = np.arange(-6, 8) * 0.25
    write(
        tmp_path / "b", Vg=gate, Vd=1.8, Id=drain_current(gate, 1.8, 0) + 1e-14 * np.exp(-11 * gate)
    )
    dataset = load_dataset(tmp_path, **SIZE)
    assert (dataset.left_out, [curve.doubtful for curve in dataset.curves]) == ([], [None, None])


def test_a_bad_contact(cases):
    dataset = load_dataset(cases / "floor_from_bad_contact", **LARGE)
    assert (sum(map(len, dataset.curves)), dataset.floor_a, dataset.left_out) == (306, 1e-10, [])
    assert [curve["vg"][0] for curve in dataset.curves if curve.doubtful is not None] == [4]


def test_a_glitch_in_the_first_reading(cases):
    dataset = load_dataset(cases / "first_point_glitch", **SIZE)
    assert (sum(map(len, dataset.curves)), dataset.curves[1]["vg"][0]) == (73, 1.18)
    assert not any(note.startswith("warning") for note in dataset.notes)


def test_a_shorted_gate_takes_all_its_curves(cases):
    with pytest.raises(InputError, match=r"(?s)no usable MOSFET data.*the gate is shorted"):
        load_dataset(cases / "shorted_gate_keeps_a_curve", **LARGE)


def test_a_burst_does_not_fail_the_score(cases):
    folder = cases / "burst_fails_the_score"
    clean, burst = (score_card(folder / "nch.lib", folder / name) for name in ("clean", "burst"))
    # Their other readings differ by chance, and so do their floors.
    assert burst.figures.sub == pytest.approx(clean.figures.sub, rel=0.05)
    assert "8 points" in burst.left_out[0]
    assert "the curve at Vgs = -0.3 V" in burst.left_out[0]


@pytest.mark.parametrize("indexing", ["xy", "ij"])
def test_a_full_grid_gives_both_slopes(indexing):
    vg, vd = np.meshgrid(SWEEP[::3], SWEEP[::3], indexing=indexing)
    dataset = table(vg, vd, 1.1 * drain_current(vg, vd, 0))
    found = figures(dataset)
    assert (found.gm, found.gds) == pytest.approx((1 / 11, 1 / 11))
    assert {"gm", "gds", "threshold"} <= observe(dataset.curves, dataset.floor_for)[0].terms.keys()
