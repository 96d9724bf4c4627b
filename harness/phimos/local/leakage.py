"""Fitting the series of tunnelling and impact ionisation to the currents of gate and bulk."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phimos.curve import Array
from phimos.local.linear import Unknowns, basis
from phimos.local.residue import Residue
from phimos.local.source import B, D, G, S, Samples
from phimos.reference.correction import Correction, Term

_MOST_STEPS = 30
_STIFFNESS = 2e-6


class _Branch(NamedTuple):
    place: slice
    # For gate and bulk, the current that a series of 0 gives, over the pin's scale
    carriers: Array
    terms: Array


def leakage_scale_a(samples: Samples, floor_a: float) -> Array:
    """For gate and bulk, the current below which an error is not counted as a ratio.

    Where opposite currents cancel, that is what a few tens of millivolts would change.
    """
    steepest_s = abs(samples.siemens[:, [G, B]]).max(axis=-1)
    channel_a = abs(samples.amps[:, [D, S]]).min(axis=1, keepdims=True)
    return np.asarray(floor_a + 0.03 * steepest_s + [1e-7, 1e-5] * channel_a, dtype=float)


def fit_leakage(residue: Residue, card: Mapping[str, float]) -> dict[str, float]:
    """What the diodes of `card` leave. The series of what the source lacks are left out."""
    samples, channel_a = residue.samples, residue.rough_channel_a()[0]
    correction = Correction(card, residue.device, samples.volts)
    scale_a = leakage_scale_a(samples, residue.floor_a).T
    diodes = correction.leakage(channel_a, {})
    known = np.array([diodes["g"], diodes["b"]]) / scale_a
    wanted = samples.amps[:, [G, B]].T / scale_a
    has_gate, has_bulk = (abs(wanted - known) > 0.1 * (1 + abs(wanted))).any(axis=1)
    terms = [
        term
        for term in correction.leakage_terms(channel_a)
        if (has_gate if term.pins[0] == "g" else has_bulk)
    ]
    if not terms:
        return {}
    unknowns = Unknowns(term.series for term in terms)

    def branch(term: Term) -> _Branch:
        signs = np.array([[term.pins[0] == "g"], [-1 * (term.pins[1] == "b")]])
        values = basis(term.series, term.variables)
        return _Branch(unknowns.places[term.series], signs * term.carrier / scale_a, values)

    return unknowns.card(_descend(unknowns, [*map(branch, terms)], known, wanted, residue.weights))


def _envelopes(unknowns: Unknowns, branches: list[_Branch], rest: Array) -> Array:
    """A start: each series as high as it can be, if its current is to be less than the whole."""
    start = np.zeros(unknowns.count)
    for place, carriers, terms in branches:
        highest = np.log(((abs(rest) + 0.03) / (abs(carriers) + 1e-30)).min(axis=0))
        middle, ridge = np.quantile(highest, 0.15), np.diag(1e-3 * unknowns.roughness[place])
        start[place] = middle * (np.arange(len(ridge)) == 0)
        for _ in range(5):
            excess = highest - terms @ start[place]
            weighted = terms.T * np.where(excess < 0, 1, 0.1 / (1 + excess**2))
            start[place] += np.linalg.solve(weighted @ terms + ridge, weighted @ excess)
    return start


def _descend(
    unknowns: Unknowns, branches: list[_Branch], known: Array, wanted: Array, weights: Array
) -> Array:
    """Levenberg and Marquardt's method, on a scale that is logarithmic for large currents."""
    start = _envelopes(unknowns, branches, wanted - known)
    stiffness = _STIFFNESS * unknowns.roughness

    def judged(vector: Array) -> tuple[float, Array, Array, list[Array]]:
        amps = [b.carriers * np.exp(np.minimum(b.terms @ vector[b.place], 50)) for b in branches]
        total = known + sum(amps)
        miss = (weights * (np.arcsinh(total) - np.arcsinh(wanted))).ravel()
        return miss @ miss + stiffness @ (vector - start) ** 2, miss, total, amps

    vector, damping = start, 1.0
    cost, miss, total, amps = judged(vector)
    for _ in range(_MOST_STEPS):
        rows = np.zeros((*total.shape, unknowns.count))
        for branch, own in zip(branches, amps, strict=True):
            rows[..., branch.place] += (
                branch.terms * (weights * own / np.hypot(1, total))[..., None]
            )
        matrix = rows.reshape(len(miss), -1)
        normal, slope = matrix.T @ matrix, matrix.T @ miss + stiffness * (vector - start)
        for _ in range(8):
            step = np.linalg.solve(normal + np.diag(stiffness + damping), slope)
            trial = judged(vector - step)
            if trial[0] < cost:
                break
            damping *= 5
        else:
            break
        is_settled = trial[0] > 0.97 * cost and damping < 1e-2
        vector, damping, (cost, miss, total, amps) = vector - step, damping / 4, trial
        if is_settled:
            break
    return vector
