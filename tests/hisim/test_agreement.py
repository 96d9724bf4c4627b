"""Agreement with HiSIM 1.1.2, in ngspice. With `-s`, it prints the figures of docs/hisim.md."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.data import data_folder
from phimos.card.search import plain_card
from phimos.curve import Device, bias_curve
from phimos.spice.sweeps import simulate
from phimos.verify.equations.agreement import CHARGES

from .cards import KINDS, random_case
from .release import hisim

RECORDED = ("default", "plain", "short")
CARDS_OF_EACH_KIND = 16


@pytest.fixture(scope="module")
def release_dir():
    folder = data_folder() / "hisim112"
    if not folder.is_dir():
        pytest.skip(
            f"{folder} is absent: this output of HiSIM 1.1.2 has no public source, so `make data` "
            "cannot fetch it. The model is still compared with release.py, which was held to it"
        )
    return folder


def recorded(release_dir, name):
    """The card, and a curve for each device with what the release gave."""
    table = np.genfromtxt(release_dir / f"{name}.csv", delimiter=",", names=True)
    sizes = table[["w", "l", "temp_c"]]
    curves = []
    for size in np.unique(sizes):
        rows = table[sizes == size]
        volts = {f"v{pin}": rows[f"v{pin}s"] for pin in "gdb"}
        curve = bias_curve("idvg", Device(*size.tolist()), "vg", **volts)
        curves.append(curve.with_columns({column: rows[column] for column in table.dtype.names}))
    return plain_card(release_dir / f"{name}.lib"), curves


def computed(card, curve):
    return curve.with_columns(hisim(card, curve.device, curve["vg"], curve["vd"], curve["vb"]))


def figures(simulator, card, curves):
    """In percent: the median, 95th percentile and largest error of Id, and the charges' 95th."""
    signed = [
        replace(curve, columns={name: card.polarity * v for name, v in curve.columns.items()})
        for curve in curves
    ]
    names = ["ids", *CHARGES]
    found, expected = (
        np.array([np.concatenate([curve[name] for curve in each]) for name in names])
        for each in (simulate(simulator, card, signed, names), curves)
    )
    assert np.isfinite(expected).all()
    on = expected[0] > 1e-12
    assert on.mean() > 0.4
    current = abs(found[0, on] / expected[0, on] - 1)
    charge = abs(found[1:] - expected[1:]).max(axis=0) / abs(expected[1:]).max(axis=0)
    return 100 * np.array([*np.percentile(current, [50, 95, 100]), np.percentile(charge, 95)])


def assert_agreement(label, median, high, largest, charge):
    print(f"\n| {label} | {median:.3f} | {high:.2f} | {largest:.2f} | {charge:.2f} |")
    assert median < 0.5
    assert high < 3
    assert charge < 3


@pytest.mark.parametrize("name", RECORDED)
def test_the_direct_implementation_gives_what_the_release_gave(release_dir, name):
    card, curves = recorded(release_dir, name)
    for curve in curves:
        found = computed(card, curve)
        for column in ("ids", "isub", "igate", "igidl", *CHARGES):
            floor = 1e-7 * abs(curve["qg"]).min() if column in CHARGES else 1e-19
            assert found[column] == pytest.approx(curve[column], rel=1e-7, abs=floor), column


@pytest.mark.parametrize("name", RECORDED)
def test_the_model_gives_what_the_release_gave(simulator, release_dir, name):
    assert_agreement(name, *figures(simulator, *recorded(release_dir, name)))


@pytest.mark.parametrize("kind", KINDS)
def test_it_holds_for_each_of_many_other_cards(simulator, kind):
    cases = (random_case(kind, seed) for seed in range(CARDS_OF_EACH_KIND))
    each = [figures(simulator, card, [computed(card, biases)]) for card, biases in cases]
    assert_agreement(kind, *np.max(each, axis=0))
