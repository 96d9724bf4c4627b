"""No unit is ignored, no row is lost in silence, and no hint misleads."""

import io
import re
import struct
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from phimos import InputError
from phimos.measured.load import load_dataset
from tests.measured.layouts import drain_current, text, workbook, write

GATE = np.linspace(0, 1.8, 13).round(3)
CURRENT = drain_current(GATE, 0.1, 0)
SIZE = {"w_m": 1e-5, "l_m": 1e-6, "temp_c": 27, "vb": 0}


def rows(form, scale=1e3):
    return [form.format(vg=vg, id=scale * i) for vg, i in zip(GATE, CURRENT, strict=True)]


def assert_transfer(dataset, kept=slice(None)):
    [curve] = dataset.curves
    expected = [GATE[kept], 0.1 + 0 * GATE[kept], CURRENT[kept]]
    np.testing.assert_allclose([curve["vg"], curve["vd"], curve["id"]], expected, rtol=1e-9)
    assert not any(note.startswith("warning") for note in dataset.notes)


@pytest.mark.parametrize(
    ("case", "reading", "points", "largest", "lost"),
    [
        ("hint_nonsense/wpd", {}, 39, 77.2e-6, 0),
        ("hint_nonsense/log", {}, 13, 25.4e-6, 0),
        ("current_per_width", {"w_m": None, "l_m": None}, 13, 86e-6, 0),
        ("lvm_unit_row", {}, 13, 25.4e-6, 0),
        ("status_letter", {}, 24, 56.7e-6, 2),
        ("number_in_preamble", {"columns": "1=vg,3=id", "vd": 0.1}, 13, 25.4e-6, 0),
        ("setting_in_header_cell", {}, 13, 77.2e-6, 0),
        ("matlab_file", {"vd": 0.1}, 13, 25.4e-6, 0),
        ("nan_in_first_row", {}, 24, 146e-6, 1),
    ],
)
def test_a_case(cases, case, reading, points, largest, lost):
    dataset = load_dataset(cases / case, **SIZE | reading)
    assert sum(map(len, dataset.curves)) == points
    assert max(curve["id"].max() for curve in dataset.curves) == pytest.approx(largest, rel=3e-3)
    assert [f": {lost} point" in line for line in dataset.left_out] == [True] * bool(lost)


PLAIN = ["Vg,Vd,Id", *rows("{vg},0.1,{id}")]
UNITS = {
    "row above": ["V,V,mA", *PLAIN],
    "one unit above": [",,mA", *PLAIN],
    "a count under the header": ["Vg,Vd,Id (mA)", "13", *PLAIN[1:]],
    "row with a title": ["Units,V,V,mA", "Date,Monday", *PLAIN],
    "comment": ["# units: V V mA", *PLAIN],
    "comment under the header": [PLAIN[0], "# [V],[V],[mA]", *PLAIN[1:]],
    "sentence": ["Drain current in mA, voltages in V", *PLAIN],
    "all currents": ["# ALL CURRENTS ARE IN MA", *PLAIN],
    "setting": ["Id unit: mA", "Compliance (uA),100", "Range: nA", *PLAIN],
    "title": ["Id [mA] against Vg [V]", *PLAIN],
    "below": [*PLAIN, "", "Current unit = milliamps"],
    "column": ["Vg,Vd,Id,Unit", *rows("{vg},0.1,{id},mA")],
    "power of ten": ["Vg,Vd,Id (x10^-3 A)", *PLAIN[1:]],
    "per width": ["Vg,Vd,Id (mA mm-1)", *rows("{vg},0.1,{id}", 1e5)],
    "spaced cells": ["Vg Vd Id", *rows("{vg} V 100 mV {id} mA")],
    "setting in brackets": ["# Vd = 100 (mV)", "Vg,Id (mA)", *rows("{vg},{id}")],
    "names, units, values": ["Vd,Vs", "mV,mV", "100,0", "Vg,Id (mA)", *rows("{vg},{id}")],
    "names, values, units": ["Vd,Vs", "100,0", "mV,mV", "Vg,Id (mA)", *rows("{vg},{id}")],
    "setting after the labels": ["Vg,Id (mA),Vd (mV),100", *rows("{vg},{id}")],
    "setting after spaced labels": ["Vg Id(mA) Vdrain = 100 mV", *rows("{vg} {id}")],
    "another separator": ["Vg, Vd, Id (mA)", *rows("{vg}\t0.1\t{id}")],
}


