"""Layout stress moves threshold and mobility as in ngspice's own BSIM4."""

import pytest

LAW = (
    "kvth0=2e-8 ku0=-4e-8 saref=1.1u sbref=1.3u wlod=0.1u tku0=0.5 llodvth=1 wlodvth=1 llodku0=1 "
    "wlodku0=0.9 lkvth0=1e-7 wkvth0=3e-7 pkvth0=2e-14 lku0=2e-7 wku0=1e-6 pku0=1e-13"
)
# Neither has anything else that depends on the threshold or the mobility.
MODELS = f"""
.model ours phimos {LAW} rpock1=0 pgd1=0 vmax=1e12
.model bsim nmos level=54 version=4.8.2 {LAW} tnom=26.85 rdsw=0 vsat=1e9 ua=0 ub=0 uc=0
.temp 85
vg g 0 1.2
vd d 0 0.01
"""


@pytest.mark.parametrize(
    "layout",
    [
        "w=1u l=0.15u sa=0.27u sb=0.27u",
        "w=0.5u l=1u sa=0.3u sb=4u",
        "w=8u l=0.2u nf=4 sa=0.3u sb=0.5u sd=0.3u",
        "w=8u l=0.2u nf=4 sa=0.3u sb=0.5u",
        "w=1u l=0.15u sa=0.27u",
    ],
)
def test_the_shifts_are_bsim4_s(printed, layout):
    def shifts(letter, model, current):
        lines = f"{MODELS}{letter}1 d g 0 0 {model} {layout.split(' sa')[0]}"
        names = f"print @{letter}1[vth] @{letter}1[{current}]"
        plain = list(printed(lines, f"op\n{names}").values())
        lines = f"{MODELS}{letter}1 d g 0 0 {model} {layout}"
        shift_v = printed(lines, f"op\n{names}")[f"@{letter}1[vth]"] - plain[0]
        moved = list(printed(f"{lines} delvto={-shift_v:.12f}", f"op\n{names}").values())
        return shift_v, moved[1] / plain[1] - 1

    expected = shifts("m", "bsim", "id")
    assert (abs(expected[0]) > 1e-3) == ("sd" in layout or ("sb" in layout and "nf" not in layout))
    assert shifts("n", "ours", "ids") == pytest.approx(expected, rel=0.01, abs=1e-9)
