"""What the user tells: options, patterns, phimos.toml; and `inspect`, which shows the result."""

import zipfile

import numpy as np
import pytest
import xlsxwriter

from phimos import InputError, inspect_data
from phimos.measured.export import curves_csv
from phimos.measured.formats import workbook as workbooks
from phimos.measured.load import load_dataset
from phimos.measured.recordings.pattern import Pattern
from tests.measured.layouts import drain_current, text, workbook

GATE = np.arange(19) * 0.1
CURRENT = drain_current(GATE, 0.05, 0)


def write(path, head=("Vg", "Id"), columns=(GATE, CURRENT)):
    path.parent.mkdir(parents=True, exist_ok=True)
    text(path, [head, *zip(*np.broadcast_arrays(*columns), strict=True)])


def conditions(dataset):
    return [(str(curve.device), curve["vd"][0]) for curve in dataset.curves]


def test_all_that_is_missing_is_asked_for_at_once(tmp_path, follow_hints):
    write(tmp_path / "a")
    with pytest.raises(InputError, match=r"--w 10u --l 1u --vd 0\.05"):
        load_dataset(tmp_path)
    assert conditions(follow_hints(tmp_path)) == [("10/1 µm, 27 °C", 0.05)]


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        (("Vg", "Id"), (GATE, 1e6 * CURRENT)),
        (("Gate V", "Id"), (1e3 * GATE, CURRENT)),
        (("Vg", "Id (V)"), (GATE, CURRENT)),
        (("Vg", "Id", "Id"), (GATE, CURRENT, 2 * CURRENT)),
        (("Vg", "V7", "Id"), (GATE, 0.05, CURRENT)),
    ],
)
def test_hints_about_units_and_rivals_work(tmp_path, follow_hints, head, columns):
    write(tmp_path / "W10u_L1u", head, columns)
    [curve] = follow_hints(tmp_path).curves
    np.testing.assert_allclose([curve["vg"], curve["id"]], [GATE, CURRENT], rtol=1e-9)


def test_an_output_curve_gets_its_gate_voltage_from_the_hint(tmp_path, follow_hints):
    write(tmp_path / "W10u_L1u", ("Vd", "Id"), (GATE, drain_current(1, GATE, 0)))
    assert set(follow_hints(tmp_path).curves[0]["vg"]) == {1}


@pytest.mark.parametrize(
    "columns", ["a=vg(mV),b=-id:uA", {1: "vg_mV", "B": "-id (uA)"}, ["vg(mV)", "-id(uA)"]]
)
def test_columns_by_name_or_position_with_unit_and_sign(tmp_path, columns):
    write(tmp_path / "W10u_L1u", ("a", "b"), (1e3 * GATE, -1e6 * CURRENT))
    [curve] = load_dataset(
        tmp_path, columns=columns, vd=0.05, vb=-1, disable="all", w_m=1e-5, l_m=1e-6
    ).curves
    np.testing.assert_allclose(
        [curve["vg"], curve["id"], curve["vb"]], [GATE, CURRENT, 0 * GATE - 1]
    )


def test_a_bias_option_fills_gaps_and_leaves_sweeps_alone(tmp_path):
    write(tmp_path / "a_W10u_L1u")
    write(tmp_path / "b_W10u_L1u_Vg1V", ("Vd", "Id"), (GATE, drain_current(1, GATE, 0)))
    write(tmp_path / "c_W10u_L1u_Vd1.2V")
    assert [c["vd"][-1] for c in load_dataset(tmp_path, vd=0.05).curves] == [0.05, 1.8, 1.2]


@pytest.mark.parametrize(
    ("pattern", "path", "facts"),
    [
        ("{w:um}x{l:nm}", "/a/b/12.5x130.csv", {"w": 12.5e-6, "l": 130e-9}),
        (
            "{type}_{temp:K}/*_{vd:mV}",
            "/p_300/run2_-50.csv",
            {"type": -1, "temp": 26.85, "vd": -0.05},
        ),
        ("T{temp}_L{l}", "/Tm40C_L0p5um.txt", {"temp": -40, "l": 5e-7}),
        ("{vb}V", "/a/-1.5V.txt", {"vb": -1.5}),
        ("W{w:um}", "/a/b.txt", None),
    ],
)
def test_patterns(pattern, path, facts):
    found = Pattern(pattern).facts(path)
    assert (found and {n: v for n, (v, _) in found.items()}) == (facts and pytest.approx(facts))


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"columns": "vg=V2"}, "did you mean V2=vg"),
        ({"columns": "V9=vg"}, "no column or source is called 'V9'"),
        ({"pattern": "W{width:V}"}, "'V' is not a unit of w"),
        ({"pattern": "X{w:um}"}, "does not fit this path"),
        ({"disable": "guessing"}, "choose from all, names"),
        ({"vd": float("nan")}, "--vd nan is impossible"),
    ],
)
def test_a_slip_in_an_option_gets_a_message(tmp_path, reading, message):
    write(tmp_path / "W10u_L1u_Vd50mV")
    with pytest.raises(InputError, match=message):
        load_dataset(tmp_path, **reading)


FOLDER_FILE = """\
format = 1
w = "10 um"
vd = 0.05
temp = 25
column = { A = "vg", B = "id" }
pattern = "len{l:nm}"

[path.hot]
temp = "358.15 K"

[path."hot/*wide*"]
w = "20u"
vd = "100 mV"

[path.old]
skip = true
"""


