"""Fitting the series that correct the physical card: leakage, the channel's current, charges."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phimos.curve import PINS, Array, Device
from phimos.local.linear import Unknowns, basis, carried
from phimos.local.physical import slopes, stepped
from phimos.local.source import B, D, G, S, Samples
from phimos.reference.correction import Correction

DRIVEN = [D, G, B]
_MOST_STEPS = 25


@dataclass(frozen=True, eq=False)
class Residue:
    """A source's samples, beside the physical card's values at their `stepped` biases."""

    device: Device
    samples: Samples
    weights: Array
    floor_a: float
    channel_a: Array
    coulombs: Array

    def correction(self, card: Mapping[str, float]) -> Correction:
        """At the `stepped` biases."""
        return Correction(card, self.device, stepped(self.samples.volts))

    def ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For indexing: each row, and its pins that act as the drain and as the source."""
        is_forward = self.samples.volts[:, D] > self.samples.volts[:, S]
        rows = np.arange(len(is_forward))
        return rows, np.where(is_forward, D, S), np.where(is_forward, S, D)


def leakage_scale_a(samples: Samples, floor_a: float) -> Array:
    """For gate and bulk, the current below which an error is not counted as a ratio.

    Where opposite currents cancel, that is what a few tens of millivolts would change.
    """
    steepest_s = abs(samples.siemens[:, [G, B]]).max(axis=-1)
    channel_a = abs(samples.amps[:, [D, S]]).min(axis=1, keepdims=True)
    return np.asarray(floor_a + 0.03 * steepest_s + [1e-7, 1e-5] * channel_a, dtype=float)


