import pytest

INVERTER = """test
.lib {alone}/sky130/sky130.lib.spice tt
{line}
vdd vdd 0 1.8
vin in 0 sin(0.8 1m 1meg)
x1 out in 0 0 sky130_fd_pr__nfet_01v8 w=1 l=1
x2 out in vdd vdd sky130_fd_pr__pfet_01v8 w=2 l=1
.control
set numdgt=15
tran 1n 0.3u
let last = v(out)[length(time) - 1]
print last
.endc
.end
"""


# ngspice 44 and earlier cannot print a model's integer parameter, so the waveform must tell.
def test_one_line_turns_skipping_off_in_a_stand_in(alone, ngspice):
    usual, on, off = (
        ngspice(INVERTER.format(alone=alone, line=line))["last"]
        for line in ("", ".param coskip=1", ".param coskip=0")
    )
    assert usual == on != off
    assert on == pytest.approx(off, rel=1e-3)