@pytest.mark.parametrize("form", UNITS)
def test_a_unit_counts_wherever_it_stands(tmp_path, form):
    text(tmp_path / "a", UNITS[form])
    assert_transfer(load_dataset(tmp_path, **SIZE))


def test_a_unit_counts_in_a_name_and_on_another_sheet(tmp_path):
    text(tmp_path / "Id_mA", PLAIN)
    table = [line.split(",") for line in PLAIN]
    workbook(tmp_path / "book", {"About": [["Currents in mA"]], "Data": table})
    for path in tmp_path.iterdir():
        assert_transfer(load_dataset(path, **SIZE))


@pytest.mark.parametrize(
    "head",
    [
        ["Leakage current in pA range"],
        ["Vth (mV),Id (uA)", "500,25"],
        ["Id (uA): 25, off current (pA): 3"],
        ["Id_Vg_Vd100_mV"],
        ["MV", "is the sample", "of Monday"],
        ["Id-Vg at Vd (mV), as in the log"],
    ],
)
def test_the_unit_of_something_else_does_not_count(tmp_path, head):
    text(tmp_path / "a", [*head, "Vg,Vd (V),Id", *rows("{vg},0.1,{id}", 1)])
    assert_transfer(load_dataset(tmp_path, **SIZE))


def test_a_unit_without_its_column_is_a_warning(tmp_path):
    text(tmp_path / "a", ["Scaled to mA", *PLAIN])
    named, large = load_dataset(tmp_path, **SIZE).notes
    assert re.match("warning.*line 1 names the unit mA", named)
    assert re.match("warning.* A is too much", large)


@pytest.mark.parametrize(
    ("label", "scale"),
    [
        ("Strom in mA", 1e3),
        ("I2_uA_fwd", 1e6),
        ("J (uA/um)", 1e5),
        ("Id/W [mA/mm]", 1e5),
        ("IdmA", 1e3),
        ("Id (A) x1e-6", 1e6),
    ],
)
def test_a_hint_keeps_the_unit_and_so_does_a_bare_name(tmp_path, follow_hints, label, scale):
    text(tmp_path / "a", [f"Vg,Vd,{label}", *rows("{vg},0.1,{id}", scale)])
    assert_transfer(follow_hints(tmp_path, **SIZE))
    assert_transfer(load_dataset(tmp_path, columns="3=id", **SIZE))


def test_a_hint_does_not_take_the_limits_of_a_sweep_for_pins(cases, follow_hints):
    [curve] = follow_hints(cases / "hint_takes_sweep_limits", w_m=1e-5, l_m=1e-6).curves
    ends = [curve[name][-1] for name in ("vg", "vd", "vb", "id")]
    assert (len(curve), curve["vg"][0], ends) == (23, -1, [1.2, 0.1, 0, 2.545e-5])


@pytest.mark.parametrize(
    "columns",
    [
        {"Vg": GATE, "Vd": 0.1, "gm": np.gradient(CURRENT)},
        {"Vg": GATE, "Vd": 0.1, "Y (pF)": CURRENT},
        {"Vg": GATE, "Vd": 0.1, "Y": 1 / (CURRENT + 1e-6)},
        {"Vg": GATE, "Vd": 0.1, "A": CURRENT, "B": np.sqrt(CURRENT)},
        {"Vg": GATE, "Vd": 0.1, "Id (A/cm2)": CURRENT},
        {"V1": GATE, "V2": GATE[::-1], "I": CURRENT},
        {"V1": GATE, "V2": 0.1, "V3": 1.5, "I": CURRENT},
    ],
    ids=",".join,
)
def test_what_does_not_act_as_a_transistor_gets_no_hint(tmp_path, columns):
    write(tmp_path / "a", **columns)
    with pytest.raises(InputError, match="see --column") as refusal:
        load_dataset(tmp_path, w_m=1e-5, l_m=1e-6)
    assert not re.search(r"--(column \S+=|v[gd] \d)", str(refusal.value))