def fit_leakage(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """Gate tunnelling first, and then what else the bulk's current has beside the diodes'."""
    samples, found = residue.samples, dict[str, float]()
    scale_a = leakage_scale_a(samples, residue.floor_a)
    # The source's own channel current, where leakage does not hide it
    rows, _, low = residue.ends()
    flowing_a = samples.amps[rows, low] * np.where(low == S, -1, 1)
    is_clear = abs(flowing_a / (residue.channel_a[0] + 1e-60) - 1) < 0.8
    channel_a = np.where(is_clear, flowing_a, residue.channel_a[0])
    for column, (pin, sign) in enumerate([(G, 1), (B, -1)]):
        here = Correction({**card, **found}, residue.device, samples.volts)
        rest_a = sign * (samples.amps[:, pin] - here.leakage(channel_a, {})[PINS[pin]])
        if np.all(abs(rest_a) < 0.1 * (scale_a[:, column] + abs(samples.amps[:, pin]))):
            continue
        terms = [t for t in here.leakage_terms(channel_a) if (t.pins[0] == "g") == (pin == G)]
        unknowns = Unknowns(term.series for term in terms)
        known_a = sign * samples.amps[:, pin] - rest_a
        parts = [
            (unknowns.places[t.series], t.carrier, basis(t.series, t.variables)) for t in terms
        ]
        scale = scale_a[:, column]
        vector = _fit_exponentials(unknowns, parts, known_a / scale, rest_a / scale, scale, residue)
        found |= unknowns.card(vector)
    return found


def _fit_exponentials(
    unknowns: Unknowns,
    parts: list[tuple[slice, Array, Array]],
    known: Array,
    wanted: Array,
    scale_a: Array,
    residue: Residue,
) -> Array:
    """Levenberg and Marquardt's method, on a scale that is logarithmic for large currents."""
    target, weights = np.arcsinh(known + wanted), residue.weights
    start = np.zeros(unknowns.count)
    for place, carrier, _ in parts:
        ratios = (abs(wanted) + 0.01) * scale_a / (abs(carrier) + 1e-30)
        start[place.start] = np.log(np.quantile(ratios, 0.15))
    stiffness = 2e-5 * unknowns.roughness

    def judged(vector: Array) -> tuple[float, Array, Array, list[Array]]:
        amps = [c / scale_a * np.exp(np.minimum(b @ vector[p], 50)) for p, c, b in parts]
        total = known + sum(amps)
        miss = weights * (np.arcsinh(total) - target)
        return miss @ miss + stiffness @ (vector - start) ** 2, miss, total, amps

    vector, damping = start, 1.0
    cost, miss, total, amps = judged(vector)
    for _ in range(_MOST_STEPS):
        rows = np.zeros((len(miss), unknowns.count))
        for (place, _, terms), own in zip(parts, amps, strict=True):
            rows[:, place] += terms * (weights * own / np.hypot(1, total))[:, None]
        normal, slope = rows.T @ rows, rows.T @ miss + stiffness * (vector - start)
        for _ in range(8):
            step = np.linalg.solve(
                normal + np.diag(stiffness + damping * unknowns.roughness), slope
            )
            trial = judged(vector - step)
            if trial[0] < cost:
                break
            damping *= 5
        else:
            break
        is_settled = trial[0] > 0.99 * cost and damping < 1e-3
        vector, damping, (cost, miss, total, amps) = vector - step, damping / 4, trial
        if is_settled:
            break
    return vector


def fit_gain(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """The factor on the channel's current, from its values and its three slopes."""
    samples, correction = residue.samples, residue.correction(card)
    rows, high, low = residue.ends()
    base_a = np.maximum(abs(residue.channel_a), 1e-40)
    leaks = correction.leakage(residue.channel_a * _rough_gain(residue), {})
    leak_a = np.stack([leaks[pin] for pin in PINS], axis=-1)
    # What leaks at the drain is mended there while it is small, as it is part of gds.
    drain_a = samples.amps[rows, high] - samples.amps.sum(axis=1)
    is_clear = abs(leak_a[0, rows, high]) < 0.05 * abs(drain_a)
    pin, sign = np.where(is_clear, high, low), np.where(is_clear, 1, -1)
    whole_a = np.where(is_clear, drain_a, -samples.amps[rows, low])
    amps = whole_a - sign * leak_a[0, rows, pin]
    whole_s = sign * samples.siemens[rows, pin][:, DRIVEN].T
    siemens = whole_s - sign * slopes(leak_a[:, rows, pin])
    usable = (amps > 0.01 * residue.floor_a) & (amps < 300 * base_a[0])
    amps = np.where(usable, amps, 1)
    share = (
        usable
        * amps
        / (
            amps
            + 10 * abs(samples.amps[:, [G, B]] * [1, 0.03]).sum(axis=1) * (1 - is_clear)
            + 10 * abs(whole_a - amps) * (1 - is_clear)
            + residue.floor_a
        )
        * residue.weights
    )

    terms = correction.gain_terms()
    unknowns = Unknowns(term.series for term in terms)
    columns = np.concatenate([carried(term) for term in terms], axis=-1)
    by_pin, wanted = slopes(columns), siemens / amps - slopes(np.log(base_a))
    # Slopes by the pin that acts as the drain
    by_pin[0] = np.where((high == D)[:, None], by_pin[0], -by_pin.sum(axis=0))
    wanted[0], whole_s[0] = (np.where(high == D, v[0], -v.sum(axis=0)) for v in (wanted, whole_s))
    gds, gm, _ = abs(whole_s) / amps
    weights = [
        share / np.hypot(1, GMW * gm),
        WD * share / (gds + 1e-4 * gm + 1e-3),
        WG * share / (gm + 0.05),
        WB * share / (gm + 0.3),
    ]
    matrix = np.concatenate(
        [r * w[:, None] for r, w in zip([columns[0], *by_pin], weights, strict=True)]
    )
    targets = np.concatenate([np.log(amps / base_a[0]), *wanted]) * np.concatenate(weights)
    vector = unknowns.solve(matrix, targets, STIFF)
    # A source's kinks must not pull the whole series with them.
    calm = (1 + ((matrix @ vector - targets) / ROB) ** 2) ** -0.25
    return unknowns.card(unknowns.solve(matrix * calm[:, None], targets * calm, STIFF))


GMW, WD, WG, WB, STIFF, ROB = 0.1, 0.12, 0.4, 0.15, 1e-7, 0.005


def _rough_gain(residue: Residue) -> Array:
    """The source's channel current over the card's, to first order in the steps."""
    samples, (rows, _, low) = residue.samples, residue.ends()
    steps_v = stepped(samples.volts) - samples.volts
    amps = samples.amps[rows, low] + np.sum(samples.siemens[rows, low] * steps_v, axis=-1)
    ratio = amps * np.where(low == S, -1, 1) / (residue.channel_a + 1e-60)
    return np.where(abs(ratio[0] - 1) < 0.8, ratio, 1)


def capacitance_scale_f(samples: Samples) -> Array:
    """For drain, gate and source, what an error in a slope of its charge is compared with."""
    own_f = abs(samples.farads[:, :B]).max(axis=-1)
    return np.asarray(own_f + 0.1 * own_f[:, [G]] + 0.02 * own_f[:, G].max(), dtype=float)


def fit_charges(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """The charges of drain, gate and source, from their nine capacitances."""
    samples, terms = residue.samples, residue.correction(card).charge_terms()
    unknowns = Unknowns(term.series for term in terms)
    scale_f = capacitance_scale_f(samples)
    unit_f = scale_f[:, G].max()
    weights = residue.weights[:, None] * unit_f / scale_f * [1, 1.5, 1]
    wanted = samples.farads[:, :B, DRIVEN].transpose(2, 0, 1) - slopes(residue.coulombs)
    normal, right = np.diag(QSTIFF * unknowns.roughness), np.zeros(unknowns.count)
    by_pin = [slopes(carried(term)) for term in terms]
    # Drain and source are weighed alike, so the slopes by the source count too.
    by_pin = [np.concatenate([each, -each.sum(axis=0, keepdims=True)]) for each in by_pin]
    wanted = np.concatenate([wanted, -wanted.sum(axis=0, keepdims=True)]) / unit_f
    for row, pin in enumerate(PINS[:B]):
        own = [(t, each) for t, each in zip(terms, by_pin, strict=True) if pin in t.pins]
        places = np.r_[tuple(unknowns.places[term.series] for term, _ in own)]
        signed = [each if term.pins[0] == pin else -each for term, each in own]
        matrix = (np.concatenate(signed, axis=-1) * weights[:, [row]]).reshape(-1, len(places))
        np.add.at(normal, np.ix_(places, places), matrix.T @ matrix)
        np.add.at(right, places, matrix.T @ (wanted[..., row] * weights[:, row]).ravel())
    return unknowns.card(np.linalg.solve(normal, right) * unit_f)


QSTIFF = 1e-4
