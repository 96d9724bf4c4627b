"""A heated device is a plain one at a higher temperature, and a runaway is bounded."""

from dataclasses import replace

import pytest

from benchmarks.contenders import contenders
from benchmarks.convergence import Outcome, trials
from phimos import read_card
from phimos.card.write import format_card
from phimos.resources import NETLISTS_DIR

SIZE = "w=20u l=0.13u nf=4 ad=3p as=3p pd=20u ps=20u"
RTH_K_W = 5000


def models(polarity=1, **changes):
    card = read_card(NETLISTS_DIR / f"sg13g2_{'np'[polarity < 0]}mos.lib").updated(xwd=0, **changes)
    hot = card.updated(coselfheat=1, rth0=RTH_K_W * 20e-4)
    return format_card(replace(card, name="plain")) + format_card(replace(hot, name="hot"))


@pytest.mark.parametrize(("polarity", "corsrd"), [(1, 2), (-1, 2), (1, 1)])
def test_the_rise_is_power_times_resistance_and_acts_as_dtemp(printed, polarity, corsrd):
    lines = models(polarity, corsrd=corsrd) + ".option reltol=1e-9 vntol=1e-10\n"
    lines += f"vg g 0 {1.1 * polarity}\nvd d 0 {1.2 * polarity}\n"
    hot = printed(f"{lines}n1 d g 0 0 hot {SIZE} m=3", "op\nprint @n1[dtsh] i(vd) @n1[sth] @n1[qg]")
    rise_k = hot.pop("@n1[dtsh]")
    assert rise_k > 15
    assert rise_k == pytest.approx(abs(hot["i(vd)"]) / 3 * 1.2 * RTH_K_W, rel=1e-5)
    lines += f"n1 d g 0 0 plain {SIZE} m=3 dtemp={rise_k}"
    assert printed(lines, "op\nprint i(vd) @n1[sth] @n1[qg]") == pytest.approx(hot, rel=1e-7, abs=0)


def test_ac_has_the_dc_slope_when_slow_and_the_isothermal_one_when_fast(printed):
    lines = f"{models()}.option reltol=1e-9\nvg g 0 1.2\nvd d 0 dc 1.2 ac 1\nn1 d g 0 0 hot {SIZE}"
    commands = [
        "op\nprint @n1[gds]",
        "dc vd 1.199 1.201 0.002\nlet slope = (i(vd)[0] - i(vd)[1]) / 0.002\nprint slope",
        "ac lin 1 1 1\nlet slow = -real(i(vd))\nprint slow",
        "ac lin 1 1g 1g\nlet fast = -real(i(vd))\nprint fast",
    ]
    found = printed(lines, "\n".join(commands))
    assert found["slow"] == pytest.approx(found["slope"], rel=1e-4)
    assert found["fast"] == pytest.approx(found["@n1[gds]"], rel=1e-3)
    assert found["slow"] < 0.9 * found["fast"]


def test_the_device_cools_with_its_time_constant(printed):
    tau_s = RTH_K_W * 1e-7 * 20e-4
    lines = f"{models()}vg g 0 pwl(0 1.2 1n 0)\nvd d 0 1.2\nn1 d g 0 0 hot {SIZE}"
    commands = f"op\nprint @n1[dtsh]\nsave all @n1[dtsh]\ntran {tau_s / 200} {tau_s}\n"
    found = printed(lines, f"{commands}let left = vecmin(@n1[dtsh])\nprint left")
    assert found["left"] / found["@n1[dtsh]"] == pytest.approx(0.3679, rel=0.01)


@pytest.mark.parametrize("analysis", ["op", "tran 1u 2m uic"])
def test_a_runaway_ends_at_a_bounded_temperature(printed, analysis):
    """Near threshold the current rises with temperature, so a poorly cooled device runs away."""
    lines = models().replace("coselfheat=1", "coselfheat=1 shemax=300 rth0nf=-1 rth0_l=5.5")
    lines += f"vg g 0 0.35\nvd d 0 1.5\nn1 d g 0 0 hot {SIZE}"
    commands = f"save all @n1[dtsh]\n{analysis}\nlet top = vecmax(@n1[dtsh])\nprint top"
    assert 280 < printed(lines, commands)["top"] <= 300


@pytest.mark.parametrize("name", ["heated", "rf"])
def test_the_suite_of_circuits_converges(name):
    done = trials(contenders([name])[name], [(1.5, 150), (0.8, -55)])
    assert [trial for trial in done if trial.outcome not in (Outcome.DIRECT, Outcome.GMIN)] == []
