"""EasyEXPERT's exports."""

import numpy as np
import pytest

from phimos import InputError
from phimos.measured.load import load_dataset

CLASSIC = """\
SetupTitle, Transfer
PrimitiveTest, I/V Sweep
TestParameter, Channel.Unit, SMU1:HR, SMU2:HR, SMU3:HR, SMU4:HR
TestParameter, Channel.IName, IS, ID, IG, ISUB
TestParameter, Channel.VName, VS, VD, VG, VSUB
TestParameter, Channel.Mode, COMMON, V, V, V
TestParameter, Channel.Func, CONST, CONST, VAR1, VAR2
TestParameter, Measurement.Primary.Compliance, 0.001
TestParameter, Measurement.Secondary.Start, 0
TestParameter, Measurement.Secondary.Step, -0.5
TestParameter, Measurement.Secondary.Count, 2
TestParameter, Measurement.Bias.Source, {bias}
TestParameter, Measurement.Bias.Compliance, {limit}
MetaData, TestRecord.Remarks, W=5um L=2um T=85C
AnalysisSetup, Analysis.Setup.Vector.Graph.XAxis.Name, VG
Dimension1, 4, 4
Dimension2, 2, 2
DataName, VG, ID
DataValue, 0, 1E-12
DataValue, 0.5, 2E-08
DataValue, 1, 3E-06
DataValue, 1.5, 7E-06
DataValue, 0, 1E-13
DataValue, 0.5, 2E-09
DataValue, 1, 2E-06
DataValue, 1.5, 6E-06
"""
APPLICATION = """\
SetupTitle, Id-Vd
ApplicationTest, Id-Vd, Public
TestParameter, Name, Drain, Gate, VdStart, VdStop, VgStart, VgStop, VgStep, Vsubs, IdLimit
TestParameter, Value, SMU1:HR, SMU2:HR, 0, 1.5, 1, 2, 1, -1, 0.1
DutParameter, Name, Polarity, Lg, Wg, Temp
DutParameter, Value, -1, 5E-07, 1E-05, 25
DataName, Vdrain, Idrain
""" + "".join(f"DataValue, {-vd}, {-1e-4 * vg * vd}\n" for vg in (1, 2) for vd in (0, 0.5, 1, 1.5))


def load(tmp_path, text):
    (tmp_path / "export.csv").write_text(text, encoding="utf-8-sig")
    return load_dataset(tmp_path)


@pytest.mark.parametrize("form", ["{}", "0, {}", "0, {}, 0, 0"])
def test_biases_come_from_the_parameters(tmp_path, form):
    curves = load(tmp_path, CLASSIC.format(bias=form.format(0.1), limit=form.format(0.01))).curves
    assert [(set(c["vd"]), set(c["vb"])) for c in curves] == [({0.1}, {0}), ({0.1}, {-0.5})]
    assert str(curves[0].device) == "5/2 µm, 85 °C"
    np.testing.assert_array_equal(curves[1]["id"], [1e-13, 2e-9, 2e-6, 6e-6])


def test_each_block_has_its_own_biases_and_compliance(tmp_path):
    text = CLASSIC.format(bias=0.1, limit=0.01) + CLASSIC.format(bias=1.5, limit="7E-06")
    dataset = load(tmp_path, text)
    assert [(c["vd"][0], len(c)) for c in dataset.curves] == [
        (0.1, 4),
        (0.1, 4),
        (1.5, 3),
        (1.5, 4),
    ]
    assert "1 point at compliance" in dataset.left_out[0]


def test_saved_again_with_semicolons_and_decimal_commas(tmp_path):
    text = CLASSIC.format(bias="0#1", limit="0#01").replace(", ", ";").replace("#", ",")
    text = text.replace("0.5", "0,5").replace("1.5", "1,5")
    curve = load(tmp_path, text).curves[1]
    assert (curve["vg"][-1], curve["vd"][0], curve["vb"][0]) == (1.5, 0.1, -0.5)


def test_application_test_of_a_pmos(tmp_path):
    dataset = load(tmp_path, APPLICATION)
    assert dataset.polarity == -1
    assert [(c.kind, c["vg"][0], c["vb"][0]) for c in dataset.curves] == [
        ("idvd", -1, 1),
        ("idvd", -2, 1),
    ]
    assert str(dataset.curves[0].device) == "10/0.5 µm, 25 °C"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DataValue, 1, 2E-06", "DataValue, 1", "csv:25: expected 2 values"),
        ("Dimension1, 4, 4", "Dimension1, 3, 3", "csv:18: the 8 rows do not divide"),
        ("Secondary.Start", "Secondary.Other", "csv:18: the voltage vb is neither"),
    ],
)
def test_damage_gets_a_message(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CLASSIC.format(bias=0.1, limit=0.01).replace(old, new))
