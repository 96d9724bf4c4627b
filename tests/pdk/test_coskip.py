import pytest


@pytest.mark.parametrize(("line", "expected"), [("", 1), (".param coskip=0", 0)])
def test_one_line_turns_skipping_off_in_a_stand_in(alone, ngspice, line, expected):
    value = "@phimos_sky130_fd_pr__nfet_01v8[coskip]"
    found = ngspice(
        f"test\n.lib {alone}/sky130/sky130.lib.spice tt\n{line}\nv1 d 0 1\n"
        f"x1 d d 0 0 sky130_fd_pr__nfet_01v8 w=1 l=1\n.control\nop\nprint {value}\n.endc\n.end\n"
    )
    assert found[value] == expected
