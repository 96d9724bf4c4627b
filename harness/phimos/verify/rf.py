"""Noise against the theory of a long channel and of equilibrium, and the gate as a line."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.card.model import Model
from phimos.curve import PINS, Curve, Device
from phimos.reference.silicon import BOLTZMANN_J_K, Mos
from phimos.spice.benches import model_run
from phimos.spice.simulator import Simulator
from phimos.verify.cards import ideal_card, nmos_biases
from phimos.verify.check import Check, Findings, at_most, near
from phimos.verify.equations.analyses import Ac, Analysis, Columns, Noise

# A thin oxide on light doping has next to no body effect, as the theory assumes.
_MOS = Mos(2e-7, 1e15, 300.15)
_FOUR_KT_J = 4 * BOLTZMANN_J_K * _MOS.temp_k
_LONG = Device(10e-6, 10e-6)
_SHORT = Device(10e-6, 0.1e-6, ad_m2=4e-12, as_m2=4e-12, pd_m=21e-6, ps_m=21e-6)
# Far below the transit frequency of the long device, and of the short one.
_SLOW_HZ, _FAST_HZ = 1e5, 1e9
_GATE_V, _SATURATED_V = 8.0, 10.0
_SLICES = 20
_SHEET_OHM = 10.0

_NOTE = (
    "Van der Ziel's values hold for a long channel in saturation, in strong inversion; gd0 is its "
    "conductance at Vds = 0. Without a drain voltage a transistor is in equilibrium, so by Nyquist "
    "the noise of each pin is 4kT times the real part of its admittance, whatever resistances it "
    f"has. The gate's resistance is compared with a finger cut into {_SLICES} slices."
)


def check_rf(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    checks = [*_long_channel(simulator), *_equilibrium(simulator), *_hot_carriers(simulator)]
    return Findings([*checks, *_gate_line(simulator)], notes=[_NOTE])


def _long_channel(simulator: Simulator) -> list[Check]:
    card, noise = ideal_card(_MOS).updated(coign=1), Noise(_SLOW_HZ)
    biases = nmos_biases(card, _LONG, "vd", vg=_GATE_V, vd=[0, _SATURATED_V])
    gd0 = _run(simulator, Ac(_SLOW_HZ), card, biases)["low"][0, 0, 0].real
    densities = _run(simulator, noise, card, biases)
    drain, gate = (densities[f"{pin}, high"][1] for pin in ("drain", "gate"))
    gate_s = 2 * math.pi * _SLOW_HZ * 1e4 * _LONG.w_m * _LONG.l_m * _MOS.cox_f_cm2
    figures = (
        ("drain noise over 4kT·gd0", drain / (_FOUR_KT_J * gd0), 2 / 3),
        ("gate noise over 4kT·(ωCox·W·L)²/gd0", gate * gd0 / (_FOUR_KT_J * gate_s**2), 16 / 135),
        ("their correlation, over j", noise.correlation(densities)[1], math.sqrt(5 / 32)),
    )
    return [near(name, found, theory, 0.03 * theory) for name, found, theory in figures]


def _equilibrium(simulator: Simulator) -> list[Check]:
    ideal = ideal_card(_MOS)
    wired = ideal.updated(corg=1, rgo=200, corbnet=1, rbpd=80, rbsb=20, corsrd=1, fntexc=2)
    checks = []
    for title, card, device, frequency_hz, pins in (
        ("induced gate noise and conqs=1", ideal.updated(coign=1, conqs=1), _LONG, _SLOW_HZ, "g"),
        ("gate and substrate resistances", wired.updated(vfbc=10), _SHORT, _FAST_HZ, PINS),
        ("hot carriers", wired.updated(vmax=1e7), _SHORT, _SLOW_HZ, "ds"),
    ):
        biases = nmos_biases(card, device, "vg", vg=_GATE_V)
        y = _run(simulator, Ac(frequency_hz), card, biases)["high"][0].diagonal().real
        densities = _run(simulator, Noise(frequency_hz), card, biases)
        errors = {
            name: 100 * (densities[f"{name}, high"] / (_FOUR_KT_J * siemens) - 1)
            for name, pin, siemens in zip(Noise.PROBES, PINS, y, strict=False)
            if pin in pins
        }
        checks.append(at_most(f"Nyquist's law with {title}", errors, 3, "%"))
    return checks


def _hot_carriers(simulator: Simulator) -> list[Check]:
    cold = ideal_card(_MOS).updated(vmax=2e7, bb=2)
    gains = []
    for device in (replace(_LONG, l_m=100e-6), _SHORT):
        biases = nmos_biases(cold, device, "vd", vg=1, vd=2)
        hot, plain = (
            _run(simulator, Noise(_SLOW_HZ), card, biases)["drain, high"][0]
            for card in (cold.updated(fntexc=1), cold)
        )
        gains.append(hot / plain)
    return [
        near("fntexc=1 leaves the noise of 100 µm, as a ratio", gains[0], 1, 0.01),
        Check("and raises that of 0.1 µm", gains[1], low=2),
    ]


def _gate_line(simulator: Simulator) -> list[Check]:
    """The gate's resistance is Re(1/y11), since the channel is quasi-static and off."""
    model = Model.of_card(ideal_card(_MOS).updated(corg=1, rshg=_SHEET_OHM))
    bare = Model.of_card(ideal_card(_MOS))
    piece = replace(_SHORT, w_m=_SHORT.w_m / _SLICES)
    half_ohm = _SHEET_OHM * piece.w_m / piece.l_m / 2
    line = [f"r{at} g{at} g{at + 1} {half_ohm!r}" for at in range(2 * _SLICES)]
    line += [
        bare.instance(str(at), ["0", f"g{at}", "0", "0"], piece) for at in range(1, 2 * _SLICES, 2)
    ]
    errors = {}
    for contacts, strap in ((1, []), (2, [f"vstrap g0 g{2 * _SLICES} 0"])):
        lumped = [model.instance("1", ["0", "g0", "0", "0"], _SHORT, ngcon=contacts)]
        runs = [
            model_run(owner, [*lines, "vg g0 0 dc -3 ac 1"], [f"ac lin 1 {_FAST_HZ} {_FAST_HZ}"])
            for owner, lines in ((model, lumped), (bare, line + strap))
        ]
        ours, theirs = (np.real(-1 / each["vg#branch"]) for each in simulator.run(runs))
        errors[f"ngcon={contacts}"] = 100 * (ours / theirs - 1)
    return [at_most("gate resistance against a sliced finger", errors, 1, "%")]


def _run(simulator: Simulator, analysis: Analysis, card: Card, biases: Curve) -> Columns:
    model = Model.of_card(card)
    return analysis.read(model, biases, *simulator.run([analysis.run(model, biases)]))
