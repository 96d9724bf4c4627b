"""What the plots of a score show, and that odd data raise no warning in them."""

from dataclasses import replace

import numpy as np
import pytest

from phimos import Device
from phimos.curve import bias_curve
from phimos.extract.score import Figures, Score, score_devices
from phimos.measured.dataset import CurveSet
from phimos.report import score_devices as device_plots
from phimos.report.score import score_page
from phimos.report.score_residuals import RESIDUAL_TICKS

GATE = np.linspace(0, 1, 21)
pytestmark = pytest.mark.filterwarnings("error")


def pair(vd, vg=GATE, factor=1.0, sign=1):
    """A current with a gm/Id of 10 /V, and a model that is `factor` times that."""
    curve = bias_curve("idvg", Device(1e-6, 1e-6), "vg", vg=sign * np.array(vg), vd=sign * vd)
    current = sign * 1e-8 * vd * np.exp(10 * np.array(vg))
    return curve.with_columns({"id": current}), curve.with_columns({"id": factor * current})


@pytest.fixture
def strips(monkeypatch):
    """Draws a page, and gives the key and the plots, by title, of each of its rows."""
    drawn, draw = [], device_plots.draw_strip

    def watched(title, key, plots):
        drawn.append(([label for label, _ in key], {plot.title: plot for plot in plots}))
        return draw(title, key, plots)

    def page(pairs):
        data, models = zip(*pairs, strict=True)
        devices = score_devices(data, models, 1e-10)
        score = Score("n", Figures(0, 0, 0, 0), devices, None, None, [], {}, [], 1e-10, [], [])
        score_page(score, CurveSet(list(data), 1, 1e-10), pairs)
        return drawn

    monkeypatch.setattr(device_plots, "draw_strip", watched)
    return page


def test_a_sweep_at_zero_vds_gives_way_and_slopes_are_right_for_a_pmos(strips):
    [(key, plots)] = strips([pair(0.0, sign=-1), pair(0.1, factor=2, sign=-1), pair(1, sign=-1)])
    assert key == ["-0.1 V", "-1 V"]
    assert "|Id| at Vds = -0.1 V, A" in plots

    def dots(title):
        y = plots[title].series[0][0][1]
        return y[np.isfinite(y)]

    assert dots("gm/Id, 1/V") == pytest.approx(10)
    assert dots("gm, S") == pytest.approx(1e-8 * np.exp(10 * GATE[1:-1]), rel=0.05)
    assert {RESIDUAL_TICKS[y] for y in dots("model against measured Id")} == {"×2"}


def test_of_hundreds_of_sweeps_a_few_are_keyed_with_the_worst_and_a_grid_shows_gds(strips):
    pairs = [pair(step / 100, factor=1 + (step == 37)) for step in range(5, 305)]
    (key, _), (_, across) = strips(pairs)
    assert len(key) == 8 and {"0.05 V", "0.37 V", "3.04 V", "293 others"} <= set(key)
    assert "gds, S" in across


def test_odd_sweeps_raise_no_warning(strips):
    odd = [pair(0.1, [0.5]), pair(0.2, [0.5, 0.5, 0.5]), pair(0.3, [*GATE, *GATE[::-1]], factor=0)]
    other = [tuple(replace(c, device=Device(2e-6, 1e-6)) for c in pair(0.1, [0.9], factor=0))]
    assert len(strips([*odd, *other])) == 2
