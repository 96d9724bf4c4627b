"""Nothing is misread in silence, and each guess can be switched off."""

import numpy as np
import pytest

from phimos import extract_thresholds
from phimos.measured.keywords import HEURISTICS
from phimos.measured.load import load_dataset, load_table
from phimos.measured.remarks import grouped
from tests.measured.layouts import drain_current, text, write

GATE = np.arange(37) * 0.05
CURRENT = drain_current(GATE, 0.05, 0) / (1 + 0.3 * GATE)
SIZE = {"w_m": 1e-5, "l_m": 1e-6}


def load(current=CURRENT, columns=None, **reading):
    return load_table({"vg": GATE, "vd": 0.05, "id": current} | (columns or {}), **SIZE | reading)


def thresholds(dataset):
    [row] = extract_thresholds(dataset).thresholds
    return row.extrapolated_v, row.constant_current_v


@pytest.mark.parametrize("spoil", [1.1, 1.35, 0.6, 3, 1e3, 0, -1], ids=str)
def test_one_bad_reading_anywhere_moves_neither_threshold_nor_floor(spoil):
    clean = load()
    for point in range(len(GATE)):
        dataset = load(np.where(np.arange(len(GATE)) == point, spoil, 1) * CURRENT)
        assert dataset.floor_a == clean.floor_a, point
        assert thresholds(dataset) == pytest.approx(thresholds(clean), abs=0.015), point


def test_slow_noise_raises_the_floor_although_it_hardly_zigzags():
    gate = np.arange(-60, 37) * 0.05
    hum = 2e-9 * np.tanh(5 * np.sin(np.arange(len(gate)) / 5))
    scatter = np.random.default_rng(0).normal(0, 2e-10, len(gate))
    table = {"vg": gate, "vd": 0.05, "id": drain_current(gate, 0.05, 0) + scatter}
    assert load_table(table, **SIZE).floor_a <= 5e-9
    assert load_table(table | {"id": table["id"] + hum}, **SIZE).floor_a >= 1e-8


def test_a_glitch_in_the_noise_moves_nothing():
    noisy = CURRENT + np.random.default_rng(0).normal(0, 3e-10, len(GATE))
    for point in range(8):
        dataset = load(np.where(np.arange(len(GATE)) == point, 1e-3, noisy))
        assert dataset.floor_a <= 2.5 * load(noisy).floor_a, point
        assert thresholds(dataset) == pytest.approx(thresholds(load(noisy)), abs=0.002), point


def test_a_raised_source_that_the_data_cannot_place_is_asked_for(tmp_path, follow_hints):
    path = write(tmp_path / "W10u_L1u", Vg=1.8 - GATE, Vd=1.75, Id=-CURRENT)
    for reading in ({}, {"polarity": -1}):
        [curve] = follow_hints(path, **reading).curves
        assert (curve["vg"][-1], curve["vd"][0], curve["id"][-1]) == (-1.8, -0.05, -CURRENT[-1])


def test_current_without_a_drain_voltage_is_a_warning():
    assert "flows at Vds = 0" in load(columns={"vd": 0.0}, polarity=1).notes[-1]


def test_a_stepped_column_without_a_name_is_never_dropped(tmp_path, follow_hints):
    gate, bulk = np.tile(GATE, 2), np.repeat([0, -1], len(GATE))
    current = drain_current(gate, 0.05, bulk)
    path = write(tmp_path / "W10u_L1u", Vg=gate, Vd=0.05, V4=bulk, Id=current)
    assert [curve["vb"][0] for curve in follow_hints(path).curves] == [0, -1]
    path = write(tmp_path / "W10u_L1u", Vg=gate, Vd=0.05, light=-bulk, Id=current)
    assert any(n.startswith("warning") and "light varies" in n for n in load_dataset(path).notes)


def test_the_second_of_two_gates_needs_a_name(tmp_path, follow_hints):
    gate, back = np.tile(GATE, 2), np.repeat([0, -1], len(GATE))
    path = write(
        tmp_path / "W10u_L1u", Vbg=back, Vtg=gate, Vd=0.05, Id=drain_current(gate, 0.05, back)
    )
    assert [(c["vg"][-1], c["vb"][0]) for c in follow_hints(path).curves] == [(1.8, 0), (1.8, -1)]


def test_blocks_of_both_polarities_and_a_lost_contact_are_told_apart(tmp_path):
    blocks = [(GATE, 0.05, CURRENT), (GATE, 0.05, 0 * CURRENT), (-GATE, -0.05, -CURRENT)]
    rows = [
        row for b in blocks for row in ("Vg,Vd,Id", *zip(*np.broadcast_arrays(*b), strict=True))
    ]
    text(tmp_path / "W10u_L1u", rows)
    for polarity in (1, -1):
        [curve] = load_dataset(tmp_path, polarity=polarity).curves
        assert curve["id"][-1] == polarity * CURRENT[-1]


