"""Files that imitate what laboratories publish, each with its right result."""

import numpy as np
import pytest

from phimos import InputError, extract_thresholds
from phimos.measured.load import load_dataset

TRANSFER = ("idvg", 19, 1.8, 0.05, 0, 9.58517e-05)
OUTPUT = [("idvd", 10, 1, 1.8, 0, 1.83275e-04), ("idvd", 10, 2, 1.8, 0, 1.34937e-03)]


def assert_ends(dataset, expected):
    """Each curve's kind and length, and its last Vg, Vd, Vb and Id."""
    assert [(curve.kind, len(curve)) for curve in dataset.curves] == [row[:2] for row in expected]
    for curve, (_, _, *volts, current) in zip(dataset.curves, expected, strict=True):
        assert [curve[pin][-1] for pin in ("vg", "vd", "vb")] == pytest.approx(volts, abs=1e-4)
        assert current is None or curve["id"][-1] == pytest.approx(current, rel=1e-5)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("kickstart_statistics", [TRANSFER]),
        ("kickstart_stepper", OUTPUT),
        ("b1500_back_gate_names", OUTPUT),
        ("b1500_second_layout", [TRANSFER]),
        ("clarius_xls", [TRANSFER] * 2),
        ("bias_name_forms", [TRANSFER] * 2),
        ("settings_below_table", [TRANSFER]),
        ("bias_in_first_row_only", [("idvd", 10, 1.5, 1.8, 0, 6.59692e-04)]),
        ("ngspice_wrdata", [TRANSFER]),
        ("sentaurus_plt", [TRANSFER]),
        ("one_spike_moves_vth", [("idvg", 37, *TRANSFER[2:])]),
        ("fit_at_bounds", [("idvg", 21, 3, 0.1, 0, None), ("idvg", 21, 3, 2, 0, 0.332308)]),
        (
            "ltspice_steps",
            [
                ("idvd", 10, vg, 1.8, 0, i)
                for vg, i in ((0.8, None), (1.3, None), (1.8, 1.05177e-3))
            ],
        ),
        (
            "off_curve_called_dead",
            [
                ("idvd", 10, 0, 1.8, 0, None),
                ("idvd", 10, 1.5, 1.8, 0, 4.39795e-04),
                (*TRANSFER[:5], None),
            ],
        ),
    ],
)
def test_a_file_reads_as_it_is(cases, case, expected):
    dataset = load_dataset(cases / case)
    assert_ends(dataset, expected)
    temp_c = 85 if case == "b1500_second_layout" else 27
    assert {str(curve.device) for curve in dataset.curves} == {f"10/1 µm, {temp_c} °C"}
    assert dataset.left_out == []
    assert not any(note.startswith("warning") for note in dataset.notes)


@pytest.mark.parametrize("case", ["b1500_default_names", "b1500_hint_does_not_work"])
def test_unnamed_sources_are_asked_for(cases, follow_hints, case):
    stepped = [
        ("idvg", 19, 1.8, 0.05, vb, i)
        for vb, i in ((0, TRANSFER[5]), (-1, None), (-2, 7.42565e-05))
    ]
    with pytest.raises(InputError, match=r"V1 \(stepped, -2 to 0\), V3 \(constant, 0.05\)"):
        load_dataset(cases / case)
    assert_ends(follow_hints(cases / case), stepped)
    assert_ends(load_dataset(cases / case, columns="V1=bulk,V2=gate,V3=drain,V4=source"), stepped)


def test_naming_some_sources_does_not_lose_the_stepped_one(cases):
    with pytest.raises(InputError, match=r"V1 varies and has no name.*--column V1=vb"):
        load_dataset(cases / "b1500_default_names", columns="V2=vg,V3=vd,I3=id")


def test_no_header(cases, follow_hints):
    assert_ends(follow_hints(cases / "no_header"), [TRANSFER])
    assert_ends(load_dataset(cases / "no_header", columns="vg,id"), [TRANSFER])


@pytest.mark.parametrize("reading", [{}, {"polarity": -1}, {"vs": 1.8, "vb": 1.8}])
def test_pmos_with_its_source_at_the_supply(cases, reading):
    path = cases / "pmos_source_at_supply"
    drains = {-1.8: None, -1.7: None, -0.9: None, -0.1: -6.55063e-05, 0: None}
    assert_ends(
        load_dataset(path, **reading), [("idvg", 19, -1.8, v, 0, i) for v, i in drains.items()]
    )
    linear = extract_thresholds(path, **reading).thresholds[0]
    assert linear.extrapolated_v == pytest.approx(-0.5, abs=0.08)


def test_mos_capacitor(cases):
    dataset = load_dataset(cases / "b1500_cv_4284")
    [curve] = dataset.curves
    assert (dataset.polarity, curve.meter, len(curve), curve.device.w_m) == (
        1,
        ("g", "b"),
        13,
        1e-4,
    )
    assert (curve["vg"][0], curve["c"][0]) == (-3, 3.44982e-11)


@pytest.mark.parametrize("reading", [{}, {"w_m": 1e-5, "l_m": 1e-6}])
def test_sizes_in_folders(cases, reading):
    dataset = load_dataset(cases / "geometry_in_folders", **reading)
    assert_ends(dataset, [TRANSFER, (*TRANSFER[:5], 2.39629e-05)])
    assert [(c.device.w_m, c.device.l_m) for c in dataset.curves] == [(1e-5, 1e-6), (1e-5, 4e-6)]


def test_sizes_that_are_pooled_get_a_warning(cases):
    dataset = load_dataset(cases / "geometry_in_folders", w_m=1e-5, l_m=1e-6, disable="names")
    assert dataset.notes[-1].startswith("warning:")
    assert "with 4 times its current" in dataset.notes[-1]


def test_the_note_on_bare_sizes_gives_the_pattern_for_nanometres(cases):
    [note] = [n for n in load_dataset(cases / "name_in_nanometres").notes if "--pattern" in n]
    [curve] = load_dataset(cases / "name_in_nanometres", pattern=note.split("'")[1]).curves
    assert (str(curve.device), curve["id"][-1]) == ("1/0.5 µm, 26.85 °C", 1.91703e-05)


def test_a_cryogenic_temperature_is_an_assumption(cases):
    dataset = load_dataset(cases / "cryogenic")
    assert dataset.curves[0].device.temp_c == pytest.approx(-269.15)
    assert any("4K in the file name is assumed" in note for note in dataset.notes)


def test_a_gate_that_does_not_switch_gives_no_threshold(cases):
    dataset = load_dataset(cases / "no_switching_gets_vth")
    assert len(dataset.curves[0]) == 61
    assert "on/off ratio is only 1.3" in dataset.notes[-1]
    with pytest.raises(InputError, match="no threshold: the gate does not switch"):
        extract_thresholds(dataset)


def test_a_spike_moves_the_threshold_only_if_asked_to(cases):
    path = cases / "one_spike_moves_vth"
    result = extract_thresholds(path)
    assert np.round(result.thresholds[0].extrapolated_v, 2) == 0.51
    assert any("1 reading off the curve, at Vgs = 1.5 V" in note for note in result.notes)
    assert extract_thresholds(path, disable="spikes").thresholds[0].extrapolated_v > 1
