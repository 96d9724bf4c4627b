"""The figures, by hand and through ngspice."""

import json
from dataclasses import astuple, replace

import numpy as np
import pytest

from phimos import Card, Device, InputError, read_card, score_card
from phimos.curve import bias_curve
from phimos.extract.score import mean_figures, score_devices
from phimos.jobs.score import score_dataset
from phimos.measured.load import load_dataset
from phimos.resources import NETLISTS_DIR
from phimos.spice.sweeps import simulate, simulate_capacitances

LIBRARY = NETLISTS_DIR / "generic130.lib"
SQUARE = Device(1e-6, 1e-6)


def curve(current, swept="vg", device=SQUARE, **fixed):
    biases = {"vg": 1.0, "vd": 1.0, swept: 0.1 + 0.1 * np.arange(len(current))} | fixed
    return bias_curve(f"id{swept}", device, swept, **biases).with_columns({"id": np.array(current)})


def test_figures_by_hand():
    measured = curve([9e-11, 1e-10, 1e-8, 1e-6, 2e-6, 3e-6, 5e-6])
    simulated = curve([1.0, -1e-9, 1e-8, 1.1e-6, 2e-6, 3.3e-6, 5e-6])
    [score] = score_devices([measured], [simulated], 1e-10)
    assert (score.on_points, score.sub_points, score.figures.gds) == (4, 2, None)
    assert astuple(score.figures)[:3] == pytest.approx((0.1 / 2**0.5, 1 / 2**0.5, 0.05))


def test_points_count_from_40_mv_and_on_scales_with_size():
    data = curve([1e-5] * 4, "vd", Device(4e-6, 1e-6, m=3), vd=[0, 0.039, 0.04, 0.05])
    [score] = score_devices([data], [data], 1e-10)
    assert (score.on_points, score.sub_points) == (0, 2)


def test_slopes_stay_within_a_curve_and_devices_weigh_alike():
    def line(offset, slope, points=3, **options):
        return curve(offset + slope * np.arange(points), "vd", **options)

    other = {"device": Device(1e-6, 2e-6), "points": 30}
    measured = [line(1e-5, 1e-6), line(2e-5, 1e-6), line(1e-5, 1e-6, **other)]
    simulated = [line(1e-5, 1.2e-6), line(9e-5, 1.2e-6), line(1e-5, 1e-6, **other)]
    scores = score_devices(measured, simulated, 1e-10)
    assert [score.figures.gds for score in scores] == pytest.approx([0.2, 0])
    assert mean_figures(scores).gds == pytest.approx(0.1)


@pytest.fixture(scope="module")
def folder(simulator, tmp_path_factory):
    """The generic PMOS as if measured, with the 0.5 µm device 25 % and the C-V 4 % too strong."""
    folder, card = tmp_path_factory.mktemp("simulated"), read_card(LIBRARY, "generic130_p")
    volts = np.linspace(0, -1.2, 25)
    for l_um, factor in ((0.13, 1), (0.5, 1.25), (2, 1)):
        device = Device(2e-6, l_um * 1e-6, 60)
        biases = [bias_curve("idvg", device, "vg", vg=volts, vd=vd) for vd in (-0.05, -1.2)]
        biases += [bias_curve("idvd", device, "vd", vd=volts, vg=-1, vb=0.5)]
        rows = [
            np.column_stack([c["vg"], c["vd"], c["vb"], factor * c["id"]])
            for c in simulate(simulator, card, biases)
        ]
        np.savetxt(folder / f"W2u_L{l_um}u_60C.txt", np.vstack(rows), header="vg vd vb id")
    [cv] = simulate_capacitances(simulator, card, [bias_curve("cv", SQUARE, "vg", vg=volts)])
    np.savetxt(folder / "<b>_W1u_L1u.txt", np.c_[volts, 1.04 * cv["cgg"]], header="vg cgg")
    return folder


def test_command_puts_the_worst_device_first(run_phimos, folder, tmp_path):
    done = run_phimos("score", LIBRARY, folder, "-o", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "worst: 2/0.5 µm, 60 °C" in done.stdout
    stored = json.loads((tmp_path / "score.json").read_text())
    assert (stored["format"], stored["version"]) == ("phimos-score", 1)
    assert stored["model"] == "generic130_p"
    worst, *others = (device["figures"] for device in stored["devices"])
    assert worst == pytest.approx({"on": 0.2, "sub": np.log10(1.25), "gm": 0.2, "gds": 0.2}, 1e-4)
    assert max(value for figures in others for value in figures.values()) < 1e-5
    assert stored["figures"]["on"] == pytest.approx(0.2 / 3, 1e-4)
    assert stored["capacitance"] == pytest.approx({"gate": 1 - 1 / 1.04}, 1e-4)
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 6
    assert page.index("2/0.5 µm") < page.index("2/0.13 µm")
    assert "<b>" not in page


def test_held_out_geometries_are_scored_apart(folder, tmp_path):
    card, dataset = read_card(LIBRARY, "generic130_p"), load_dataset(folder)
    score = score_dataset(card, dataset, held_out={(2e-6, 5e-7)}, notes=["A remark."])
    assert score.figures.on < 1e-6
    assert score.held_out_figures.on == pytest.approx(0.2, 1e-4)
    assert score.notes[0] == "A remark."
    only_cv = replace(dataset, curves=[c for c in dataset.curves if c.kind == "cv"])
    assert score_dataset(card, only_cv, report_dir=tmp_path).figures.on is None
    assert "Capacitance" in (tmp_path / "report.html").read_text()


def test_suspect_files_stay_in_the_score_and_are_also_set_aside(folder):
    dataset = replace(load_dataset(folder), suspects={str(folder / "W2u_L0.5u_60C.txt")})
    score = score_dataset(read_card(LIBRARY, "generic130_p"), dataset)
    assert score.figures.on == pytest.approx(0.2 / 3, 1e-4)
    assert score.figures_without_suspects.on < 1e-6


def test_the_card_must_suit_the_data(folder):
    with pytest.raises(InputError, match="the card is NMOS but the data are PMOS"):
        score_card(Card("nch", {}), folder)
