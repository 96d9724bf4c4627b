"""A guess is made once for a whole set of files."""

import numpy as np
import pytest

from phimos import InputError
from phimos.measured.load import load_dataset
from tests.measured.layouts import drain_current, write

GATE = np.linspace(0, 1.8, 19).round(3)
SIZE = {"w_m": 1e-5, "l_m": 1e-6}


def transfer(path, vb=0.0, **columns):
    write(path, **{"Vg": GATE, "Vd": 0.05, "Id": drain_current(GATE, 0.05, vb)} | columns)


def firsts(dataset, name):
    return [curve[name][0] for curve in dataset.curves]


@pytest.mark.parametrize(
    ("case", "pattern", "biases"),
    [
        ("body_sign_per_file", "minus_{vb}V", [0, -0.3, -0.6, -1, -2]),
        ("pattern_minus_ignored", "minus_{-vb}V", [0, -0.3, -0.6]),
        ("pattern_minus_ignored", "minus_{vb}V", [0, -0.3, -0.6]),
    ],
)
def test_the_body_has_one_sign(cases, case, pattern, biases):
    assert firsts(load_dataset(cases / case, pattern=pattern, **SIZE), "vb") == biases


@pytest.mark.parametrize("biases", [(0, 0.2, 0.4), (0, 1, 2), (-1, 0, 1)])
def test_a_body_bias_that_raises_the_current_stays_forward(tmp_path, biases):
    for number, vb in enumerate(biases):
        transfer(tmp_path / str(number), vb, Vb=vb)
    assert firsts(load_dataset(tmp_path, **SIZE), "vb") == list(biases)


@pytest.mark.parametrize("gate_sign", [1, -1])
def test_a_pmos_curve_that_cannot_show_its_signs_follows_the_set(tmp_path, gate_sign):
    transfer(tmp_path / "a", Vg=gate_sign * GATE)
    for name, vg in (("b", 1.5), ("c", -0.2)):
        write(
            tmp_path / name, Vg=gate_sign * vg, Vd=GATE, Id=drain_current(vg, GATE, 0) + 1e-9 * GATE
        )
    dataset = load_dataset(tmp_path, polarity=-1, **SIZE)
    ends = [(curve["vg"][-1], curve["vd"][-1], curve["id"][-1] < 0) for curve in dataset.curves]
    assert ends == [(-1.8, -0.05, True), (-1.5, -1.8, True), (0.2, -1.8, True)]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_body_diode_is_no_transistor_of_the_other_polarity(tmp_path, sign):
    transfer(tmp_path / "a", Vg=sign * GATE, Vd=sign * 0.05)
    write(tmp_path / "b", Vg=0, Vd=-sign * GATE / 2, Id=-sign * 1e-9 * np.expm1(6 * GATE))
    dataset = load_dataset(tmp_path, **SIZE)
    assert (dataset.polarity, dataset.curves[1]["vd"][-1]) == (sign, -sign * 0.9)


def test_the_source_is_at_the_supply_in_every_file(tmp_path):
    for vd in (0, 1.75, 1.8):
        write(tmp_path / f"a{vd}", Vg=GATE, Vd=vd, Id=-drain_current(1.8 - GATE, 1.8 - vd, 0))
    dataset = load_dataset(tmp_path, **SIZE)
    assert (dataset.polarity, sorted(firsts(dataset, "vd"))) == (-1, [-1.8, -0.05, 0])


@pytest.mark.parametrize(
    ("stated", "offset", "note"),
    [
        ((77, 300), 273.15, "K assumed"),
        ((4.2, 77), 273.15, "K assumed"),
        ((100, 150, 250), 273.15, "K assumed"),
        ((25, 150, 250), 0, "°C assumed"),
        ((10, 50), 0, "°C assumed"),
        ((-40, 25, 77), 0, None),
    ],
)
def test_bare_temperatures_have_one_unit(tmp_path, stated, offset, note):
    for number, temp in enumerate(stated):
        transfer(tmp_path / str(number), T=temp)
    dataset = load_dataset(tmp_path, vb=0, **SIZE)
    assert [c.device.temp_c + offset for c in dataset.curves] == pytest.approx(stated)
    assert [note in line for line in dataset.notes] == [True] * bool(note)


def test_a_column_of_cold_temperatures(cases):
    dataset = load_dataset(cases / "cold_temperature_as_celsius", **SIZE)
    assert [curve.device.temp_c for curve in dataset.curves] == [-268.95, -196.15]


def test_a_series_of_anneals_is_no_series_of_temperatures(tmp_path):
    for name in ("anneal_100C", "anneal_400C"):
        transfer(tmp_path / name)
    assert {curve.device.temp_c for curve in load_dataset(tmp_path, **SIZE).curves} == {27}


def test_only_a_power_transistor_is_half_a_metre_wide(tmp_path, cases):
    [curve] = load_dataset(cases / "power_width_refused", w_m=0.5, l_m=5e-7).curves
    assert (len(curve), curve["id"][-1], curve.device.w_m) == (11, 90.46, 0.5)
    transfer(tmp_path / "a")
    with pytest.raises(InputError, match=r"--w 0\.5 is in metres.* write 0\.5u"):
        load_dataset(tmp_path, w_m=0.5, l_m=5e-7)
