"""The shipped cards, the figures that the docs quote, and today's fit must not part.

If they do, run `make cards` and `python -m benchmarks held-out`, and copy their figures.
"""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import phimos
from phimos.curve import Device, bias_curve
from phimos.evaluator.evaluator import Evaluator
from phimos.extract.score import regions
from phimos.report.score_text import figure_cells, percent
from phimos.resources import NETLISTS_DIR
from tests.extract.test_fit import TARGETS, within

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = {"sg13g2_nmos": "sg13g2/nmos", "sg13g2_pmos": "sg13g2/pmos"}
FOLDERS |= {"sky130_nmos": "sky130/nfet_01v8"}
LIMITS = {"sg13g2_nmos": (0.061, 0.111, 0.030, 0.121), "sg13g2_pmos": TARGETS["pmos"]}
LIMITS |= {"sky130_nmos": (0.08, 0.15, 0.035, 0.25)}


@pytest.fixture(scope="module")
def scored(data_dir):
    @cache
    def of(name):
        data = phimos.Dataset.load(data_dir / FOLDERS[name])
        return data, data.score(NETLISTS_DIR / f"{name}.lib")

    return of


@pytest.mark.parametrize("name", FOLDERS)
def test_a_card_has_the_figures_that_the_manual_quotes(scored, name):
    score = scored(name)[1]
    figures = score.figures_without_suspects or score.figures
    assert within(figures, LIMITS[name])
    gate, junction = (score.capacitance.get(kind) for kind in ("gate", "junction"))
    assert "sky130" in name or max(gate, junction) < 0.05
    row = " | ".join([f"| `{name}`", *figure_cells(figures), percent(gate)])
    assert row in (ROOT / "docs/extract.md").read_text("utf-8")


def test_the_readme_quotes_them_too(scored):
    quoted = set(re.findall(r"\d+\.\d+", (ROOT / "README.md").read_text("utf-8")))
    cells = figure_cells(scored("sg13g2_nmos")[1].figures)
    assert {cell.removesuffix(" %") for cell in cells} <= quoted


def test_todays_fit_gives_the_shipped_card(scored):
    """One recipe makes all cards, and these data take every step of it."""
    data, shipped = scored("sg13g2_nmos")
    today, card = data.fit(), phimos.read_card(NETLISTS_DIR / "sg13g2_nmos.lib")
    assert today.card.given.keys() == card.given.keys()
    # Another processor may end the fit a step sooner.
    assert vars(today.score.figures) == pytest.approx(vars(shipped.figures), 0.01)
    assert today.score.capacitance == pytest.approx(shipped.capacitance, 0.02)
    evaluator, currents = Evaluator(), []
    for given in (today.card.given, card.given):
        evaluator.use(given)
        transfers = data.select(kind="idvg", vb=0)
        currents += [np.hstack([evaluator.curve(c)["id"][regions(c, 0)[0]] for c in transfers])]
    assert np.std(currents[0] / currents[1]) < 0.003


@pytest.mark.parametrize("name", FOLDERS)
def test_a_junction_clamps_with_and_without_its_area(name):
    card, evaluator = phimos.read_card(NETLISTS_DIR / f"{name}.lib"), Evaluator()
    evaluator.use(card.given)
    drawn = Device(1e-6, 1e-6, ad_m2=3e-13, as_m2=3e-13, pd_m=2.6e-6, ps_m=2.6e-6)
    for device, most_v in ((drawn, 1.2), (Device(1e-6, 1e-6), 1.8)):
        forward = bias_curve("diode", device, "vb", vb=card.polarity * np.array([0.6, most_v]))
        low_a, high_a = np.abs(evaluator.curve(forward)["ib"])
        assert low_a < 1e-6 and 1e-2 < high_a < 1


@pytest.mark.parametrize("name", FOLDERS)
def test_shipped_cards_rise_with_gate_and_drain_between_and_beyond_their_data(name):
    card, evaluator = phimos.read_card(NETLISTS_DIR / f"{name}.lib"), Evaluator()
    evaluator.use(card.given)
    supply_v = card.polarity * (1.8 if "sky" in name else 1.32)
    random = np.random.default_rng(0)
    for _ in range(300):
        w_m = np.exp(random.uniform(np.log(0.9 * card.given["wref"]), np.log(100e-6)))
        l_m = np.exp(random.uniform(np.log(0.9 * card.given["lref"]), np.log(50e-6)))
        device = Device(w_m, l_m, random.uniform(-55, 150))
        vd, vg, vb = supply_v * random.uniform((0.01, 0, -1), (1, 1, 0), (200, 3)).T
        curve = bias_curve("idvg", device, "vg", vd=vd, vg=vg, vb=vb)
        result = evaluator.curve(curve, ["ids", "gm", "gds"])
        conducts = result["ids"] > 1e-9 * w_m / l_m
        assert (result["gm"][conducts] > 0).all(), device
        assert (result["gds"][conducts] > 0).all(), device
