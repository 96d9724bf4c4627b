"""Names, options, polarity, noise and screening."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from phimos import Card, Device, InputError, sweep
from phimos.measured.load import load_dataset
from phimos.measured.recordings.paths import facts_in_path

GATE = np.linspace(-0.5, 1.5, 81)
HEALTHY = 3.3e-6 * np.logaddexp(0, (GATE - 0.5) / 0.04)


def write(path, current=HEALTHY, sign=1, **columns):
    columns = {"Vg": sign * GATE, "Vd": sign * 0.1 + 0 * GATE, "Id": sign * current} | columns
    np.savetxt(path, np.column_stack(list(columns.values())), header=" ".join(columns))
    return path


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("fet_01v8_w0p42u_l0p15u_m1680(52_9_IDVD).mdm", {"w": 0.42e-6, "l": 0.15e-6, "m": 1680}),
        ("x~W10u0_L0u13_S5~idvg~300K.mdm", {"w": 1e-5, "l": 0.13e-6, "temp": 26.85}),
        ("pmos_W10um_L0.13um_m40C.csv", {"w": 1e-5, "l": 0.13e-6, "temp": -40, "type": -1}),
        ("W1uL130n-85C.csv", {"w": 1e-6, "l": 0.13e-6, "temp": 85}),
        ("L=0.5um W=20um T=-40C Vds=50mV.txt", {"w": 2e-5, "l": 5e-7, "temp": -40, "vds": 0.05}),
        ("W10_L1_-25degC_vbm1p5.csv", {"w": 1e-5, "l": 1e-6, "temp": -25, "vb": -1.5}),
        ("lot7_W3_M1_idvg2.csv", {}),
    ],
)
def test_file_names(name, facts):
    assert {
        n: v for n, (v, _) in facts_in_path([("file", Path(name).stem)]).items()
    } == pytest.approx(facts)


def test_missing_geometry_is_an_error_and_missing_temperature_a_note(tmp_path):
    path = write(tmp_path / "a.txt")
    with pytest.raises(InputError, match=r"a\.txt:1: the channel length is missing: give --l"):
        load_dataset(path, w_m=1e-5)
    with pytest.raises(InputError, match="--w 10 is impossible"):
        load_dataset(path, w_m=10, l_m=1e-6)
    dataset = load_dataset(path, w_m=1e-5, l_m=1e-6)
    assert dataset.curves[0].device == Device(1e-5, 1e-6, 27)
    assert any("27 °C assumed" in note for note in dataset.notes)


def test_an_option_fills_gaps_and_replaces_only_a_shared_value(tmp_path):
    hot = write(tmp_path / "W1u_L1u_85C.txt")
    write(tmp_path / "W1u_L1u_room.txt")
    assert [c.device.temp_c for c in load_dataset(tmp_path, temp_c=22).curves] == [85, 22]
    assert load_dataset(hot, temp_c=22).curves[0].device.temp_c == 22


def test_mixed_polarities(tmp_path):
    write(tmp_path / "a_W1u_L1u.txt")
    write(tmp_path / "b_W1u_L1u.txt", sign=-1)
    with pytest.raises(InputError, match=r"mix NMOS \(.*a_W1u.*\) and PMOS .* --type"):
        load_dataset(tmp_path)
    for polarity, kept, skipped in ((1, "a_W", "b_W"), (-1, "b_W", "a_W")):
        dataset = load_dataset(tmp_path, polarity=polarity)
        assert [kept in curve.source for curve in dataset.curves] == [True]
        assert skipped in dataset.left_out[0]
    with pytest.raises(InputError, match="holds PMOS data, but NMOS is wanted"):
        load_dataset(tmp_path / "b_W1u_L1u.txt", polarity=1)


def test_a_leakage_sweep_takes_the_polarity_of_the_rest(tmp_path):
    write(tmp_path / "gidl_W1u_L1u.txt", 1e-9 * np.exp(-8 * GATE))
    with pytest.raises(InputError, match="do not show whether they are NMOS or PMOS"):
        load_dataset(tmp_path)
    write(tmp_path / "W1u_L1u.txt")
    dataset = load_dataset(tmp_path)
    assert (dataset.polarity, len(dataset.curves)) == (1, 2)


def test_each_file_has_its_floor(tmp_path):
    noise = np.random.default_rng(0).normal(size=len(GATE))
    for name, size in (("a", 1e-13), ("b", 3e-10), ("c", 7e-9)):
        write(tmp_path / f"{name}_W1u_L1u.txt", HEALTHY + size * noise)
    dataset = load_dataset(tmp_path)
    assert [dataset.floor_for(curve) for curve in dataset.curves] == [1e-10, 5e-9, 1e-7]
    assert dataset.noise_a == pytest.approx(3e-10, rel=0.3)
    assert dataset.floor_a == 5e-9
    dataset = load_dataset(tmp_path, floor_a=1e-12)
    assert {dataset.floor_for(curve) for curve in dataset.curves} == {1e-12}


def test_the_last_digit_of_a_reading_is_noise(tmp_path):
    dataset = load_dataset(write(tmp_path / "W1u_L1u.txt", np.round(HEALTHY, 8)))
    assert dataset.floor_a == 5e-8


def test_what_is_left_out_is_listed(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1e-12, len(GATE))
    write(tmp_path / "good_W1u_L1u.txt", HEALTHY + noise)
    write(tmp_path / "open_W1u_L1u.txt", noise)
    write(tmp_path / "short_W1u_L1u.txt", 1e-3 + noise)
    write(tmp_path / "leaky_W1u_L1u.txt", Ig=GATE * 1e-4)
    write(tmp_path / "clipped_W1u_L1u.txt", np.minimum(HEALTHY, 5e-5))
    (tmp_path / "photo.png").write_bytes(b"\x89PNG\0")
    (tmp_path / "notes.txt").write_text("Probed on Monday.\n")
    dataset = load_dataset(tmp_path)
    kept = {Path(curve.source).name[:4]: len(curve) for curve in dataset.curves}
    assert kept == {"clip": np.count_nonzero(HEALTHY < 5e-5), "good": len(GATE)}
    reasons = {Path(line.partition(": ")[0]).name[:4]: line for line in dataset.left_out}
    expected = {
        "open": "never rises",
        "shor": "does not control",
        "leak": "gate is shorted",
        "clip": "at compliance",
        "phot": "skipped",
        "note": "skipped",
    }
    assert reasons.keys() == expected.keys()
    assert all(cause in reasons[name] for name, cause in expected.items())


def test_flat_saturation_is_not_compliance(tmp_path):
    drain = np.linspace(0, 2, 21)
    rows = [
        (vg, vd, 1e-4 * (vg * min(vd, vg) - min(vd, vg) ** 2 / 2))
        for vg in (0.5, 1)
        for vd in drain
    ]
    np.savetxt(tmp_path / "W1u_L1u.txt", rows, header="vg vd id")
    assert load_dataset(tmp_path).left_out == []
    np.savetxt(tmp_path / "W1u_L1u.txt", np.minimum(rows, [9, 9, 4e-5]), header="vg vd id")
    assert "15 points at compliance" in load_dataset(tmp_path).left_out[0]


def test_a_wrong_width_is_suspect_but_kept(tmp_path):
    for number, factor in enumerate((1, 1.1, 0.9, 1.2, 4)):
        last = write(tmp_path / f"{number}_W1u_L1u.txt", factor * HEALTHY)
    dataset = load_dataset(tmp_path)
    assert (len(dataset.curves), dataset.suspects) == (5, {str(last)})


@pytest.mark.parametrize(("kind", "column"), [("idvg", "id"), ("idvd", "id"), ("cv", "cgg")])
@pytest.mark.parametrize("polarity", [1, -1])
def test_what_sweep_writes_reads_back(tmp_path, kind, column, polarity):
    device = Device(2e-6, 0.5e-6, 85)
    biases = {"vg": np.linspace(-2, 2, 21)} if kind == "cv" else {}
    card = Card("fet", {"type": polarity})
    written = sweep(kind, card, device, output=tmp_path / "out.csv", **biases)
    dataset = load_dataset(tmp_path / "out.csv", polarity=polarity if kind == "cv" else None)
    assert dataset.polarity == polarity
    for before, after in zip(written, dataset.curves, strict=True):
        assert (after.kind, after.device) == (kind, device)
        np.testing.assert_array_equal(after["c" if kind == "cv" else column], before[column])
        np.testing.assert_allclose(after["vg"], before["vg"], atol=1e-9)


@pytest.mark.parametrize(("folder", "polarity", "sweeps"), [("nmos", 1, 1674), ("pmos", -1, 1998)])
def test_sg13g2(data_dir, folder, polarity, sweeps):
    dataset = load_dataset(data_dir / "sg13g2" / folder)
    kinds = Counter(curve.kind for curve in dataset.curves)
    assert (kinds["idvg"] + kinds["idvd"], kinds["cv"], kinds["diode"]) == (sweeps, 26, 16)
    assert len({curve.device for curve in dataset.curves if "id" in curve.columns}) == 54
    assert {dataset.floor_for(curve) for curve in dataset.curves} == {1e-10}
    assert (dataset.polarity, dataset.left_out, dataset.suspects) == (polarity, [], set())


def test_sky130(data_dir):
    dataset = load_dataset(data_dir / "sky130" / "nfet_01v8")
    assert (len(dataset.curves), dataset.floor_a, dataset.left_out) == (890, 2e-8, [])
    # The arrays, which their wiring limits, and one module whose names understate the width.
    odd = {c.source for c in dataset.curves if c.device.m > 1 or "(2602_" in c.source}
    assert dataset.suspects == odd
