"""What a clone's fit aims at: all that a fit to measurements does, and the rest of the plane."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from phimos.clone import plane
from phimos.clone.score import FLOOR_A
from phimos.curve import PINS, Array, Curve, Device
from phimos.evaluator.evaluator import PIN_CHARGES, pin_biases
from phimos.extract import observations as measured
from phimos.extract.observations import Observations
from phimos.extract.terms import Index, LogTerm, Term, joined

KINDS = (
    *measured.KINDS,
    *("gate_leakage", "drain_leakage", "forward_body", "clamp"),
    *("capacitor", "off_capacitance", "injection"),
)

_CURRENTS = ("id", "ig", "ib")
_SIGNAL_V = 2e-4
# Errors in leakage level off at this share of the least that is judged.
_LEAKAGE_FLOOR = 0.4

# A kind of error, the biases that it needs, and its term
Part = tuple[str, Array, Term]


def observe(curves: Sequence[Curve]) -> list[Observations]:
    """The observations of each device. A model has no noise floor, so leakage counts far lower."""
    usual = measured.observe([curve for curve in curves if not curve.source], lambda _: FLOOR_A)
    found = {(each.device, each.names): each for each in usual}
    parts: dict[tuple[Device, tuple[str, ...]], list[Part]] = defaultdict(list)
    for curve in curves:
        if curve.kind == "cv" and curve.swept == "vg":
            parts[curve.device, PIN_CHARGES] += _charge_parts(curve)
        elif curve.kind in ("idvg", "idvd") or curve.source:
            parts[curve.device, _CURRENTS] += _current_parts(curve)
    for (device, names), own in parts.items():
        bare = Observations(device, np.zeros((0, len(PINS))), {}, names)
        found[device, names] = _with_parts(found.get((device, names), bare), own)
    return [each for each in found.values() if each.terms]


def _with_parts(observed: Observations, parts: Sequence[Part]) -> Observations:
    """The parts replace the terms of their kinds, and share their biases where they can."""
    terms, biases = defaultdict(list), [observed.biases]
    for kind, own, term in parts:
        if len(term.measured):
            terms[kind].append(replace(term, points=term.points + sum(map(len, biases))))
            biases.append(own)
    distinct, places = np.unique(np.concatenate(biases), axis=0, return_inverse=True)
    every = {**observed.terms, **{kind: joined(own) for kind, own in terms.items()}}
    moved = {
        kind: replace(term, points=places.ravel()[term.points]) for kind, term in every.items()
    }
    return replace(observed, biases=distinct, terms=moved)


def _current_parts(curve: Curve) -> Iterator[Part]:
    biases, every = pin_biases(curve), np.arange(len(curve))
    least_a = _LEAKAGE_FLOOR * plane.least_leakage_a(curve.device)

    def part(kind: str, name: str, points: Index, floor_a: float = least_a) -> Part:
        column = points[:, None]
        rows, ones = np.full_like(column, _CURRENTS.index(name)), np.ones(column.shape)
        return kind, biases, Term(column, rows, ones, curve[name][points], floor_a * ones[:, 0])

    if curve.source == plane.CLAMP:
        # The error is that of the voltage: a conducting diode's current means little.
        logarithm = np.log(abs(curve["ib"]) + 1e-30)
        steepness = np.maximum(np.gradient(logarithm, np.log(abs(curve["vb"]))), 1)
        points = plane.clamped_points(curve)
        term = part("clamp", "ib", points)[2]
        arguments = term.points, term.rows, term.weights, logarithm[points]
        yield "clamp", biases, LogTerm(*arguments, scale=steepness[points])
    elif curve.source == plane.FORWARD_BODY:
        yield part("forward_body", "id", every, FLOOR_A)
    elif curve.source == plane.OFF:
        yield part("gate_leakage", "ig", every)
        yield part("drain_leakage", "ib", every)
        yield part("standby", "id", np.flatnonzero((curve["vg"] == 0) & (curve["vd"] != 0)))
    elif curve.kind == "idvg":
        yield part("gate_leakage", "ig", every[::-3])
        is_off = (abs(curve["id"]) < FLOOR_A) & (abs(curve["id"]) > least_a)
        yield part("off", "id", np.flatnonzero(is_off)[::2])
        yield part("standby", "id", np.flatnonzero((curve["vg"] == 0) & (curve["vb"] == 0)))


def _charge_parts(curve: Curve) -> Iterator[Part]:
    biases = pin_biases(curve)
    if not (least_f := 0.01 * abs(curve["cgg"]).max()):
        return

    def part(kind: str, driven: str, wanted: Array, step: int = 1) -> Part:
        """The gate's charge, as the pins `driven` rise together."""
        signal = _SIGNAL_V * np.array([pin in driven for pin in PINS])
        low, scale = biases[::step], np.hypot(wanted, least_f)[::step] * _SIGNAL_V
        return _difference(kind, low, low + signal, "g", wanted[::step] * _SIGNAL_V, scale)

    yield part("capacitor", "g", curve["cgg"], 4 if curve.source == plane.SWITCH else 1)
    if curve.source == plane.SWITCH:
        charge_c = np.array([plane.injected_charge_c(curve)])
        scale = np.hypot(charge_c, least_f)
        yield _difference("injection", biases[-1:], biases[:1], "ds", charge_c, scale)
    elif curve.source == plane.CAPACITOR and curve["vd"].any():
        yield part("off_capacitance", "d", -curve["cgd"])
        yield part("off_capacitance", "s", -curve["cgs"])
    elif curve.source == plane.CAPACITOR:
        yield part("off_capacitance", "ds", -curve["cgd"] - curve["cgs"])


def _difference(kind: str, low: Array, high: Array, pins: str, wanted: Array, scale: Array) -> Part:
    """The charge that `pins` gain from each bias of `low` to that of `high`."""
    shape = (len(low), 2 * len(pins))
    points = np.arange(len(low))[:, None] + np.repeat([0, len(low)], len(pins))
    rows = np.broadcast_to([PINS.index(pin) for pin in pins] * 2, shape)
    weights = np.broadcast_to(np.repeat([-1.0, 1.0], len(pins)), shape)
    return kind, np.concatenate([low, high]), Term(points, rows, weights, wanted, scale=scale)
