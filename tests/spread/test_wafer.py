"""From a wafer's files to a Monte Carlo run in ngspice.

The files are made from a textbook formula: 24 dies, each with two NMOS of three sizes. The
threshold has a σ of 20 mV between dies and 4 mV·µm within one, and nothing else varies.
"""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import phimos
from phimos import Dataset, InputError
from phimos.resources import NETLISTS_DIR
from phimos.spread.families import families_of

WAFER = NETLISTS_DIR / "examples" / "wafer"
# Transistors as diodes, at a current that puts their gates near threshold
SIZES = {"a": ("w=1u l=0.25u", 0.4), "b": ("w=1u l=0.25u", 0.4), "c": ("w=4u l=0.5u m=4", 3.2)}


@pytest.fixture(scope="module")
def data():
    return Dataset.load(WAFER)


@pytest.fixture(scope="module")
def folder(run_phimos, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spread")
    done = run_phimos("spread", WAFER, "-o", "nch.lib", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "144 transistors of 3 sizes on 24 dies" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Verdict: good.")
    return folder


@pytest.fixture
def gates_v(folder, library_dir):
    def run(section, runs=1):
        lines = [section, f'.include "{library_dir}/phimos.lib"', f".lib nch.lib {section}"]
        for node, (size, current_ua) in SIZES.items():
            lines += [f"i{node} 0 {node} {current_ua}u", f"x{node} {node} {node} 0 0 nch {size}"]
        lines += [".control", "setseed 1", f"repeat {runs}", "reset", "op"]
        lines += ["echo gates $&a $&b $&c", "destroy all", "end", "quit", ".endc", ".end"]
        (folder / "run.cir").write_text("\n".join(lines))
        done = phimos.run_ngspice("-b", "run.cir", cwd=folder)
        rows = re.findall(r"^gates (\S+) (\S+) (\S+)$", done.stdout, re.M)
        assert len(rows) == runs, done.stderr
        return np.array(rows, float).T

    return run


def test_monte_carlo_gives_back_both_sigmas(gates_v):
    first, second, _ = gates_v("mc", 300)
    assert first.std() == pytest.approx(0.02, 0.15)
    assert (first == second).all()
    first, second, large = gates_v("mismatch", 300)
    assert (first - second).std() / 2**0.5 == pytest.approx(0.004 / 0.25**0.5, 0.15)
    assert large.std() == pytest.approx(0.004 / 8**0.5, 0.15)
    first, second, large = gates_v("mc_mismatch", 200)
    assert ((first - second).std() / 2**0.5, large.std()) == pytest.approx((0.008, 0.02), 0.15)


def test_the_corners_lie_at_three_sigma(gates_v):
    typical = gates_v("tt")
    assert gates_v("ss") - typical == pytest.approx(0.06, 0.05)
    assert gates_v("ff") - typical == pytest.approx(-0.06, 0.05)


def test_the_report_and_the_card_are_there(folder):
    assert "Pelgrom" in (folder / "nch-report/report.html").read_text("utf-8")
    assert (folder / "nch-report/median/report.html").is_file()
    rows = list(csv.DictReader((folder / "nch-report/shifts.csv").read_text().splitlines()))
    assert len({(row["die"], row["device"]) for row in rows}) == 144
    assert np.std([float(row["mulu0"]) for row in rows]) < 0.002
    assert phimos.read_card(folder / "nch.lib", section="tt").name == "nch_median"


def test_a_pmos_on_uneven_grids_with_a_spread_of_gain(data):
    """The notebook's way, on the same wafer mirrored, with a die's gain and one odd transistor."""
    random, curves = np.random.default_rng(0), []
    gains = dict(zip(range(1, 25), random.normal(0, 0.04, 24), strict=True))
    for curve in data.select(l_m=2e-6):
        current = curve["id"] * np.exp(gains[int(curve.die)])
        current += 1e-6 * ((curve.die, curve.transistor) == ("7", "3a"))
        mirrored = {**{name: -curve[name] for name in curve.columns}, "id": -current}
        curves.append(replace(curve, columns=mirrored).select(slice(int(curve.die) % 3, None)))
    result = Dataset.from_curves(curves, floor_a=1e-10).spread()
    assert result.card.polarity == -1
    assert result.between_dies["threshold"].value == pytest.approx(0.02, 0.1)
    assert result.between_dies["mobility"].value == pytest.approx(np.std([*gains.values()]), 0.2)
    assert [line.partition(":")[0] for line in result.left_out] == ["die 7, 3a, 10/2 µm"]
    assert len(result.to_pandas()) == 47
    assert "mV·µm" in result.plot(Figure().subplots()).get_legend().get_texts()[0].get_text()


def test_without_names_files_that_repeat_a_sweep_are_transistors(data):
    first = [c for c in data if c.transistor == "1a"]
    unnamed = [replace(c, die="", transistor="") for c in first]
    families, [note] = families_of(replace(data, curves=unnamed))
    assert [len(family.currents_a) for family in families] == [24, 24]
    assert "took 24 files" in note
    assert families[0].median["id"] == pytest.approx(np.median([c["id"] for c in first[::2]], 0))


def test_single_transistors_are_refused(data, tmp_path):
    with pytest.raises(InputError, match=r"no spread to fit.*\{die\}"):
        data.select(die=1, transistor=["1a", "2a"]).spread(tmp_path / "n.lib")
    assert not list(tmp_path.iterdir())
