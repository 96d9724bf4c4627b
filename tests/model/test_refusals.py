"""In plain ngspice, a device that cannot work gets a message that names it, and no crash."""

import pytest

from phimos.card.card import Card
from phimos.render.module import leanest_variant, render
from phimos.tools.compile import compile_source

SOUND = ".model nch phimos tox=2.5n xld=10n xwd=10n\nvd d 0 1\nn1 d d 0 0 nch w=1u l=1u\n"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("n2 d d 0 0 nch w=1u l=10n", "l = 1e-08 leaves no channel"),
        ("n2 d d 0 0 nch w=1u l=1u nf=100", "w/nf = 1e-08 leaves no channel"),
        ("n2 d d 0 0 nch w=0 l=1u", "w = 0 is not above 0"),
        (".model bad phimos tox=2.5\nn2 d d 0 0 bad", "tox = 2.5 is not at least 1e-10 and at"),
        (".model bad phimos type=0\nn2 d d 0 0 bad", "type = 0 is not one of -1, 1"),
    ],
)
@pytest.mark.parametrize("analysis", [".op", ".tran 1n 2n uic\n.print tran i(vd)"])
def test_a_fault_beside_a_sound_device_stops_the_run(ngspice, lines, message, analysis):
    done = ngspice(f"{SOUND}{lines}\n{analysis}", commands="")
    assert done.returncode == 1
    assert f"n2: phimos: error: {message}" in done.stdout + done.stderr
    assert "n1: phimos" not in done.stdout + done.stderr


def test_a_variant_names_the_effect_that_it_lacks(ngspice):
    osdi = compile_source(render(leanest_variant("lean", [Card("plain", {})])), "lean")
    done = ngspice(".model x lean cogidl=1\nvd d 0 1\nn1 d d 0 0 x\n.op", "", osdi)
    assert done.returncode == 1
    assert "n1: phimos: error: this card needs gidl, which lean lacks" in done.stdout + done.stderr


def test_sizes_in_micrometres_get_a_warning_whose_mend_works(ngspice, printed):
    sizes = "w=1 l=0.15 ad=0.3 as=0.3 pd=2.6 ps=2.6"
    done = ngspice(f"{SOUND}.option scale=1e-6\nn2 d d 0 0 nch {sizes}")
    assert (
        "n2: phimos: warning: l = 0.15 m. ngspice keeps .option scale" in done.stdout + done.stderr
    )
    metres = "w=1u l=0.15u ad=0.3p as=0.3p pd=2.6u ps=2.6u"
    pair = f"{SOUND}n2 d d 0 0 nch {sizes} scale=1e-6\nn3 d d 0 0 nch {metres}"
    names = ("ids", "cgg", "cdd", "css", "ibd")
    found = printed(pair, "op\n" + "".join(f"print @n2[{x}] @n3[{x}]\n" for x in names))
    for name in names:
        assert found[f"@n2[{name}]"] == pytest.approx(found[f"@n3[{name}]"], rel=1e-9, abs=0)
