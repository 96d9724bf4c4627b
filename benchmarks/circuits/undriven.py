"""Nodes that no voltage source holds: driven by a current, or left to leakage."""

import numpy as np

from benchmarks.circuits.circuit import Answer, Circuit

_CURRENTS = ("1p", "1n", "1u", "1m")
_DIODES = "".join(
    f"""
    in{current} 0 n{current} {current}
    xn{current} n{current} n{current} 0 0 nfet w=10u
    ip{current} p{current} 0 {current}
    xp{current} p{current} p{current} vdd vdd pfet w=20u
    """
    for current in _CURRENTS
)


def _drops_rise_with_current(answer: Answer) -> bool:
    drops = [
        [0, *(answer[f"n{current}"][0] for current in _CURRENTS), 2],
        [0, *(1 - answer[f"p{current}"][0] for current in _CURRENTS), 2],
    ]
    return bool(np.diff(drops).min() > -1e-3)


def _descends(answer: Answer, *nodes: str) -> bool:
    """Each node lies below the one before it, and the last above ground."""
    return bool(np.diff([*(answer[node][0] for node in nodes), 0]).max() < 1e-2)


ALL = [
    Circuit("diodes driven by 1 pA to 1 mA", _DIODES + ".op", _drops_rise_with_current),
    Circuit(
        "cascode driven by a current",
        """
        iref 0 top 1u
        x1 top top middle 0 nfet w=2u l=1u
        x2 middle middle 0 0 nfet w=2u l=1u
        x3 vdd top copy 0 nfet w=2u l=1u
        x4 copy middle 0 0 nfet w=2u l=1u
        .op
        """,
        lambda answer: (
            _descends(answer, "top", "middle")
            and abs(answer.result["vdd#branch"][0] / -1e-6 - 1) < 0.2
        ),
    ),
    Circuit(
        "follower on a current sink",
        "x1 vdd vdd out 0 nfet w=10u l=0.5u\nisink out 0 1u\n.op",
        lambda answer: answer.is_within_rails("out"),
    ),
    Circuit(
        "bulk driven by a current",
        "x1 vdd 0 0 bulk nfet w=10u\nibulk 0 bulk 1u\n.op",
        lambda answer: 0.1 < answer.result["bulk"][0] < 1.2,
    ),
    Circuit(
        "floating nodes in a stack that is off",
        """
        x1 vdd 0 a 0 nfet
        x2 a 0 b 0 nfet
        x3 b 0 c 0 nfet
        x4 c 0 0 0 nfet
        .op
        """,
        lambda answer: _descends(answer, "vdd", "a", "b", "c"),
    ),
    Circuit(
        "floating gate behind a switch",
        """
        xpass vdd word stored 0 nfet w=0.3u
        xread out stored 0 0 nfet l=1u
        rload vdd out 10meg
        vword word 0 pulse(0 {supply+0.5} 1n 0.1n 0.1n 3n 1)
        .tran 0.1n 6n
        """,
        lambda answer: abs(answer["stored"] - 0.5).max() < 0.6 and answer.at("stored", 4) > 0.6,
    ),
    Circuit(
        "floating bulk",
        "x1 out in 0 bulk nfet\nrload vdd out 10k\nvin in 0 0\n.dc vin 0 {supply} {supply/20}",
        lambda answer: answer.is_within_rails("out", "bulk"),
    ),
]
