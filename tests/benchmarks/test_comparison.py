"""The comparison of a stand-in with its foundry's library finds what it is meant to."""

import re

import numpy as np
import pytest

from benchmarks.circuits import CIRCUITS
from benchmarks.convergence import Outcome
from benchmarks.pdks import accuracy, convergence, speed
from benchmarks.pdks.analog import split_noise
from benchmarks.pdks.bench import Effort
from benchmarks.pdks.digital import noise_margin_v
from benchmarks.pdks.kits import KITS, Library
from benchmarks.pdks.lean import lean
from benchmarks.pdks.run import results
from benchmarks.pdks.workloads import WORKLOADS

KIT = KITS["gf180mcu"]
QUICK = Effort(quick=True, samples=20)


def imitation(data_dir, folder, corner):
    """A stand-in that is one of the foundry's own corners."""
    place = folder / "pdk/gf180mcu"
    place.mkdir(parents=True)
    names = {b"typical": corner.encode(), corner.encode(): b"typical"}
    for path in (data_dir / "gf180mcu").glob("*.ngspice"):
        text = re.sub(
            rb"(?m)^\.LIB (\w+)", lambda m: b".LIB " + names.get(m[1], m[1]), path.read_bytes()
        )
        (place / path.name).write_bytes(text)
    return Library(KIT, folder)


def test_the_same_library_has_no_error_and_a_slow_one_misses(data_dir, tmp_path):
    cache = tmp_path / "cache"
    same = imitation(data_dir, tmp_path / "same", "typical")
    cases = accuracy.compare(same, accuracy.DESIGNS, QUICK, cache)
    assert len({case.quantity for case in cases}) >= 16
    assert max(abs(case.error) for case in cases) < 1e-6

    slow = imitation(data_dir, tmp_path / "slow", "ss")
    cases = accuracy.compare(slow, ["cells", "currents"], QUICK, cache)
    assert all(case.error > 5 for case in cases if "delay" in case.quantity.name)
    assert all(case.error < -5 for case in cases if "current" in case.quantity.name)
    assert "| current of a long device | 3 % | 0 of 2 |" in "".join(accuracy.report(KIT, cases))


def test_speed_reports_the_difference_of_the_results(data_dir, tmp_path):
    [table] = speed.report(imitation(data_dir, tmp_path, "ss"), ["ring", "logic"], 0.01, 1, [1])
    assert "stage delay +2" in table
    assert "right sums" in table


@pytest.mark.parametrize("name", KITS)
def test_the_fair_opponent_is_the_same_circuit_with_two_cards(data_dir, name):
    kit = KITS[name]
    netlist = WORKLOADS["ring"](kit, 0).netlist
    library, leaner = lean(kit, netlist)
    assert len(set(re.findall(r"^\.model (\w+)", leaner.circuit, re.M))) == 2
    [expected], [found] = results(Library(kit), netlist, None), results(library, leaner, None)
    assert np.interp(expected["time"], found["time"], found["r10"]) == pytest.approx(
        expected["r10"], abs=0.02 * kit.pairs[0][0].vdd_v
    )


def test_a_library_that_does_not_load_fails_every_corner(tmp_path):
    done = convergence.trials(Library(KIT, tmp_path), [(1, 27), (1.1, 125)], [CIRCUITS["latch"]])
    assert [trial.outcome for trial in done] == [Outcome.FAILED] * 2


def test_white_noise_is_told_from_flicker_that_is_far_stronger():
    frequency = 10.0 ** np.arange(1, 6)
    plot = {"inoise_spectrum": np.sqrt(4e-10 / (frequency / 10) ** 0.9 + 1e-16)}
    assert split_noise(plot) == pytest.approx((2e-5, 1e-8), rel=1e-6)


def test_an_ideal_inverter_has_half_its_supply_as_noise_margin():
    volts = np.linspace(0, 1, 2001)
    plot = {"in": volts, "out": 0.5 - 0.5 * np.tanh(2000 * (volts - 0.5))}
    assert noise_margin_v(plot, "out") == pytest.approx(0.5, abs=0.005)
