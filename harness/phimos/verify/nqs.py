"""Non-quasi-static operation against a channel that is cut into quasi-static pieces."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.card.model import Model
from phimos.curve import CURRENTS, PINS, Device
from phimos.reference.model.smooth import Values
from phimos.reference.silicon import Mos
from phimos.spice.benches import model_run
from phimos.spice.run import Run
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_card, nmos_biases
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Plot, compared

_MOS = Mos(2.5e-7, 3e17, 300.15)
_DEVICE = Device(10e-6, 4e-6)
_PIECES = 20
_LIMIT_PERCENT = 10
_TIMES_FT = np.linspace(0.1, 3, 30)
# The gate's voltage above threshold, and the drain's.
_BIASES_V = {
    "saturation": (0.8, 1.2),
    "linear": (0.8, 0.3),
    "moderate inversion": (0.1, 1.2),
    "weak inversion": (-0.1, 1.2),
}
_EDGE_S, _SETTLING_S = 1e-10, 2e-8

_NOTE = (
    f"A transistor of 4 µm with conqs=1, against {_PIECES} quasi-static pieces in series, from a "
    "tenth of its transit frequency fT to three times that. An error is the magnitude of the "
    "complex difference, over that of the pieces' admittance."
)


def check_nqs(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    plain = ideal_card(_MOS)
    delayed = plain.updated(conqs=1)
    overdrive_v, vd = np.transpose(list(_BIASES_V.values()))
    vg = _MOS.threshold_v() + overdrive_v
    biases = [nmos_biases(plain, _DEVICE, "vg", vg=vg, vd=vd)]
    [steady], [same] = (simulate(simulator, card, biases, ["ft"]) for card in (plain, delayed))
    points = list(zip(vg.tolist(), vd.tolist(), steady["ft"].tolist(), strict=True))
    found, expected, undelayed = (
        _admittances(simulator, card, pieces, points)
        for card, pieces in ((delayed, 1), (plain, _PIECES), (plain, 1))
    )
    errors, plain_errors = (100 * abs(each / expected - 1) for each in (found, undelayed))
    checks, panels = [], []
    for row, name in enumerate(("y11", "y21")):
        by_bias = dict(zip(_BIASES_V, errors[row], strict=True))
        checks.append(at_most(f"{name} against the pieces", by_bias, _LIMIT_PERCENT, "%"))
        checks.append(
            Check(
                f"{name} without conqs is off",
                plain_errors[row].max(),
                low=3 * _LIMIT_PERCENT,
                unit="%",
            )
        )
        gm = abs(expected[1, :, :1])
        curves = zip(
            _BIASES_V, abs(found[row]) / gm, abs(expected[row]) / gm, errors[row], strict=True
        )
        comparisons = [Overlay(label, _TIMES_FT, *rest) for label, *rest in curves]
        panels.append(compared(name, ("f / fT", f"|{name}| / gm", "error (%)"), comparisons))
    changes = {name: (same[name] - steady[name]) / steady["id"] for name in CURRENTS}
    checks.append(at_most("the DC currents do not change", changes, 1e-9))
    checks += _step_checks(simulator, delayed)
    return Findings(checks, [Plot("Dots are conqs=1; lines are the pieces.", panels, 2)], [_NOTE])


def _admittances(
    simulator: Simulator, card: Card, pieces: int, points: Sequence[tuple[float, float, float]]
) -> Values:
    """y11 and y21, by bias and frequency. A point is Vg, Vd and fT."""
    model, piece = Model.of_card(card), replace(_DEVICE, l_m=_DEVICE.l_m / pieces)
    nodes = ["0", *(f"c{index}" for index in range(1, pieces)), "d"]
    chain = [
        model.instance(drain, [drain, "g", source, "0"], piece) for source, drain in pairwise(nodes)
    ]
    runs = []
    for vg, vd, ft in points:
        lines = [
            *chain,
            f"vg g 0 dc {vg!r} ac 1",
            f"vd d 0 {vd!r}",
            f".options temp={piece.temp_c}",
        ]
        # One point more, since round-off may drop the last.
        sweep = f"ac lin {len(_TIMES_FT) + 1} {0.1 * ft!r} {3.1 * ft!r}"
        runs.append(replace(model_run(model, lines, [sweep]), vectors=["vg#branch", "vd#branch"]))
    results = simulator.run(runs)
    return -np.array(
        [[each[f"v{pin}#branch"][: len(_TIMES_FT)] for each in results] for pin in "gd"]
    )


def _step_checks(simulator: Simulator, card: Card) -> list[Check]:
    """The gate goes from depletion to strong inversion in far less than the transit time."""
    gate_v = (_MOS.threshold_v() + np.array([-0.3, 0.8])).tolist()
    [ends] = simulate(simulator, card, [nmos_biases(card, _DEVICE, "vg", vg=gate_v)], ["qg"])
    [result] = simulator.run([_step_run(Model.of_card(card), *gate_v)])
    delivered_c = {pin: result[f"q{pin}"][-1] * 1e-12 for pin in PINS}
    step_c = np.diff(ends["qg"])
    total = {"sum of the pins": sum(delivered_c.values()) / step_c}
    return [
        at_most("after a fast step, the pins' charges sum to zero", total, 1e-6),
        at_most(
            "and the gate has taken its quasi-static charge",
            {"gate": delivered_c["g"] / step_c - 1},
            1e-4,
        ),
    ]


def _step_run(model: Model, low_v: float, high_v: float) -> Run:
    """Each pin's current charges a picofarad, so that ngspice itself integrates it."""
    lines = [model.instance("1", PINS, _DEVICE), f".options reltol=1e-5 temp={_DEVICE.temp_c}"]
    for pin in PINS:
        wave = f"pwl(0 {low_v!r} {_EDGE_S} {low_v!r} {2 * _EDGE_S} {high_v!r})"
        lines.append(f"v{pin} {pin} 0 {wave if pin == 'g' else 0}")
        lines += [f"f{pin} q{pin} 0 v{pin} 1", f"c{pin} q{pin} 0 1p", f".ic v(q{pin})=0"]
    return model_run(model, lines, [f"tran {_EDGE_S} {_SETTLING_S}"])
