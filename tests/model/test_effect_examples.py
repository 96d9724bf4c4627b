"""Each effect's example runs where `phimos build` puts it, and shows what it says."""

import re

import pytest

from phimos import run_ngspice

SHOWS = {
    # 1e-8 V·m times (2/0.4 µm - 2/1.1 µm)
    "stress": lambda x: (
        x["near_shift_mv"] == pytest.approx(31.82, abs=0.01) and x["far_shift_mv"] < 0
    ),
    "rf": lambda x: x["input_ohm"] > 5 and 50 < x["ft_ghz"] < x["fmax_ghz"],
    "rf_noise": lambda x: 0 < x["induced_gate"] < x["cold_drain"] < x["hot_drain"],
    "nqs": lambda x: x["delayed_over_gm"] < 1 < x["instant_over_gm"],
    "level_shifter": lambda x: (
        x["low_v"] < 36 and x["high_v"] > 39.9 and 49.9 < x["breakdown_v"] < 50.1
    ),
    "self_heating": lambda x: x["rise_k"] == pytest.approx(500 * 3.3 * x["warm_current"], rel=1e-3),
}


@pytest.mark.parametrize("name", SHOWS)
def test_the_example(library_dir, name):
    done = run_ngspice("-n", "-b", library_dir / f"examples/{name}.cir", cwd="/")
    assert done.returncode == 0, done.stdout + done.stderr
    found = {key: float(text) for key, text in re.findall(r"^(\w+) *= +(\S+)", done.stdout, re.M)}
    assert SHOWS[name](found), found
