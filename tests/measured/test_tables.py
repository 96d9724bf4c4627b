"""Plain tables as people save them."""

from pathlib import Path

import numpy as np
import pytest

from phimos import InputError
from phimos.measured.load import load_dataset

GATE = np.arange(7) * 0.2
NAME = "W10u_L1u_27C.csv"


def current(vg, vd=0.05):
    return 1e-4 * vd * np.logaddexp(0, (np.asarray(vg) - 0.4) / 0.05) / 7


def rows(form, vd=0.05, scale=1.0):
    return "".join(form.format(vg=vg, id=current(vg, vd) * scale, vd=vd) + "\n" for vg in GATE)


@pytest.fixture
def load(tmp_path):
    def load(text, name=NAME, encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_dataset(tmp_path / name, **options)

    return load


def assert_sweeps(dataset, drains=(0.05,), sign=1):
    assert dataset.polarity == sign
    assert len(dataset.curves) == len(drains)
    for curve, vd in zip(dataset.curves, drains, strict=True):
        assert (curve.kind, curve.device.w_m, curve.device.l_m) == ("idvg", 1e-5, 1e-6)
        np.testing.assert_allclose(curve["vg"], sign * GATE, atol=1e-9)
        np.testing.assert_allclose(curve["vd"], sign * vd)
        np.testing.assert_allclose(curve["id"], sign * current(GATE, vd), rtol=1e-9)
        assert not curve["vs"].any()


PLAIN = rows("{vg},{vd},{id}")
ONE_SWEEP = {
    "plain": "Vg,Vd,Id\n" + PLAIN,
    "round brackets": "V_GS (V),V_DS (mV),I_D (µA)\n" + rows("{vg},50,{id}", scale=1e6),
    "square brackets": "vgs [V]\tvds [V]\tids [nA]\n" + rows("{vg}\t{vd}\t{id}", scale=1e9),
    "underscore": "VG_V,VD_V,ID_uA\n" + rows("{vg},{vd},{id}", scale=1e6),
    "slash": "Vg/V;Vd/V;Id/mA\n" + rows("{vg};{vd};{id}", scale=1e3),
    "words": "Gate voltage (V),Drain voltage (V),Drain current (A)\n" + PLAIN,
    "row of units": "Vg,Vd,Id\nV,mV,uA\n" + rows("{vg},50,{id}", scale=1e6),
    "units twice": "Vg,Vd (mV),Id (uA)\nV,mV,-\n" + rows("{vg},50,{id}", scale=1e6),
    "units in cells": "Vg,Vd,Id (uA)\n" + rows("{vg} V,50m,{id}A"),
    "full-width": "Vg（V）,Vd（mV）,Id（A）\n" + rows("{vg},５０,{id}"),
    "derived columns": "abs(Id),Vg,Vd,Id,Ids\n" + rows("7,{vg},{vd},{id},8"),
    "per width": "Vg,Vd,Id (uA/um)\n" + rows("{vg},{vd},{id}", scale=1e5),
    "decimal comma": "Vg;Vd;Id\n" + rows("{vg};{vd};{id}").replace(".", ","),
    "spaces": "Vg (V)  Vd (V)  Id (A)\n" + rows("  {vg}  {vd}  {id}"),
    "commented header": "# vg vd id\n" + rows("{vg} {vd} {id}"),
    "title and footer": "Lot 7, wafer 2\n\nVg,Vd,Id\n,,\n" + PLAIN + "End of data\n",
    "other columns": "n,t (s),Vg,Vd,Id,Id_fit,remark\n" + rows("1,{vg},{vg},{vd},{id},3,ok"),
    "bias in a comment": "# Vds = 50 mV\nVg,Id\n" + rows("{vg},{id}"),
    "bias in cells": "Vd,50,mV\nVg,Id\n" + rows("{vg},{id}"),
    "source current": "Vg,Vd,Is\n" + rows("{vg},{vd},{id}", scale=-1),
    "reversed current": "Vg,Vd,Id\n" + rows("{vg},{vd},{id}", scale=-1),
    "raised source": "Vg,Vd,Vs,Id\n" + "".join(f"{v + 2},2.05,2,{current(v)}\n" for v in GATE),
}
TWO_SWEEPS = {
    "long": "Vg,Vd,Id\n" + PLAIN + rows("{vg},{vd},{id}", 1.2),
    "repeated header": "Vg,Vd,Id\n" + PLAIN + "\nSecond\nVg,Vd,Id\n" + rows("{vg},{vd},{id}", 1.2),
    "comments between": "Vg,Id\n"
    + "".join(f"# Vd = {vd}\n" + rows("{vg},{id}", vd) for vd in (0.05, 1.2)),
    "interleaved": "Vg,Vd,Id\n"
    + "".join(f"{vg},{vd},{current(vg, vd)}\n" for vg in GATE for vd in (0.05, 1.2)),
    **{
        header: f"{header}\n" + "".join(f"{v},{current(v)},{current(v, 1.2)}\n" for v in GATE)
        for header in (
            "Vg,Id(Vd=0.05),Id(Vd=1.2)",
            "Vg (V),Id (A) @ Vds = 50 mV,Id (A) @ Vds = 1.2 V",
            "Vg,Id_Vd0p05,Id_Vd1p2",
            "Vg,Vd=0.05V,Vd=1.2V",
        )
    },
    **{
        header: f"{header}\n"
        + "".join(f"{v},0.05,{current(v)},{v},1.2,{current(v, 1.2)}\n" for v in GATE)
        for header in (
            "GateV(1),DrainV(1),DrainI(1),GateV(2),DrainV(2),DrainI(2)",
            "Vg,Vd,Id,Vg,Vd,Id",
        )
    },
}


@pytest.mark.parametrize("form", ONE_SWEEP)
def test_one_sweep(load, form):
    assert_sweeps(load(ONE_SWEEP[form]))


@pytest.mark.parametrize("form", TWO_SWEEPS)
def test_two_sweeps(load, form):
    assert_sweeps(load(TWO_SWEEPS[form]), (0.05, 1.2))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(load, encoding):
    assert_sweeps(load(ONE_SWEEP["round brackets"].replace("\n", "\r\n"), encoding=encoding))


def test_double_sweep_gives_two_curves(load):
    back = "".join(reversed(PLAIN.splitlines(keepends=True)))
    up, down = load("Vg,Vd,Id\n" + PLAIN + back).curves
    np.testing.assert_array_equal(up["id"], down["id"][::-1])


def test_read_back_voltages_and_temperatures_may_jitter(load):
    jitter = np.random.default_rng(1).normal(0, 1e-4, len(GATE))
    text = "".join(
        f"{v},{0.05 + j},{current(v)},{85 + 1e3 * j}\n" for v, j in zip(GATE, jitter, strict=True)
    )
    [curve] = load("Vg,Vd,Id,T (°C)\n" + text).curves
    assert len(curve) == len(GATE)
    assert curve.device.temp_c == pytest.approx(85, abs=0.1)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Vg,Vd,Id\n" + rows("-{vg},-{vd},-{id}"), {}),
        ("Vg,Vd,Id\n" + rows("-{vg},-{vd},{id}"), {}),
        ("Vg,Vd,Id\n" + rows("-{vg},{vd},{id}"), {"polarity": -1}),
        ("Vsg,Vsd,Isd\n" + PLAIN, {}),
        ("Vg,Vd,Id\n" + PLAIN, {"polarity": -1}),
        ("# type = pmos\n|Vgs|,|Vds|,|Id|\n" + PLAIN, {}),
        ("# Vs = 5\nVg,Vd,Id\n" + "".join(f"{5 - v},4.95,{-current(v)}\n" for v in GATE), {}),
    ],
)
def test_pmos_gets_true_signs(load, text, options):
    dataset = load(text, **options)
    assert_sweeps(dataset, sign=-1)
    assert not dataset.curves[0]["vb"].any()