def test_the_folders_file_speaks_for_its_subfolders(tmp_path):
    for name in ("len500", "hot/len130", "hot/wide_len130", "old/x"):
        write(tmp_path / name, ("A", "B"))
    (tmp_path / "phimos.toml").write_text(FOLDER_FILE)
    hot = [("10/0.13 µm, 85 °C", 0.05), ("20/0.13 µm, 85 °C", 0.1)]
    assert conditions(load_dataset(tmp_path)) == [("10/0.5 µm, 25 °C", 0.05), *hot]
    assert conditions(load_dataset(tmp_path / "hot/wide_len130.csv")) == hot[1:]
    assert conditions(load_dataset(tmp_path, temp_c=22)) == [("10/0.5 µm, 22 °C", 0.05), *hot]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("w = 1e-5", "toml:1: lacks the line format = 1"),
        ("format = 2", "has format 2"),
        ("format = 1\nwidth = 1", "toml:2: 'width' is not one of"),
        ("format = 1\nw = 10", "toml:2: w 10 is impossible"),
        ("format = 1\n\ncolumn = 3", "toml:3: column must be"),
        ("format = 1\n[path.hat]\ntemp = 85", "toml:2: there is no file or folder 'hat'"),
    ],
)
def test_a_slip_in_the_folders_file_gets_its_line(tmp_path, content, message):
    write(tmp_path / "W10u_L1u_Vd50mV")
    (tmp_path / "phimos.toml").write_text(content)
    with pytest.raises(InputError, match=message):
        load_dataset(tmp_path)


def test_a_draft_holds_the_options_and_proposes_the_rest(tmp_path):
    write(tmp_path / "lot 1/a", ("V1", "I2"))
    with pytest.raises(InputError, match=r"Wrote .*phimos\.toml"):
        inspect_data(tmp_path, draft=True, w_m=1e-5, l_m=1e-6, vd=0.05)
    draft = tmp_path / "phimos.toml"
    draft.write_text(draft.read_text().replace("# column =", "column ="))
    assert conditions(load_dataset(tmp_path)) == [("10/1 µm, 27 °C", 0.05)]
    with pytest.raises(InputError, match="exists already"):
        inspect_data(tmp_path, draft=True)


def assert_reads_back(dataset, path):
    def content(data):
        return [
            (
                c.kind,
                c.device,
                c.swept,
                c.source,
                c.meter,
                {n: (v + 0.0).tolist() for n, v in c.columns.items()},
            )
            for c in data.curves
        ]

    again = load_dataset(path)
    assert content(again) == content(dataset)
    assert (again.polarity, again.floor_a) == (dataset.polarity, dataset.floor_a)


def test_inspect_shows_origins_and_its_table_reads_back(tmp_path, cases, run_phimos):
    names = ("clarius_xls", "geometry_in_folders", "kickstart_stepper", "b1500_cv_4284")
    paths = [cases / name for name in names]
    done = run_phimos("inspect", *paths, "--vb", "0", "-o", tmp_path)
    assert "NMOS: 7 curves of 3 devices, from 6 files" in done.stdout, done.stderr
    page = (tmp_path / "report.html").read_text("utf-8")
    for origin in (
        "Run1!A2:A20",
        "the source DrainV, Settings row 8",
        "the folder name",
        "--vb",
        "27 °C assumed",
    ):
        assert origin in page
    assert page.count("<img") == 3
    assert_reads_back(load_dataset(paths, vb=0), tmp_path / "curves.csv")


def test_an_export_among_its_own_files_is_not_read_twice(tmp_path):
    write(tmp_path / "=<b>,W10u_L1u_Vd50mV")
    for _ in range(2):
        dataset = inspect_data(tmp_path, output=tmp_path / "seen")
        assert len(dataset) == 1
    assert_reads_back(dataset, tmp_path / "seen")
    assert (
        (tmp_path / "seen/curves.csv")
        .read_text()
        .startswith("curve,file,w,l,temp,vd,vg,vs,vb,id\n")
    )
    assert "<b>" not in (tmp_path / "seen/report.html").read_text("utf-8")


def test_every_kind_of_measured_curve_reads_back(tmp_path, data_dir):
    files = sorted((data_dir / "sg13g2/pmos").glob("*300K.mdm"))
    dataset = load_dataset([f for f in files if "~dc_" not in f.name or "W10u0_L10u0" in f.name])
    assert {curve.kind for curve in dataset.curves} == {"idvg", "idvd", "cv", "diode"}
    (tmp_path / "curves.csv").write_text(curves_csv(dataset))
    assert_reads_back(dataset, tmp_path)


def test_workbooks_past_their_limits_are_refused_before_they_are_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sparse.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        load_dataset(tmp_path / "sparse.xlsx")
    workbook(tmp_path / "packed", {"a": [[1]]})
    with (
        zipfile.ZipFile(
            tmp_path / "packed.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/filler.xml", "w") as member,
    ):
        for _ in range(workbooks.MAX_UNPACKED_BYTES // 2**20 + 1):
            member.write(bytes(2**20))
    with pytest.raises(InputError, match="256 MiB unpacked"):
        load_dataset(tmp_path / "packed.xlsx")
