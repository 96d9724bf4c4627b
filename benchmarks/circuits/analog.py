"""Mirrors, amplifiers, switches and pumps."""

import numpy as np

from benchmarks.circuits.circuit import Answer, Circuit

_OP_AMP = """
.subckt opamp plus minus out vdd
ibias vdd bias 2u
xbias bias bias 0 0 nfet w=4u l=1u
xtail tail bias 0 0 nfet w=8u l=1u
xminus left minus tail 0 nfet w=20u l=0.5u
xplus right plus tail 0 nfet w=20u l=0.5u
xleft left left vdd vdd pfet w=4u l=1u
xright right left vdd vdd pfet w=4u l=1u
xdrive out right vdd vdd pfet w=40u l=1u
xsink out bias 0 0 nfet w=40u l=1u
cmiller right out 1p
cload out 0 1p
.ends
"""

_PUMP_STAGE = """
.subckt stage in out clock clockb
ca a clock 200f
cb b clockb 200f
xna a b in 0 nfet w=2u
xnb b a in 0 nfet w=2u
xpa a b out out pfet w=4u
xpb b a out out pfet w=4u
cout out 0 100f
.ends
"""


def _copies_current(answer: Answer) -> bool:
    """The copy rises with its voltage, and is 10 µA where that equals the reference's."""
    copy_a = -answer.result["vout#branch"]
    matched_a = np.interp(answer["ref"][0], answer["out"], copy_a)
    return bool(abs(matched_a / 10e-6 - 1) < 0.02 and np.diff(copy_a).min() > -1e-8)


def _conducts_downhill(answer: Answer) -> bool:
    """The current has the sign of the voltage across the switch, which takes both signs."""
    across, current_a = answer["a"] - answer["b"], answer.result["vb#branch"]
    driven = abs(across) > 1e-3
    return bool(across.min() < 0 < across.max() and (across * current_a)[driven].min() > 0)


ALL = [
    Circuit(
        "current mirror, swept",
        """
        iref vdd ref 10u
        xref ref ref 0 0 nfet w=5u l=0.5u
        xcopy out ref 0 0 nfet w=5u l=0.5u
        vout out 0 0
        .dc vout 0 {supply} {supply/100}
        """,
        _copies_current,
    ),
    Circuit(
        "op-amp as a follower",
        _OP_AMP
        + """
        x1 in out out vdd opamp
        vin in 0 pulse({0.5*supply} {0.6*supply} 0.1u 1n 1n 1)
        .tran 10n 1u
        """,
        lambda answer: abs(answer["out"] - answer["in"])[[0, -1]].max() < 0.02,
    ),
    Circuit(
        "op-amp in open loop, swept",
        _OP_AMP
        + """
        x1 plus minus out vdd opamp
        vminus minus 0 {0.65*supply}
        vin plus minus 0
        .dc vin -0.1 0.1 4m
        """,
        lambda answer: (
            answer["out"][0] < 0.2 and answer["out"][-1] > 0.8 and answer.is_within_rails("out")
        ),
    ),
    Circuit(
        "pass gate swept through Vds = 0",
        """
        x1 a b vdd 0 vdd switch
        va a 0 0
        vb b 0 {supply/2}
        .dc va 0 {supply} {supply/100}
        """,
        _conducts_downhill,
    ),
    Circuit(
        "pass gate tracking a sine",
        """
        x1 in out vdd 0 vdd switch
        cload out 0 10f
        vin in 0 sin({supply/2} {supply/2} 10k)
        .tran 1u 200u
        """,
        lambda answer: abs(answer["out"] - answer["in"]).max() < 0.1,
    ),
    Circuit(
        "charge pump",
        _PUMP_STAGE
        + """
        x1 vdd middle clock clockb stage
        x2 middle out clock clockb stage
        rload out 0 10meg
        vclock clock 0 pulse(0 {supply} 1n 0.2n 0.2n 4.8n 10n)
        vclockb clockb 0 pulse({supply} 0 1n 0.2n 0.2n 4.8n 10n)
        .tran 1n 100n
        """,
        lambda answer: -0.01 < answer["out"][0] < 1.01 and 1.5 < answer["out"][-1] < 3,
    ),
]
