"""Fitting what a subcircuit's other arguments and a library's switches do, through ngspice."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import Array
from phimos.pdk.bench import Bench, flat, matters, misses
from phimos.pdk.definition import Mode
from phimos.pdk.fitted import Table
from phimos.pdk.probe import TrialCircuit, sized_cases

# Vgs and Vds, as parts of the supply.
_BIASES = {
    "capacitance": [(0, 0), (0, 1), (0.6, 0.5), (1, 0), (1, 1)],
    "rf": [(0.55, 0.5), (0.6, 0.85), (0.85, 0.85)],
    "noise": [(0.35, 0.5), (0.7, 0.7)],
}
_WEIGHTS = {"ft": 2.0, "rin": 1.3, "cgg": 0.7, "cgd": 0.3, "cdd": 0.2, "gout": 0.1}
# What a move of one step costs, beside relative errors. It settles what the figures leave open.
_RESTRAINT = 0.003
_LARGE_ERROR = 0.08
_DIFFERENCE_STEPS = 1e-3
_FACTOR_STEP = 0.3
_MOST_FACTOR_STEPS = 30
_MOST_ITERATIONS = 25


def fit_mode(
    bench: Bench, mode: Mode, card: Card, earlier: Table
) -> tuple[dict[str, float], dict[str, float]]:
    """The mode's parameters for the typical card, and the errors that remain.

    It starts from the `earlier` mode that it is like.
    """
    given = {**mode.fixed, **earlier.get(mode.like, {})}
    if not mode.fit and not mode.factors:
        return given, {}
    transistor = bench.transistor
    parts = mode.biases or _BIASES.get(mode.match) or bench.through_threshold()
    cases = sized_cases(bench.pdk, transistor, mode.vary, mode.longest, mode.widest, lengths=3)
    probe = TrialCircuit(
        transistor, cases, bench.biases_v(card, parts), [mode.match], mode.frequencies_hz
    )
    section = transistor.library.sections[0].name
    [wanted] = bench.theirs(probe, [bench.excerpt(section, mode.switches).netlist()])
    used = matters(wanted)
    if mode.relative:
        sizes = ("l", "w", transistor.fingers)
        plain = replace(probe, cases=[{k: v for k, v in c.items() if k in sizes} for c in cases])
        [theirs] = bench.theirs(plain, [bench.excerpt(section).netlist()])
        [ours] = bench.ours(plain, [card])
        wanted = {name: values - theirs[name] + ours[name] for name, values in wanted.items()}

    first = card.updated(**given)
    start = np.array([first.values().get(name, 0.0) for name in mode.fit])
    steps = np.array(list(mode.fit.values()))
    weights = flat({name: each * _WEIGHTS.get(name, 1.0) for name, each in used.items()})
    bounds = np.reshape([load_table().model[name].bounds for name in mode.fit], (-1, 2))
    low, high = (bounds.T - start) / steps
    factors = {name: value for name in mode.factors if (value := first.values().get(name))}
    reach = np.full(len(factors), _MOST_FACTOR_STEPS)
    low, high = np.hstack([low + 1e-6, -reach]), np.hstack([high - 2 * _DIFFERENCE_STEPS, reach])

    def values(moves: Array) -> dict[str, float]:
        added, exponents = np.split(moves, [len(steps)])
        scaled = np.array(list(factors.values())) * np.exp(_FACTOR_STEP * exponents)
        found = np.hstack([start + added * steps, scaled]).tolist()
        return dict(zip([*mode.fit, *factors], found, strict=True))

    def residuals(trials: Array) -> Array:
        found = bench.ours(probe, [first.updated(**values(moves)) for moves in trials])
        errors = np.array([weights * (flat(each) - flat(wanted)) for each in found])
        # A designer has one size, so the worst cases count for more than their squares.
        errors *= np.sqrt(1 + np.minimum(np.abs(errors) / _LARGE_ERROR, 3) ** 2)
        return np.hstack([errors, _RESTRAINT * trials])

    def jacobian(moves: Array) -> Array:
        rows = residuals(np.vstack([moves, moves + _DIFFERENCE_STEPS * np.eye(len(moves))]))
        return np.asarray((rows[1:] - rows[0]).T / _DIFFERENCE_STEPS)

    solved = least_squares(
        lambda moves: residuals(moves[None])[0],
        # A parameter at its limit may switch its whole effect off.
        np.clip(0.0, low + np.minimum(0.5, (high - low) / 3), high),
        jacobian,
        bounds=(low, high),
        ftol=1e-2,
        max_nfev=_MOST_ITERATIONS,
    )
    fitted = {**given, **{k: float(f"{v:.6g}") for k, v in values(solved.x).items()}}
    [found] = bench.ours(probe, [card.updated(**fitted)])
    errors: dict[str, float] = {}
    for name, each in found.items():
        errors |= misses(name, (each - wanted[name])[used[name] > 0])
    return fitted, errors