def test_strays_are_skipped_with_a_note(tmp_path):
    write(tmp_path / "W10u_L1u", Vg=GATE, Vd=0.05, Id=CURRENT)
    strays = {
        "readme.txt": b"We swept Vg and measured Id\nL = 5 furlongs\n",
        "summary.csv": b"W,L,Vd,Vth\n10,1,0.05,0.51\n10,2,0.05,n.d.\n10,4,0.05,0.49\n",
        "template.csv": b"Vg,Vd,Id\n",
        "log.txt": b"1 2 3\n4 5 6\n7 8 9\n",
        "broken.xlsx": b"PK\x03\x04 not a workbook",
        "old.xls": b"\xd0\xcf\x11\xe0" + bytes(600),
        "half.dat": b"\xff\xfe\x00\xd8\x00",
    }
    for name, content in strays.items():
        (tmp_path / name).write_bytes(content)
    dataset = load_dataset(tmp_path)
    assert len(dataset.curves) == 1
    assert sorted(line.split(":")[0].rpartition("/")[2] for line in dataset.left_out) == sorted(
        strays
    )


@pytest.mark.parametrize(
    ("name", "temp_c", "note"),
    [
        ("W10u_L1u_300C", 300, "300C in the file name is assumed to be the measurement's"),
        ("W10u_L1u_anneal_400C", 27, "400C in the file name is assumed to be a process step's"),
        ("RTA_400C_W10u_L1u_85C", 85, "85C in the file name is assumed to be the measurement's"),
        ("85C/W10u_L1u", 85, "85C in the folder name"),
        ("lot_3c/W10u_L1u", 27, "no temperature"),
    ],
)
def test_a_doubtful_number_in_a_name_is_an_assumption(tmp_path, name, temp_c, note):
    dataset = load_dataset(write(tmp_path / name, Vg=GATE, Vd=0.05, Id=CURRENT))
    assert dataset.curves[0].device.temp_c == temp_c
    assert any(note in line for line in dataset.notes)


def guessed_inputs(folder):
    """For each guess, files on which it acts."""
    plain = {"Vg": GATE, "Vd": 0.05, "Id": CURRENT}
    first, shuffled = np.arange(len(GATE)) == 0, np.random.default_rng(0).permutation(len(GATE))
    falling = 1e-12 * (2 - np.tanh(5 * GATE - 4))
    gate, drain = np.tile(GATE, 2), np.repeat([0, 1.8], len(GATE))
    shaky = drain_current(1, GATE, 0) * np.random.default_rng(0).normal(1, 0.1, len(GATE))
    tables = {
        "names": {"Vb-1": plain},
        "name-temp": {"a_85C": plain},
        "units": {"a": plain | {"Temp": 300}},
        "fill": {"a": plain | {"Vb": np.where(first, "-1", "")}, "b": plain},
        "drift": {"a": plain | {"Temp": 25 + 0.01 * GATE}},
        "sort": {"a": {"Vg": GATE[shuffled], "Vd": 0.05, "Id": CURRENT[shuffled]}},
        "source": {
            "a": {"Vg": gate, "Vd": drain, "Id": -drain_current(1.8 - gate, 1.8 - drain, 0)},
            "b": plain,
        },
        "signs": {"a": plain | {"Id": -CURRENT}},
        "spikes": {"a": plain | {"Id": np.where(GATE == 1, 1e-2, CURRENT)}},
        "noisy": {"a": {"Vd": GATE, "Vg": 1, "Id": shaky}, "b": plain, "c": plain},
        "compliance": {"a": plain | {"Id": np.minimum(CURRENT, 2e-5)}},
        "dead": {"a": plain, "b": plain | {"Id": 1e-13}},
        "capacitor": {"a": {"Vg": GATE, "C": falling}},
        "lengths": {
            n: {"Vg": GATE, "Cgg": falling, "W": w, "L": size}
            for n, w, size in (("a", 1e-5, 1e-6), ("b", 1e-5, 5e-6), ("c", 2e-5, 5e-7))
        },
        "suspects": {str(n): plain | {"Id": CURRENT * (1 + 3 * (n == 0))} for n in range(5)},
    }
    return {
        guess: [write(folder / guess / name, **table) for name, table in files.items()]
        for guess, files in tables.items()
    }


def test_each_guess_can_be_switched_off(tmp_path):
    def content(dataset):
        curves = [
            (c.device, c.meter, [v.tolist() for v in c.columns.values()]) for c in dataset.curves
        ]
        return curves, dataset.suspects, [c.doubtful is None for c in dataset.curves]

    inputs = guessed_inputs(tmp_path)
    assert inputs.keys() == HEURISTICS.keys()
    for guess, paths in inputs.items():
        reading = SIZE | {"polarity": -1 if guess == "source" else 1}
        usual, without = (
            content(load_dataset(paths, **reading, disable=off)) for off in ((), guess)
        )
        assert usual != without, guess


def test_many_lines_of_one_cause_print_as_one():
    dead = [f"a/{n}.mdm: {n}/1 µm ×2, 27 °C: dead: the gate is shorted" for n in range(300)]
    clipped = [
        f"a/{n}.mdm: 1/1 µm, 27 °C: {n} point{'s' * (n > 1)} at compliance" for n in range(1, 9)
    ]
    lines = grouped([*dead, "b.png: skipped: not data", *clipped])
    assert lines == [
        f"{dead[0]} (and 299 more like it)",
        "b.png: skipped: not data",
        f"{clipped[0]} (and 7 more like it)",
    ]
