"""Fitting the series of the channel's current and of the charges, which are linear problems."""

from collections.abc import Mapping

import numpy as np

from phimos.curve import PINS, Array
from phimos.local.linear import Unknowns, carried
from phimos.local.residue import Residue
from phimos.local.source import DRIVEN, B, D, G, Samples, slopes

# What a relative error of gds, gm and gmb counts, beside one of the current
_SLOPE_WEIGHTS = np.array([[0.09], [0.3], [0.1]])
# Past this weighted error a sample counts less, so that a source's kinks do not bend a series.
_OUTLIER = 0.008
_GAIN_STIFFNESS, _CHARGE_STIFFNESS = 2e-9, 1e-5
_CHARGE_BIASES = 1800


def fit_gain(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """The factor on the channel's current, from its values and its three slopes."""
    samples, correction = residue.samples, residue.correction(card)
    rows, high, low = residue.ends()
    leaks = correction.leakage(residue.rough_channel_a(), {})
    leak_a = np.stack([leaks[pin] for pin in PINS], axis=-1)
    # The channel is read at the drain while that leaks little, which mends the leak's part of gds.
    drain_a = samples.amps[rows, high] - samples.amps.sum(axis=1)
    is_clear = abs(leak_a[0, rows, high]) < 0.05 * abs(drain_a)
    pin, sign = np.where(is_clear, high, low), np.where(is_clear, 1, -1)
    own_leak_a = sign * leak_a[:, rows, pin]
    amps = np.where(is_clear, drain_a, -samples.amps[rows, low]) - own_leak_a[0]
    siemens = sign * samples.siemens[rows, pin][:, DRIVEN].T

    base_a = np.maximum(abs(residue.channel_a), 1e-40)
    is_usable = (np.minimum(amps, amps + own_leak_a[0]) > 0.1 * residue.floor_a) & (
        amps < 1e3 * base_a[0]
    )
    amps = np.where(is_usable, amps, 1)
    doubt_a = residue.floor_a + 10 * ~is_clear * (abs(own_leak_a[0]) + abs(samples.amps[:, G]))
    trust = is_usable * residue.weights * amps / (amps + doubt_a)

    def by_acting_drain(by_pin: Array) -> Array:
        is_forward = (high == D).reshape(-1, *[1] * (by_pin.ndim - 2))
        by_pin[0] = np.where(is_forward, by_pin[0], -by_pin.sum(axis=0))
        return by_pin

    terms = correction.gain_terms()
    unknowns = Unknowns(term.series for term in terms)
    columns = np.concatenate([carried(term) for term in terms], axis=-1)
    columns[1:] = by_acting_drain(slopes(columns))
    wanted = by_acting_drain((siemens - slopes(own_leak_a)) / amps - slopes(np.log(base_a)))
    gds, gm, _ = abs(by_acting_drain(siemens)) / amps
    scales = np.array([gds + 1e-4 * gm + 1e-3, gm + 0.05, gm + 0.3])
    weights = trust * np.vstack([1 / np.hypot(1, 0.05 * gm), _SLOPE_WEIGHTS / scales])
    # Where the source's current is too small to read, the card's must stay small.
    weights[0, ~is_usable] = 0.003 * (base_a[0, ~is_usable] > 1e-5 * residue.floor_a)
    amps = np.where(is_usable, amps, np.minimum(base_a[0], 0.05 * residue.floor_a))
    weights = weights.ravel()
    matrix = columns.reshape(len(weights), -1) * weights[:, None]
    targets = np.vstack([np.log(amps / base_a[0]), wanted]).ravel() * weights
    calm = 1 / np.hypot(1, targets)
    for _ in range(2):
        vector = unknowns.solve(matrix * calm[:, None], targets * calm, _GAIN_STIFFNESS)
        calm = (1 + ((matrix @ vector - targets) / _OUTLIER) ** 2) ** -0.25 / np.hypot(1, targets)
    return unknowns.card(vector)


def capacitance_scale_f(samples: Samples) -> Array:
    """For drain, gate and source, what an error in a slope of its charge is compared with."""
    own_f = abs(samples.farads[:, :B]).max(axis=-1)
    return np.asarray(own_f + 0.1 * own_f[:, [G]] + 0.02 * own_f[:, G].max(), dtype=float)


def fit_charges(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """The charges of drain, gate and source, from their slopes by all four pins."""
    some = slice(_CHARGE_BIASES)
    samples, correction = residue.samples.rows(some), residue.correction(card)
    terms, known = correction.charge_terms(), correction.charges({})
    coulombs = residue.coulombs + np.stack([known[pin] for pin in PINS[:B]], axis=-1)
    unknowns = Unknowns(term.series for term in terms)
    scale_f = capacitance_scale_f(samples)
    unit_f = scale_f[:, G].max()
    weights = residue.weights[some, None] * unit_f / scale_f * [1, 1.5, 1]

    def by_all_pins(by_three: Array) -> Array:
        return np.concatenate([by_three, -by_three.sum(axis=0, keepdims=True)])

    farads = samples.farads[:, :B, DRIVEN].transpose(2, 0, 1)
    wanted = by_all_pins(farads - slopes(coulombs[:, some])) / unit_f
    columns = [by_all_pins(slopes(carried(term)[:, some])) for term in terms]
    normal, right = np.diag(_CHARGE_STIFFNESS * unknowns.roughness), np.zeros(unknowns.count)
    for row, pin in enumerate(PINS[:B]):
        own = [(t, each) for t, each in zip(terms, columns, strict=True) if pin in t.pins]
        places = np.r_[tuple(unknowns.places[term.series] for term, _ in own)]
        signed = [each if term.pins[0] == pin else -each for term, each in own]
        matrix = (np.concatenate(signed, axis=-1) * weights[:, [row]]).reshape(-1, len(places))
        np.add.at(normal, np.ix_(places, places), matrix.T @ matrix)
        np.add.at(right, places, matrix.T @ (wanted[..., row] * weights[:, row]).ravel())
    return unknowns.card(np.linalg.solve(normal, right) * unit_f)