def test_files_whose_columns_differ_get_no_hint_for_all(tmp_path):
    text(tmp_path / "transfer", list(zip(GATE, CURRENT, strict=True)))
    text(tmp_path / "output", list(zip(GATE, drain_current(1.5, GATE, 0), strict=True)))
    with pytest.raises(InputError, match=r'output.*column = "1=vd,2=id" for this file') as refusal:
        load_dataset(tmp_path, **SIZE)
    assert "--column 1" not in str(refusal.value)


@pytest.mark.parametrize("at", [0, 5, 12])
@pytest.mark.parametrize(
    "bad",
    [
        *("NaN,0.1,1e-6", "nan,nan,nan", "{vg},0.1,OVERFLOW", "#{vg},0.1,1e-6", "{vg},0.1,"),
        *("{vg},0.1,C 1e-6", "{vg},0.1,CBI+1.0E-06", "{vg},0.1,1e-6 T", "X {vg},0.1,1e-6"),
    ],
)
def test_no_row_is_lost_without_a_remark(tmp_path, at, bad):
    lines = rows("{vg},0.1,{id}", 1)
    lines[at] = bad.format(vg=GATE[at])
    text(tmp_path / "a", ["Vg,Vd,Id", *lines])
    dataset = load_dataset(tmp_path, **SIZE)
    assert_transfer(dataset, np.arange(len(GATE)) != at)
    assert [bool(re.search(": 1 (point|line)", line)) for line in dataset.left_out] == [True]


@pytest.mark.parametrize(
    ("head", "good", "bad"),
    [
        ("Vg Vd Id", "W {vg} N 0.1 N {id}", "W {vg} N 0.1 C {id}"),
        ("Vg,Vd,Id", "WAV+{vg},NBV+0.1,NBI+{id}", "WAV+{vg},NBV+0.1,TBI+{id}"),
        ("Vg,Vd,Id,Status", "{vg},0.1,{id},N", "{vg},0.1,{id},C"),
    ],
)
def test_status_letters(tmp_path, head, good, bad):
    text(tmp_path / "a", [head, *rows(good, 1)[:-1], rows(bad, 1)[-1]])
    dataset = load_dataset(tmp_path, **SIZE)
    assert_transfer(dataset, slice(-1))
    assert "the instrument flags" in dataset.notes[-1]


@pytest.mark.parametrize("start", [22, 23])
def test_an_option_says_where_the_table_starts(tmp_path, start):
    calibration = ["Vg,Vd,Id", *["0,0.1,1", "1,0.1,2"] * 10]
    text(tmp_path / "a", [*calibration, "Vg,Vd,Id (mA)", *PLAIN[1:]])
    assert_transfer(load_dataset(tmp_path, table_start=start, **SIZE))
    (tmp_path / "phimos.toml").write_text(f"format = 1\ntable-start = {start}")
    assert_transfer(load_dataset(tmp_path, **SIZE))


