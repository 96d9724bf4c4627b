"""Data, cards and scores in memory: selecting, fitting, printing, plotting and tabulating."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import phimos
from phimos import Curves, Dataset, Device, InputError
from phimos.resources import NETLISTS_DIR

GENERIC = NETLISTS_DIR / "generic130.lib"


@pytest.fixture(scope="module")
def data():
    return Dataset.load(NETLISTS_DIR / "examples" / "simulated")


@pytest.fixture(scope="module")
def card():
    return phimos.read_card(GENERIC, "generic130_n")


@pytest.fixture(scope="module")
def swept(card):
    return phimos.sweep("idvg", card, Device(10e-6, 1e-6))


@pytest.fixture(scope="module")
def score(data):
    return data.score(GENERIC)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_selection_takes_values_lists_and_ranges(data):
    def lengths(part):
        return {round(curve.device.l_m * 1e9) for curve in part}

    assert lengths(data.select(l_m=0.13e-6)) == {130}
    assert lengths(data.select(l_m=[0.13e-6, 1e-6])) == {130, 1000}
    assert lengths(data.select(l_m=(0.13e-6, 1e-6))) == {130, 180, 350, 1000}
    assert lengths(data.select(lambda curve: curve.device.l_m > 2e-6)) == {10000}
    assert {curve.kind for curve in data.select(vd=0.05)} == {"idvg"}
    assert {curve["vg"].max() for curve in data.select(kind="idvg", vg=(0, 0.6))} == {0.6}
    with pytest.raises(InputError, match=r"no curve is left(?s:.*)L 0\.13 to 10 µm"):
        data.select(l_m=0.13)
    with pytest.raises(InputError, match=r"cannot select by 'length'; the names are: .*w_m"):
        data.select(length=1e-6)


def test_arrays_are_fitted_with_no_file(swept):
    table = {"Vg": swept[0]["vg"], "Id (uA)": 1e6 * swept[0]["id"], "Vd": 0.05}
    data = Dataset.from_table(table, w_m=10e-6, l_m=1e-6)
    result = data.fit()
    assert result.verdict.grade == "good"
    [curve] = data.simulate(result.card)
    on = data[0]["id"] > 1e-6
    assert curve["id"][on] == pytest.approx(data[0]["id"][on], rel=0.02)
    assert len(repr(result).splitlines()) < 10


def test_a_data_frame_reads_back_as_the_same_data(data):
    again = Dataset.from_table(data.to_pandas())
    assert len(again) == len(data)
    for ours, theirs in zip(data, again, strict=True):
        assert (ours.kind, ours.device) == (theirs.kind, theirs.device)
        assert all(np.array_equal(ours[name], theirs[name]) for name in ours.columns)


def test_sweeps_make_a_data_set_of_one_polarity(swept, card):
    assert Dataset.from_curves(swept).score(card).figures.on < 1e-9
    mirrored = [c.with_columns({name: -c[name] for name in c.columns}) for c in swept]
    assert Dataset.from_curves(mirrored).polarity == -1
    with pytest.raises(InputError, match="both polarities"):
        Dataset.from_curves([*swept, *mirrored])
    with pytest.raises(InputError, match="curve 0 lacks the columns id"):
        Dataset.from_curves([swept[0].with_columns({})])


def test_a_sweep_is_still_a_list(swept):
    first, second = swept
    assert isinstance(swept, list)
    assert swept == [first, second]
    assert isinstance(swept[:1], Curves)


def test_everything_prints_in_a_few_lines(data, swept, score):
    big = phimos.read_card(NETLISTS_DIR / "sg13g2_nmos.lib")
    shown = {"35 curves": data, "242 points": swept, "vd = 0.05 V": swept[0], "5 devices": score}
    for words, thing in (shown | {"NMOS card sg13g2_nmos: tox=": big}).items():
        assert words in repr(thing)
        assert len(repr(thing)) < 450


def test_simulated_lines_take_the_colours_of_their_dots(data, card, ax):
    part = data.select(kind="idvg", l_m=0.13e-6)
    assert part.simulate(card).plot(part.plot(ax, log=True)) is ax
    dots, lines = ax.lines[: len(part)], ax.lines[len(part) :]
    assert [dot.get_color() for dot in dots] == [line.get_color() for line in lines]
    assert lines[0].get_ydata()[-1] == pytest.approx(part[0]["id"][-1], rel=0.02)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale()) == ("vg (V)", "|id| (A)", "log")
    assert len(ax.get_legend().get_texts()) == len(part)
    with pytest.raises(InputError, match="no curve has a column 'gm'"):
        part.plot(ax, "gm")


def test_a_card_plots_its_transfer_curves(card, swept, ax):
    card.plot(ax, Device(10e-6, 1e-6))
    assert ax.lines[1].get_ydata() == pytest.approx(swept[1]["id"])


def test_a_score_plots_and_tabulates_each_device(score, ax):
    frame = score.to_pandas()
    assert frame["on"].mean() == pytest.approx(score.figures.on)
    assert score.plot(ax).lines[0].get_ydata() == pytest.approx(100 * frame["on"].to_numpy())


def test_a_card_tabulates_its_values(card):
    assert card.to_pandas().loc["tox", ["value", "unit"]].tolist() == [2.5e-9, "m"]


def test_pandas_is_optional():
    script = "import sys, phimos; sys.modules['pandas'] = None; phimos.Dataset; "
    script += "phimos.Card('n', {}).to_pandas()"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ToolError: to_pandas needs pandas" in done.stderr.splitlines()[-1]


def test_a_sweep_of_frequency_prints_and_plots(card, ax):
    curves = phimos.sweep("sp", card, vg=1.0, freq_hz=[1e8, 1e9])
    assert "1e+08 to 1e+09 Hz" in repr(curves[0])
    assert curves.plot(ax).lines[0].get_ydata() == pytest.approx(curves[0]["s21_re"])
