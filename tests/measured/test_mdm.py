"""IC-CAP's MDM files."""

import numpy as np
import pytest

from phimos import Device, InputError
from phimos.measured.load import load_dataset


def mdm(inputs, outputs, values, *blocks):
    settings = "".join(f'  {key} "{value}"\n' for key, value in values.items())
    data = "".join(f"\nBEGIN_DB\n{block}\nEND_DB\n" for block in blocks)
    return (
        f"! VERSION = 6.00\nBEGIN_HEADER\n ICCAP_INPUTS\n{inputs}\n ICCAP_OUTPUTS\n{outputs}\n"
        f" ICCAP_VALUES\n{settings}END_HEADER\n{data}"
    )


SIZE = {"TYPE": 1, "TEMP": " 70.0 ", "MAIN.W": "2.000m", "MAIN.L": "500.0n", "MAIN.NF": "100.0"}
JUNCTION = SIZE | {"MAIN.AD": "4n", "MAIN.AS": "4n", "MAIN.PD": "300.0u", "MAIN.PS": "300.0u"}
TRANSFER = mdm(
    "  VG V B GROUND SMU1 0.001 LIN 1 0 1 3 0.5\n  VD V S GROUND SMU2 0.05 LIST 2 2 0.1 1\n"
    "  VS V E GROUND SMU3 0.1 CON 0\n  VB V C GROUND SMU4 0.1 CON -1",
    "  ID I S GROUND SMU2 B\n  IG I B GROUND SMU1 B",
    SIZE | {"MAIN.AD": "680.0f", "MAIN.M": 2},
    " ICCAP_VAR VD 0.1\n #VG IG ID\n 0 0 1e-009\n 0.5 0 1e-005\n 1 0 0.004",
    " ICCAP_VAR VD 1\n #VG IG ID\n 0 0 2e-009\n 0.5 0 4e-005\n 1 0 0.05",
)


def capacitance(nodes, values, readings=(3, 1, 4), name="cx"):
    rows = "\n".join(f" {v} {c}e-12" for v, c in zip((-1, 0, 1), readings, strict=True))
    source = f"  vg V {nodes} CM 0.1 LIN 1 -1 1 3 1"
    return mdm(source, f"  {name} C {nodes} CM B", values, f" #vg {name}\n{rows}")


@pytest.fixture
def load(tmp_path):
    def load(*texts):
        for number, text in enumerate(texts):
            (tmp_path / f"file{number}.mdm").write_text(text)
        return load_dataset(tmp_path)

    return load


def test_names_count_in_iv_files_not_node_letters(load):
    dataset = load(TRANSFER)
    linear, saturated = dataset.curves
    assert linear.device == Device(2e-3, 5e-7, 70, nf=100, m=2, ad_m2=6.8e-13)
    assert linear["id"].tolist() == [1e-9, 1e-5, 0.004]
    assert (set(linear["vd"]), set(linear["vb"])) == ({0.1}, {-1})
    assert saturated["vg"].tolist() == [0, 0.5]
    assert "1 point at compliance" in dataset.left_out[0]


@pytest.mark.parametrize(
    ("nodes", "name", "comment", "meter", "driven"),
    [
        ("G D", "cx", "G-High, S/D-Low, B+Sub-GND", ("g", "ds"), "g"),
        ("G D", "cg_sdb", "", ("g", "dsb"), "g"),
        ("D G", "cd_g", "B+S/D-High, G-Low", ("dsb", "g"), "dsb"),
        ("B D", "cbd", "B-High, S/D-Low", ("b", "d"), "b"),
    ],
)
def test_nodes_count_in_cv_files(load, nodes, name, comment, meter, driven):
    [curve] = load(capacitance(nodes, JUNCTION | {"COMMENT": comment}, name=name)).curves
    assert curve.meter == meter
    assert {pin: curve[f"v{pin}"][-1] for pin in "dgsb"} == {p: p in driven for p in "dgsb"}
    assert (curve.device.ad_m2, curve.device.as_m2) == (4e-9, 0 if "g" not in meter else 4e-9)


def test_capacitor_that_does_not_invert_gets_an_emptied_channel(load):
    [curve] = load(capacitance("B G", SIZE, (1, 1.2, 9))).curves
    assert (curve["vg"] - curve["vb"]).tolist() == [1, 0, -1]
    assert np.all(curve["vs"] >= curve["vg"])


def test_diode_current_flows_into_the_bulk_when_forward(load):
    inputs = "  vb V B GROUND SMU1 0.1 CON 0\n  vs V S GROUND SMU2 0.1 LIN 1 0 -1 3 -0.5"
    block = " #vs ib\n 0 0\n -0.5 -1e-6\n -1 -0.02"
    [curve] = load(mdm(inputs, "  ib I GROUND S SMU2 B", JUNCTION, block)).curves
    assert (curve.kind, curve["ib"][-1], curve.device.ad_m2) == ("diode", 0.02, 0)
    assert curve["vd"].tolist() == curve["vg"].tolist() == curve["vs"].tolist()


def test_a_length_that_contradicts_the_capacitance_is_mended(load):
    other = SIZE | {"MAIN.W": "1m", "MAIN.L": "1u"}
    dataset = load(*(capacitance("G D", size) for size in (SIZE | {"MAIN.L": "5u"}, SIZE, other)))
    assert [curve.device.l_m for curve in dataset.curves] == [5e-7, 5e-7, 1e-6]
    assert "file0.mdm: L = 5 µm contradicts the capacitance" in dataset.notes[0]


def test_other_devices_are_skipped(load):
    inputs = "  vb V B GROUND SMU1 0.1 LIN 1 0 1 2 1\n  vc V C GROUND SMU2 0.1 CON 1"
    dataset = load(TRANSFER, mdm(inputs, "  ib I B GROUND SMU1 B", {}, " #vb ib\n 0 0\n 1 1e-5"))
    assert "file1.mdm: skipped: it is a bipolar transistor's" in dataset.left_out[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRANSFER[:200], "no END_HEADER"),
        (TRANSFER.removesuffix("END_DB\n"), r"mdm:\d+: this block has no END_DB"),
        (TRANSFER.replace("0.004", "0.0o4"), r"mdm:26: '0.0o4' is not a number"),
        (TRANSFER.replace(" 0 0.004", " 0.004"), r"mdm:26: expected 3 values, found 2"),
        (TRANSFER.replace("500.0n", "500.0q"), r"mdm:15: 'q' is not a unit of l"),
    ],
)
def test_damage_gets_a_message(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
