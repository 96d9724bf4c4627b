"""What ngspice reads and moves of a stand-in's parameters."""

import pytest

DEVICE = "@n.x1.nsky130_fd_pr__nfet_01v8"


@pytest.fixture
def stage(alone, ngspice):
    def run(sizes, *commands):
        lines = ["stage", f".lib {alone}/sky130/sky130.lib.spice tt", ".option reltol=1e-7"]
        lines += ["vdd vdd 0 1.8", "vg g 0 dc 0.8 ac 1", "rl vdd d 5k"]
        lines += [f"x1 d g 0 0 sky130_fd_pr__nfet_01v8 {sizes}", ".control", "set numdgt=12"]
        return ngspice("\n".join([*lines, *commands, ".endc", ".end"]))

    return run


def test_sizes_read_back_in_metres_and_squares_as_given(stage):
    wanted = {
        "w": 10e-6,
        "l": 0.5e-6,
        "ad": 3e-12,
        "ps": 21e-6,
        "sa": 2e-6,
        "nrd": 0.3,
        "nrs": 0.014,
    }
    prints = "print " + " ".join(f"{DEVICE}[{name}]" for name in wanted)
    for before in ([], ["op"], [f"alter {DEVICE}[w] = 10", "op"]):
        found = stage("w=10 l=0.5 nf=2 ad=3 ps=21 sa=2 nrd=0.3", *before, prints)
        read = {name: found[f"{DEVICE}[{name}]"] for name in wanted}
        assert read == pytest.approx(wanted, rel=1e-9, abs=0)


def test_reading_and_altering_in_turn_is_not_taken_for_sens(stage):
    steps = [f"print {DEVICE}[l]\nop\nalter {DEVICE}[l] = {l_um}" for l_um in (3, 4, 5)]
    altered = stage("w=2 l=0.5", *steps, "op", "print v(d)")["v(d)"]
    plain = stage("w=2 l=5", "op", "print v(d)")["v(d)"]
    assert altered == pytest.approx(plain, rel=1e-6)


def test_sens_prints_no_error_gives_slopes_and_changes_nothing(stage):
    gain = ["ac lin 1 1g 1g", "let gain = vdb(d)", "print gain"]
    slopes = ["sens v(d)", f'let by_w = "{DEVICE[1:]}_w"', "print by_w"]
    found = stage("w=2 l=0.5", *slopes, *gain)
    assert "phimos" not in found["said"]
    assert found["gain"] == pytest.approx(stage("w=2 l=0.5", *gain)["gain"], rel=1e-9)
    low, high = (
        stage("w=2 l=0.5", f"alter {DEVICE}[w] = {w_um}", "op", "print v(d)")["v(d)"]
        for w_um in (1.99, 2.01)
    )
    assert found["by_w"] == pytest.approx((high - low) / 0.02e-6, rel=1e-2)


def test_an_error_after_sens_is_still_one(stage):
    found = stage("w=2 l=0.5", "sens v(d)", f"alter {DEVICE}[l] = 0", "op", "print v(d)")
    assert "phimos: error: l = 0" in found["said"]
    assert "v(d)" not in found