@pytest.mark.parametrize(("name", "value"), [("Vbs", -1), ("Vsb", 1), ("Vsub", -1), ("Vb", 1)])
def test_reverse_body_bias(load, name, value):
    [curve] = load(f"Vg,Vd,Id,{name}\n" + rows(f"{{vg}},{{vd}},{{id}},{value}")).curves
    assert set(curve["vb"]) == {-1}


@pytest.mark.parametrize(
    "head",
    [
        "# W = 10u\n# L = 1u\n# temp = 85\n",
        "# W = 10 µm, L = 1000 nm; Temperature: 358.15 K\n",
        "# w=1e-5 l=1e-6 T=85C\n",
        "# W/L = 10/1 um\n# pulse width = 5 ms\n# Temp (°C) = 85\n",
        "Gate width (um),10\nGate length (um),1\nTemperature,85,degC\n",
    ],
)
def test_settings_above_the_table(load, head):
    dataset = load(head + ONE_SWEEP["plain"], "data.csv")
    assert_sweeps(dataset)
    assert dataset.curves[0].device.temp_c == pytest.approx(85)


def test_geometry_columns_tell_devices_apart(load):
    text = rows("10,1,300,{vg},{vd},{id}") + rows("10,0.5,400,{vg},{vd},{id}")
    curves = load("W_um,L_um,T_K,Vg,Vd,Id\n" + text, "data.csv").curves
    assert [(c.device.l_m, c.device.temp_c) for c in curves] == [(1e-6, 26.85), (5e-7, 126.85)]


