"""Curves know their die and their physical transistor."""

import csv

import numpy as np
import pytest

from phimos import Dataset, extract_thresholds, inspect_data
from phimos.extract.transistors import BIASES, FIGURES, characterise
from phimos.measured.dataset import is_among
from phimos.measured.export import curves_csv
from phimos.measured.load import load_dataset
from phimos.measured.recordings.pattern import Pattern
from tests.measured.layouts import drain_current, text

GATE = np.linspace(0, 1.8, 19).round(3)
SIZE = {"w_m": 1e-5, "l_m": 1e-6, "temp_c": 27, "vb": 0}


def rows(*labels, gain=1e-3):
    return [(*labels, vg, 0.05, drain_current(vg, 0.05, 0, gain=gain)) for vg in GATE]


def names(dataset):
    return [(curve.die, curve.transistor) for curve in dataset.curves]


def test_columns_name_them_and_the_export_keeps_them(tmp_path):
    labels = [("W1", "3,1", "a"), ("W1", "3,10", "a"), ("W2", "3,1", "=b")]
    table = [row for label in labels for row in rows(*label)]
    text(tmp_path / "all", ["Wafer;Die;DUT;Vg;Vd;Id", *table], ";")
    dataset = load_dataset(tmp_path, **SIZE)
    assert names(dataset) == [("W1 3,1", "a"), ("W1 3,10", "a"), ("W2 3,1", "=b")]
    (tmp_path / "curves.csv").write_text(curves_csv(dataset))
    assert ",=b" not in curves_csv(dataset)
    assert names(load_dataset(tmp_path / "curves.csv")) == names(dataset)


@pytest.mark.parametrize(
    ("pattern", "path", "die", "device"),
    [
        ("die{die}", "/a/die07_idvg.csv/", "07", None),
        ("{die}/{device}_", "/lot/X3_Y-4/M1_idvg.csv/", "X3_Y-4", "M1"),
        ("{die}_{device}_idvg", "/a/lot_d1_M12_idvg.csv/", "d1", "M12"),
        ("({die}_{device}_ID", "/a/w1u(8008_10_11_IDVG).mdm/", "8008", "10_11"),
        ("{die}.xlsx/{device}", "/a/R1C2.xlsx/nmos3", "R1C2", "nmos3"),
    ],
)
def test_a_pattern_names_them(pattern, path, die, device):
    facts = Pattern(pattern).facts(path)
    assert (facts["die"][0], facts.get("device", [None])[0]) == (die, device)


def test_transistors_of_one_size_are_judged_one_by_one(tmp_path):
    gains = {"a": 1e-3, "b": 1.4e-3, "c": 1.1e-3, "d": 0.9e-3, "weak": 2e-4, "open": 1e-12}
    table = [row for name, gain in gains.items() for row in rows(name, gain=gain)]
    text(tmp_path / "die4", ["Device,Vg,Vd,Id", *table])
    dataset = Dataset.load(tmp_path, pattern="die{die}", **SIZE)
    assert names(dataset) == [("4", name) for name in gains if name != "open"]
    assert "die 4, open, 10/1 µm, 27 °C: dead" in dataset.left_out[0]
    assert [c.transistor for c in dataset if is_among(c, dataset.suspects)] == ["weak"]
    assert not any("contradicts" in note for note in dataset.notes)
    assert not dataset.select(die=4, transistor=["a", "b"]).suspects


def wafer(folder, thresholds):
    """A die for each threshold. The drain lowers it by 40 mV/V, and the swing is 80.6 mV/dec."""
    gate = np.linspace(0, 1.8, 73).round(3)
    for die, threshold in enumerate(thresholds, 1):
        table = [
            (vg, vd, drain_current(vg, vd, 0, threshold - 0.04 * (vd - 0.05)))
            for vd in (0.05, 1.8)
            for vg in gate
        ]
        text(folder / f"die{die}", ["Vg,Vd,Id", *table])


def test_inspect_tabulates_each_transistor_and_marks_the_outlier(tmp_path):
    thresholds = [*np.random.default_rng(0).normal(0.5, 0.01, 11), 0.7]
    wafer(tmp_path, thresholds)
    inspect_data(tmp_path, output=tmp_path / "seen", pattern="die{die}", **SIZE)
    with (tmp_path / "seen/devices.csv").open() as stream:
        table = {int(row["die"]): row for row in csv.DictReader(stream)}
    assert [die for die, row in table.items() if row["outlier"]] == [12]
    assert "vth_v" in table[12]["outlier"].split()
    for die, vth in enumerate(thresholds, 1):
        expected = {
            "vth_v": vth + 0.012,
            "swing_v_per_dec": 0.035 * np.log(10),
            "gm_peak_s": 1.04e-3 * 0.05,
            "ion_a": drain_current(1.8, 1.8, 0, vth - 0.07),
            "ioff_a": drain_current(0, 1.8, 0, vth - 0.07),
            "ron_ohm": 0.05 / drain_current(1.8, 0.05, 0, vth),
        }
        found = {name: float(table[die][name]) for name in expected}
        assert found == pytest.approx(expected, rel=0.03, abs=0)
        # A low Vds also cuts the subthreshold current short of saturation, as in silicon.
        assert float(table[die]["dibl_v_per_v"]) == pytest.approx(0.05, abs=0.006)
    assert "Outliers: 1 of 12 transistors" in (tmp_path / "seen/report.html").read_text("utf-8")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_full_grid_gives_the_same_figures_whichever_way_it_was_swept(sign):
    found = []
    for indexing in ("xy", "ij"):
        vg, vd = (volts.ravel() for volts in np.meshgrid(GATE, GATE, indexing=indexing))
        table = {"vg": sign * vg, "vd": sign * vd, "id": sign * drain_current(vg, vd, 0)}
        dataset = Dataset.from_table(table, **SIZE)
        linear = extract_thresholds(dataset).thresholds[0]
        found.append((characterise(dataset)[0].values, linear.extrapolated_v))
    assert found[0] == found[1]
    assert found[0][0].keys() == {*FIGURES, *BIASES}
    # gm overshoots by 4 %, which moves its tangent.
    assert found[0][1] == pytest.approx(sign * 0.5125, abs=0.001)
