"""Logic and memory: high gain, feedback and more than one stable state."""

import numpy as np

from benchmarks.circuits.circuit import Answer, Circuit, bit


def _chain(stages: int) -> str:
    return "".join(f"x{stage} n{stage} n{stage + 1} vdd inv\n" for stage in range(stages))


def _alternates(answer: Answer) -> bool:
    return "".join(bit(answer[f"n{stage}"][0]) for stage in range(100)) == "01" * 50


def _oscillates(answer: Answer) -> bool:
    """It starts balanced, and ends swinging from rail to rail."""
    wave = answer["n0"]
    edges = np.count_nonzero(np.diff(wave[abs(wave - 0.5) > 0.3] > 0.5))
    return bool(bit(wave[0]) == "x" and edges >= 3)


ALL = [
    Circuit(
        "chain of 10 inverters, pulsed",
        _chain(10) + "vin n0 0 pulse(0 {supply} 0.1n 20p 20p 5n 1)\n.tran 50p 10n",
        lambda answer: answer.bits("n10", 0, 5, 10) == "010",
    ),
    Circuit("chain of 100 inverters", _chain(100) + "vin n0 0 0\n.op", _alternates),
    Circuit(
        "chain of 5 inverters, swept",
        _chain(5) + "vin n0 0 0\n.dc vin 0 {supply} {supply/60}",
        lambda answer: (
            bit(answer["n5"][0]) + bit(answer["n5"][-1]) == "10"
            and np.diff(answer["n5"]).max() < 0.01
        ),
    ),
    Circuit(
        "ring from its operating point",
        _chain(6)
        + """
        x6 n6 n0 vdd inv
        ikick 0 n0 pulse(0 10u 10p 10p 10p 50p 1)
        * Models and corners differ a thousandfold in speed, so it stops after a few periods.
        .meas tran done when v(n0)={0.9*supply} rise=3
        .options autostop
        .tran 1n 2u
        """,
        _oscillates,
    ),
    Circuit(
        "SRAM cell, written twice",
        """
        xn1 q qb 0 0 nfet w=0.4u
        xp1 q qb vdd vdd pfet w=0.15u l=0.2u
        xa1 bl word q 0 nfet w=0.3u
        xn2 qb q 0 0 nfet w=0.4u
        xp2 qb q vdd vdd pfet w=0.15u l=0.2u
        xa2 blb word qb 0 nfet w=0.3u
        vword word 0 pulse(0 {supply} 1n 50p 50p 3n 6n)
        vbl bl 0 pulse({supply} 0 5n 50p 50p 6n 1)
        vblb blb 0 pulse(0 {supply} 5n 50p 50p 6n 1)
        .tran 0.1n 12.5n
        """,
        lambda answer: answer.bits("q", 6.5, 12.5) + answer.bits("qb", 6.5, 12.5) == "1001",
    ),
    Circuit(
        "latch",
        """
        xclock clock clockb vdd inv
        xin d held clock clockb vdd switch
        xforward held qb vdd inv
        xback qb q vdd inv
        xkeep q held clockb clock vdd switch
        vclock clock 0 pulse(0 {supply} 1n 50p 50p 3n 6n)
        vd d 0 pulse({supply} 0 5.5n 50p 50p 6n 1)
        .tran 0.1n 12.5n
        """,
        lambda answer: answer.bits("q", 4, 6.9, 10, 12.5) == "1100",
    ),
    Circuit(
        "Schmitt trigger, swept",
        """
        xn1 low in 0 0 nfet l=0.3u
        xn2 out in low 0 nfet l=0.3u
        xn3 vdd out low 0 nfet l=0.3u
        xp1 high in vdd vdd pfet w=2u l=0.3u
        xp2 out in high vdd pfet w=2u l=0.3u
        xp3 0 out high vdd pfet w=2u l=0.3u
        vin in 0 0
        .dc vin 0 {supply} {supply/60}
        """,
        lambda answer: (
            bit(answer["out"][0]) + bit(answer["out"][-1]) == "10"
            and answer.is_within_rails("out", "low", "high")
        ),
    ),
]