def test_the_longest_run_of_numbers_is_the_table(tmp_path):
    text(tmp_path / "a", ["1 2 3 4", "5 6 7 8", "9 1 2 3", "go", *rows("{vg} {id}", 1)])
    assert_transfer(load_dataset(tmp_path, columns="vg,id", vd=0.1, **SIZE))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_datasheet(tmp_path, cases, sign):
    write(tmp_path / "diode", **{"VSD (V)": GATE[3:8], "IF (A)": 1e-4 * np.exp(12 * GATE[3:8])})
    pairs = [(v, 900 - v, v + 1, 90 - v) for v in range(5)]
    text(tmp_path / "c", ["Ciss (pF),,Crss (pF),", "X,Y,X,Y", *pairs])
    paths = [cases / "hint_nonsense/ciss", tmp_path]
    *meters, diode = load_dataset(paths, w_m=1, l_m=1e-6, polarity=sign).curves
    assert [(c.meter, sign * c["vd"][-1], round(1e12 * c["c"][0])) for c in meters] == [
        (("g", "dsb"), 40, 60),
        (("d", "gsb"), 40, 40),
        (("d", "g"), 40, 22),
        (("g", "dsb"), 4, 900),
        (("d", "g"), 5, 90),
    ]
    assert (diode["vg"][0], diode["vd"][0], np.sign(diode["id"][0])) == (0, -sign * 0.45, -sign)


STEPS = np.array([0.1, 0.9, 1.8])
MATRIX = drain_current(GATE[:, None], STEPS, 0)
MATLAB = {
    "vectors along a matrix": {"Vg": GATE, "Vd": STEPS, "Id": MATRIX},
    "turned": {"Vg": GATE, "Vd": STEPS, "Id": 1e3 * MATRIX.T, "Id_unit": "mA"},
    "meshgrid": dict(zip(("Vd", "Vg", "Id"), (*np.meshgrid(STEPS, GATE), MATRIX), strict=True)),
    "structures": {
        "run": [{"Vd": v, "Vg": GATE, "Id": i} for v, i in zip(STEPS, MATRIX.T, strict=True)]
    },
}


@pytest.mark.parametrize("form", MATLAB)
def test_matlab(tmp_path, form):
    savemat(tmp_path / "a.mat", MATLAB[form] | {"W": 1e-5, "L": 1e-6}, do_compression=True)
    curves = load_dataset(tmp_path).curves
    np.testing.assert_allclose([curve["id"] for curve in curves], MATRIX.T)
    assert [(c.device.w_m, c["vd"][0]) for c in curves] == [(1e-5, vd) for vd in STEPS]


def test_a_damaged_matlab_file_gets_a_message(tmp_path):
    savemat(whole := io.BytesIO(), MATLAB["structures"])
    data = whole.getvalue()
    bomb = zlib.compress(bytes(2**26 + 1), 1)
    for content, message in (
        (data[:300], "cut short"),
        (data.replace(struct.pack("<II", 9, 8), struct.pack("<II", 99, 8)), "damaged"),
        (data[:128] + struct.pack("<II", 15, len(bomb)) + bomb, "64 MiB unpacked"),
        (b"MATLAB 7.3 MAT-file" + bytes(500), "-v7"),
    ):
        (tmp_path / "a.mat").write_bytes(content)
        with pytest.raises(InputError, match=message):
            load_dataset(tmp_path)


@pytest.mark.parametrize(
    ("lines", "limit"),
    [
        ([",".join(["1"] * 2001)] * 3, "2000 columns"),
        (["Vg," + ",".join(["Id"] * 2001), "1," * 2002], "2000 columns"),
        (["Vg,Vd,Id", "1," * 2002], "2000 columns"),
        (["Vg,Vd,Id" + "x" * 100_000], "100,000 characters"),
        (["text"] * 2001 + PLAIN, "2000 lines above a header"),
    ],
)
def test_a_table_past_a_limit_is_told_the_limit(tmp_path, lines, limit):
    text(tmp_path / "a", lines)
    with pytest.raises(InputError, match=f"limit of {limit}"):
        load_dataset(tmp_path, **SIZE)


@pytest.mark.parametrize(
    "content",
    [
        "<row>" + "<c><v>1</v></c>" * 3000 + "</row>" + "<row><c><v>1</v></c></row>" * 3000,
        "<row r='900000'>" + "<c/>" * 9 + "<c><v>1</v></c></row>",
    ],
    ids=["in order", "far down"],
)
def test_cells_without_a_place_count_before_a_workbook_is_read(tmp_path, content):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", f"<sheetData>{content}</sheetData>")
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        load_dataset(tmp_path)
