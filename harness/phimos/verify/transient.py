"""Transients that skip idle transistors, against the same with `coskip=0`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.card.write import format_card
from phimos.curve import PINS, Array
from phimos.spice.run import Run
from phimos.spice.simulator import Simulator
from phimos.verify.cards import EVERY_EFFECT_CARDS
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Plot, compared

_SIZE = "w=2u l=0.13u ad=0.6p as=0.6p pd=4.6u ps=4.6u"
_TONE_HZ, _HARMONICS = 1e6, 5
_STAGES = 6

_CHAIN = "\n".join(
    [
        f"vdd vdd 0 1.2\nvin n0 0 pulse(0 1.2 0.1n 50p 50p 1n)\nvout out n{_STAGES} 0",
        *(
            f"nn{at} n{at + 1} n{at} 0 0 nch {_SIZE}\nnp{at} n{at + 1} n{at} vdd vdd pch {_SIZE}"
            for at in range(_STAGES)
        ),
    ]
)
# A mirror sets the current.
_AMPLIFIER = f"""\
vdd vdd 0 1.2
ibias vdd bias {{bias_a}}
nbias bias bias 0 0 nch {_SIZE}
ebias copy 0 bias 0 1
vin gate copy sin(0 {{amplitude_v}} {_TONE_HZ})
n1 out gate 0 0 nch {_SIZE}
rload vdd out {{load_ohm}}"""
_HOLD = f"""\
vgate gate 0 pwl(0 1.2 1u 1.2 2u -0.2)
vin in 0 pwl(0 0.6 3u 0.6 4u 0)
n1 out gate in 0 nch {_SIZE}
chold out 0 100p"""
# The gate creeps up by 0.1 mV a step. `out` shows its current, 1 V for 1 nA.
_RAMP = f"""\
vgate 0 gate pwl(0 0 1u 1.2)
n1 0 gate 0 0 pch {_SIZE}
hout out 0 vgate 1e9"""
# Each pin's current charges a picofarad, so that ngspice itself integrates it.
_CYCLES = "\n".join(
    [
        f"n1 d g s b nch {_SIZE}\nvg g 0 sin(0.4 0.02 1g)\nvd d 0 0\nvs s 0 0\nvb b 0 0",
        *(f"f{pin} q{pin} 0 v{pin} 1\nc{pin} q{pin} 0 1p\n.ic v(q{pin})=0" for pin in PINS),
    ]
)

_NOTE = (
    "Each circuit runs twice in one netlist, and so at the same times: as it comes, and with "
    "coskip=0, which evaluates every transistor at every iteration. The tolerances are ngspice's "
    "defaults. The NMOS has the inner nodes of the resistances, the RF networks and self-heating."
)


def check_transients(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    checks, panels = [], []
    for title, circuit, analysis, start_s in (
        ("a chain of inverters", _CHAIN, "tran 2p 2.5n", 0),
        ("a leak from a hold capacitor", _HOLD, "tran 20u 20m", 1e-4),
    ):
        time_s, waves = _both(simulator, circuit, analysis, ["out"])
        found, expected = waves["out"][:, time_s >= start_s]
        error = 100 * (found - expected) / np.ptp(expected)
        checks.append(at_most(f"{title}, against its swing", {"out": error}, 0.01, "%"))
        shown = slice(None, None, len(error) // 100)
        overlay = (each[shown] for each in (time_s[time_s >= start_s], found, expected, error))
        panels.append(compared(title, ("time (s)", "V", "error (%)"), [Overlay("", *overlay)]))

    for bias_a, title in ((1e-4, "100 µA"), (1e-6, "1 µA")):
        found, expected = harmonics(simulator, bias_a, 1e-3)
        errors = {f"harmonic {n}": 100 * (found[n] / expected[n] - 1) for n in (1, 2, 3)}
        checks.append(at_most(f"harmonics of an amplifier at {title} and 1 mV", errors, 1, "%"))

    time_s, waves = _both(simulator, _RAMP, "tran 0.1n 0.5u", ["out"], "method=gear")
    found, expected = waves["out"][:, time_s > 1e-8]
    error = 100 * (found - expected) / abs(expected).max()
    checks.append(at_most("the current of a gate that creeps", {"gate": error}, 1, "%"))
    checks += _charge_checks(simulator)
    return Findings(checks, [Plot("Dots skip; lines are coskip=0.", panels, 2)], [_NOTE])


def harmonics(simulator: Simulator, bias_a: float, amplitude_v: float) -> Array:
    """The amplitudes at an amplifier's output by their order, with skipping and without."""
    circuit = _AMPLIFIER.format(bias_a=bias_a, amplitude_v=amplitude_v, load_ohm=0.1 / bias_a)
    time_s, waves = _both(simulator, circuit, "tran 5n 4u", ["out"])
    settled = time_s > 2 / _TONE_HZ
    phases = 2 * np.pi * _TONE_HZ * np.outer(time_s[settled], np.arange(_HARMONICS + 1))
    basis = np.hstack([np.cos(phases), np.sin(phases)])
    parts = np.linalg.lstsq(basis, waves["out"][:, settled].T)[0]
    return np.asarray(np.hypot(*np.split(parts, 2)).T)


def _charge_checks(simulator: Simulator) -> list[Check]:
    _, charges = _both(simulator, _CYCLES, "tran 2p 5n", [f"q{pin}" for pin in PINS])
    found, expected = charges["qg"]
    swing = np.ptp(expected)
    total = {"sum of the pins": np.sum(list(charges.values()), axis=0)[0] / swing}
    drift = {"gate": (found - expected) / swing}
    return [
        at_most("over five cycles, the pins' charges sum to zero", total, 1e-6),
        at_most("and the gate's charge does not drift", drift, 1e-3),
    ]


def _both(
    simulator: Simulator, circuit: str, analysis: str, nodes: Sequence[str], options: str = ""
) -> tuple[Array, dict[str, Array]]:
    """The times, and for each node its voltages with skipping and without."""
    lines = ["transient", f".options {options}"]
    for coskip in (1, 0):
        models = (
            format_card(replace(card.updated(coskip=coskip), name=name))
            for card, name in zip(EVERY_EFFECT_CARDS, ("nch", "pch"), strict=True)
        )
        pins = " ".join(f"{node}{coskip}" for node in nodes)
        lines += [f".subckt copy{coskip} {' '.join(nodes)}", *models, circuit, ".ends"]
        lines.append(f"x{coskip} {pins} copy{coskip}")
    vectors = ["time", *(f"{node}{coskip}" for node in nodes for coskip in (1, 0))]
    [result] = simulator.run([Run("\n".join(lines), [analysis], vectors)])
    return result["time"], {
        node: np.array([result[f"{node}1"], result[f"{node}0"]]) for node in nodes
    }