def test_an_option_replaces_a_constant_column(load):
    [curve] = load("Temp,Vg,Vd,Id\n" + rows("85,{vg},{vd},{id}"), temp_c=30).curves
    assert curve.device.temp_c == 30


@pytest.mark.parametrize("name", ["Cgg", "C"])
def test_gate_capacitance(load, name):
    [curve] = load(f"Vg (V),{name} (pF)\n" + rows("{vg},2"), polarity=1).curves
    assert (curve.kind, curve.meter, curve["c"][0]) == ("cv", ("g", "dsb"), 2e-12)


def test_rows_without_a_reading_are_listed(load):
    dataset = load(ONE_SWEEP["plain"] + "1.4,0.05,\n1.6,0.05,9.91e37\n1.8,0.05,NaN\n")
    assert_sweeps(dataset)
    assert "3 points without a valid reading" in dataset.left_out[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Vg,Vd,Id\n0,0.05,1e-9\n0.1,0.05,1e-8x\n", r"csv:3: '1e-8x' is not a number"),
        ("Vg,Vd,Id\n0,0.05,1e-9\n0.1,0.05\n", r"csv:3: expected 3 values, found 2"),
        ("Vg,Vd,Id\n0,1,0,05,1e-9\n", r"csv:2: expected 3 values, found 5; with decimal commas"),
        ("Vg,Vd,Id\n0,0.05,1e-9\noops\n0.1,0.05,1e-8\n", r"csv:3: 'oops' is not a row of numbers"),
        ("Vg;Vd;Id (nA)\n0.5;0.05;12\n0.6;0.05;1,234\n", r"csv:3: .* mix decimal points"),
        ("Vg,Vd,Id (V)\n" + PLAIN, r"csv:1: 'V' is not a unit of id"),
        ("Vg,Id\n" + rows("{vg},{id}"), r"csv:1: the drain voltage is missing"),
        ("Vg,Id,Id\n" + rows("{vg},{id},{id}"), r"csv:1: several columns hold id"),
        ("Vg,Vd,Id\n" + rows("{vg},{vd},{id}", scale=1e6), r"csv:1: .* put the unit in the header"),
        ("# L = -1u\nVg,Vd,Id\n" + PLAIN, r"l = -1e-06 is impossible"),
        ("Vg,Vd,Id\n#DIV/0!,0.05,1e-9\n", r"csv:2: '#DIV/0!' is not a number"),
        ("Vg,Vd,Id (uA)\nV,V,nA\n" + PLAIN, r"csv:2: id is in both uA and nA"),
        ("Vg,Vd,Id\n", r"csv:1: no rows of numbers"),
        ("name,price\nbolt,3\n", r"(?s)no usable MOSFET data.*skipped"),
        ("", r"no usable MOSFET data"),
    ],
)
def test_bad_tables_get_a_message(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_statistics_in_another_language_are_no_readings(tmp_path):
    rows = [f"{n},{0.2 * n:.1f},0.05,{n * n}e-6" for n in range(1, 7)]
    lines = ["Index,Vg,Vd,Id", *rows, "", "Mittelwert,0.7,0.05,15e-6", "最大,1.2,0.05,36e-6"]
    (path := tmp_path / "W10u_L1u.csv").write_text("\n".join(lines), encoding="utf-8")
    [curve] = load_dataset(path).curves
    assert curve["id"] == pytest.approx([n * n * 1e-6 for n in range(1, 7)])


def test_a_damaged_first_row_is_reported(tmp_path):
    rows = [f"{0.2 * n:.1f},0.05,{n * n}e-6" for n in range(1, 7)]
    (path := tmp_path / "W10u_L1u.csv").write_text("Vg,Vd,Id\nabout " + "\n".join(rows))
    with pytest.raises(InputError, match=r"csv:2: 'about 0\.2' is not a number"):
        load_dataset(path)


def test_kickstart_labels_read_in_capitals(tmp_path):
    original = Path(__file__).parent / "cases/kickstart_stepper/W10u_L1u.csv"
    (path := tmp_path / original.name).write_bytes(original.read_bytes().upper())
    for ours, theirs in zip(load_dataset(path).curves, load_dataset(original).curves, strict=True):
        assert ours["id"].tolist() == theirs["id"].tolist()
        assert ours["vg"].tolist() == theirs["vg"].tolist()
