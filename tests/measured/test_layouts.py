"""Random curves, written in every layout, read back as the same curves."""

import re

import numpy as np
import pytest

from phimos.measured.load import load_dataset, load_table
from tests.measured.layouts import LAYOUTS, random_family, text, workbook

SEEDS = range(6)
NAME = "W10u_L1u"


def assert_family(dataset, family):
    assert dataset.polarity == np.sign(family.steps[0])
    assert len(dataset.curves) == len(family.steps)
    for curve, step, currents in zip(dataset.curves, family.steps, family.currents, strict=True):
        assert (curve.kind, curve.device.w_m, curve.device.l_m) == (f"idv{family.x}", 1e-5, 1e-6)
        np.testing.assert_allclose(curve[f"v{family.x}"], family.sweep, atol=1e-9)
        np.testing.assert_allclose(curve[f"v{family.y}"], step, atol=1e-9)
        np.testing.assert_allclose(curve["id"], currents, rtol=1e-12)
        assert not curve["vb"].any()
    assert dataset.left_out == []
    assert not any(re.search("^warning|off the curve|reversed", note) for note in dataset.notes)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_reads_back(tmp_path, name):
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        LAYOUTS[name](family := random_family(seed), folder / NAME)
        assert_family(load_dataset(folder), family)


@pytest.mark.parametrize("seed", SEEDS)
def test_arrays_read_as_a_file_does(seed):
    family = random_family(seed)
    x, y, current = np.array(family.rows).T
    table = {f"V{family.x} (mV)": 1e3 * x, f"V{family.y}": y, "I (uA)": 1e6 * current, "W": "10 um"}
    assert_family(load_table(table, l_m=1e-6), family)


def no_header(f, path):
    text(path, ["Monday", *f.rows], " ", ".dat")


def numbered_channels(f, path):
    head = ("Time", "V1", "V2", "I1" if f.x == "d" else "I2")
    text(path, [head, *((0.31 * n, *row) for n, row in enumerate(f.rows))])


def foreign_words(f, path):
    text(path, [("Rampe", "Stufe", "Strom"), *f.rows], ";", comma=True)


def unnamed_steps(f, path):
    text(path, [(f"V{f.x}", *f.steps), *f.wide])


def ltspice_sources(f, path):
    rows = [("v1", "Id(M1)")]
    for step, own in f.blocks():
        rows += [f"Step Information: V2={step}  (Run: 1/3)", *own]
    text(path, rows, "\t", ".txt")


def kickstart_defaults(f, path):
    labels = "SMU-1 Voltage (V)", f"SMU-{1 + (f.y == 'd')} Current (A)"
    text(path, [[f"SMU-2 = {y}V{label}" for y in f.steps for label in labels], *f.pairs()])


def keithley_terminals(f, path):
    head = [
        f"{x}({n + 1})" for n in range(len(f.steps)) for x in ("AV", "BV", "AB"[f.y == "d"] + "I")
    ]
    rows = [
        [c for y, i in zip(f.steps, row[1:], strict=True) for c in (row[0], y, i)] for row in f.wide
    ]
    workbook(path, {"Data": [head, *rows]})


@pytest.mark.parametrize(
    "writer",
    [
        no_header,
        numbered_channels,
        foreign_words,
        unnamed_steps,
        ltspice_sources,
        kickstart_defaults,
        keithley_terminals,
    ],
)
def test_the_hint_for_unknown_names_gives_the_right_curves(tmp_path, follow_hints, writer):
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        writer(family := random_family(seed), folder / NAME)
        assert_family(follow_hints(folder), family)
