"""`--exclude`, and its twin in phimos.toml."""

import shlex

import numpy as np
import pytest

from phimos import Dataset, InputError, inspect_data
from phimos.measured.exclusion import rule_for
from tests.measured.layouts import drain_current, write

SWEEP = np.linspace(0, 1.8, 10).round(3)
SIZE = {"w_m": 1e-5, "l_m": 1e-6, "vb": 0}


@pytest.fixture
def lab(tmp_path):
    """Two Id-Vd curves, and an Id-Vg curve at each of two temperatures."""
    vg, vd = np.repeat([1.0, 1.4], len(SWEEP)), np.tile(SWEEP, 2)
    write(tmp_path / "out [1]", Vg=vg, Vd=vd, Id=drain_current(vg, vd, 0), Die="07", T=25)
    for name, temp in (("room/Vd=0.05", 25), ("hot/Vd=0.05", 85)):
        write(tmp_path / name, Vg=SWEEP, Id=drain_current(SWEEP, 0.05, 0), Die="8", T=temp)
    return tmp_path


def lengths(dataset):
    return [len(curve) for curve in dataset]


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("OUT [1].csv", [10, 10]),
        ("out*", [10, 10]),
        ("hot", [10, 10, 10]),
        ("hot/Vd=0.05.csv", [10, 10, 10]),
        ("Vd=0.05.csv", [10, 10]),
        ("out [1].csv, vg = 1.4", [10, 10, 10]),
        ("vd>1.4", [8, 8, 10, 10]),
        ("Vds>=1400mV", [7, 7, 10, 10]),
        ("kind=idvg,vg=0.2:0.6", [10, 10, 7, 7]),
        (["die=7", "temp>50,l=1u"], [10]),
    ],
)
def test_a_rule_takes_a_file_a_curve_or_a_range(lab, rule, left):
    dataset = Dataset.load(lab, exclude=rule, **SIZE)
    assert lengths(dataset) == left
    assert dataset.left_out
    assert all("--exclude" in line for line in dataset.left_out)
    assert lengths(Dataset.load(Dataset.load(lab, **SIZE), exclude=rule)) == left


def test_what_is_excluded_has_no_say(lab):
    (lab / "damaged.csv").write_text("Vg,Vd,Id\n0,0.05,1e-9x\n")
    write(lab / "again", Vg=1.4, Vd=SWEEP, Id=3 * drain_current(1.4, SWEEP, 0), Die="07", T=25)
    assert "contradicts" in Dataset.load(lab, exclude="damaged.csv", **SIZE).notes[-1]
    notes = Dataset.load(lab, exclude=["damaged.csv", "again.csv,vg=1.4"], **SIZE).notes
    assert not any(note.startswith("warning") for note in notes)


def test_rules_mean_true_signs(lab):
    assert lengths(Dataset.load(lab, exclude="kind=idvd,vg=-1", polarity=-1, **SIZE)) == [10] * 3
    with pytest.raises(InputError, match="fits none of the data; voltages have their true signs"):
        Dataset.load(lab, exclude="vg=1.4", polarity=-1, **SIZE)


def test_the_rule_for_a_curve_takes_just_that_curve(lab):
    curves = Dataset.load(lab, **SIZE).curves
    for curve in curves:
        left = Dataset.load(lab, exclude=shlex.split(rule_for(curve, curves))[1], **SIZE)
        assert [c["id"][-1] for c in left] == [c["id"][-1] for c in curves if c is not curve]


def test_the_folders_file_excludes_too(lab):
    inspect_data(lab, draft=True, exclude="vd>1.4", **SIZE)
    path = lab / "phimos.toml"
    path.write_text(path.read_text().replace('[path."hot"]', '[path."hot"]\nexclude = "vg<0.5"'))
    assert lengths(Dataset.load(lab)) == [8, 8, 7, 10]
    room = Dataset.load(lab / "room")
    assert lengths(room) == [10]
    assert "exclude in phimos.toml 'vd>1.4' fits none of these data" in room.notes


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("typo.csv", "fits none of the data"),
        ("vx>1", "conditions on file, die"),
        ("vg=high", "vg takes a number"),
        ("", "write a file"),
        ("vg<5", "no usable MOSFET data"),
    ],
)
def test_a_slip_gets_a_message(lab, rule, message):
    with pytest.raises(InputError, match=message):
        Dataset.load(lab, exclude=rule, **SIZE)
