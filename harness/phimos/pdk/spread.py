"""Mismatch and process spread, from the foundry's response to one σ of each random variable.

No Monte Carlo run is needed, so the figures have no sampling error.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import Array
from phimos.errors import InputError
from phimos.pdk.bench import Bench, flat, matters, misses
from phimos.pdk.definition import Draws, PdkSection
from phimos.pdk.excerpt import Excerpt
from phimos.pdk.fitted import Table
from phimos.pdk.probe import Case, TrialCircuit, sized_cases
from phimos.pdk.subcircuit import moved, size_terms

# The parameters that a process variable may move, each with a usual size of that move.
_KNOBS = {
    **dict.fromkeys(["vfbc", "vfbc_lh", "vfbc_l", "vfbc_l2", "vfbc_wh", "vfbc_w", "vfbc_lw"], 0.02),
    **dict.fromkeys(["muscale", "muscale_lh", "muscale_l", "muscale_w", "vmax", "vmax_l"], 0.03),
    **dict.fromkeys(["tox", "covscale", "cj", "cjsw", "cjswg"], 0.02),
    **dict.fromkeys(["cslope", "cslope_l", "rscale", "dibl", "nscale"], 0.03),
}
# Moves smaller than this part of the usual size are dropped.
_LEAST_MOVE = 0.005
_LEAST_WEIGHT = 0.015
_LEAST_SIGMA = 1e-4
_RESTRAINT = 0.1


def fit_draws(bench: Bench, group: Draws, card: Card) -> tuple[dict[str, float], dict[str, float]]:
    """The weights of the factors on each σ of a group, and the errors that remain in σ(Id)."""
    pdk, transistor = bench.pdk, bench.transistor
    try:
        excerpt = bench.excerpt(group.section, group.switches)
    except InputError:
        # A library may leave a transistor out of a section. Anything else stops the next line too.
        bench.excerpt(transistor.library.sections[0].name)
        return {}, {}
    # A binned library's slopes differ from bin to bin, and a few widths would follow the odd ones.
    cases = sized_cases(pdk, transistor, lengths=4, widths=9)
    probe = TrialCircuit(
        transistor, cases, bench.biases_v(card, bench.through_threshold()), ["current"]
    )
    used, responses = _responses(bench, probe, excerpt, [*excerpt.shared, *excerpt.own])
    sigma = np.sqrt(sum((each**2 for each in responses.values()), np.zeros(len(used))))
    if not (used := used & (sigma > 0)).any():
        raise InputError(f"{transistor.name} does not vary in {group.section}", bench.library)

    squares, terms = {}, {}
    for name, text in group.sigmas.items():
        up, down = (bench.ours(probe, [card], {name: f"({s})*({text})"})[0] for s in (1, -1))
        squares[name] = ((flat(up) - flat(down))[used] / 2) ** 2
        for key in size_terms(pdk, transistor, name):
            row = [_size_term(bench, key, case) for case in cases]
            terms[name, key] = np.tile(row, len(probe.biases_v))[used]

    def errors(weights: Array) -> Array:
        exponents = dict.fromkeys(squares, np.zeros(1))
        for weight, ((name, _), row) in zip(weights, terms.items(), strict=True):
            exponents[name] = exponents[name] + weight * row
        variance = sum(squares[name] * np.exp(2 * exponents[name]) for name in squares)
        return np.asarray(0.5 * np.log(variance + 1e-30) - np.log(sigma[used]))

    solved = least_squares(
        lambda weights: np.hstack([errors(weights), _RESTRAINT * weights]),
        np.zeros(len(terms)),
        loss="soft_l1",
        f_scale=0.1,
    )
    weights = np.round(solved.x, 2) * (abs(solved.x) > _LEAST_WEIGHT)
    fitted = {key: w for (_, key), w in zip(terms, weights.tolist(), strict=True) if w}
    return fitted, misses("sigma", errors(weights))


def fit_process(bench: Bench, section: PdkSection, card: Card) -> tuple[Table, dict[str, float]]:
    """What one σ of each shared variable does to the card, and the errors that remain in σ(Id)."""
    assert section.process
    excerpt = bench.excerpt(section.name, section.process.switches)
    # Diffusions of some size, so that the junctions' spread shows.
    side = 0.5e-6 / bench.pdk.scale
    cases = [
        case | _junctions(bench, case["w"], side)
        for case in map(dict, sized_cases(bench.pdk, bench.transistor, lengths=7))
    ]
    biases_v = bench.biases_v(card, bench.through_threshold())
    probe = TrialCircuit(bench.transistor, cases, biases_v, ["current", "capacitance"])
    used, responses = _responses(bench, probe, excerpt, excerpt.shared)
    if not responses:
        raise InputError(f"{bench.transistor.name} does not vary in {section.name}", bench.library)
    sigma = np.sqrt(sum(each**2 for each in responses.values()))
    is_current = np.arange(len(used)) < len(cases) * len(biases_v)
    # Errors count as parts of the whole spread, but a capacitance's less.
    weights = used * np.where(is_current, 1 / (sigma + _LEAST_SIGMA), 0.2 / (sigma + 0.01))

    values = card.values()
    knobs = {name: size for name, size in _KNOBS.items() if _can_move(name, values)}
    trials = [
        card.updated(**{name: moved(name, values[name], sign * size / 4)})
        for name, size in knobs.items()
        for sign in (1, -1)
    ]
    found = np.array([flat(each) for each in bench.ours(probe, trials)])
    effects = 2 * (found[::2] - found[1::2]).T
    system = np.vstack([weights[:, None] * effects, _RESTRAINT * np.eye(len(knobs))])
    table: Table = {}
    variance = np.zeros(len(used))
    for variable, response in responses.items():
        moves = np.linalg.lstsq(system, np.hstack([weights * response, np.zeros(len(knobs))]))[0]
        moves[abs(moves) < _LEAST_MOVE] = 0
        variance += (effects @ moves) ** 2
        pairs = zip(knobs.items(), moves, strict=True)
        if row := {name: float(f"{move * size:.4g}") for (name, size), move in pairs if move}:
            table[variable] = row
    scored = used & is_current & (sigma > 0)
    return table, misses("sigma", 0.5 * np.log(variance[scored] / sigma[scored] ** 2 + 1e-30))


def _responses(
    bench: Bench, probe: TrialCircuit, excerpt: Excerpt, variables: Sequence[str]
) -> tuple[NDArray[np.bool_], dict[str, Array]]:
    """Which figures matter, and how each variable that moves any of them does so."""
    netlists = [excerpt.netlist(), *(excerpt.netlist({name: 1}) for name in variables)]
    nominal, *raised = bench.theirs(probe, netlists)
    used = flat(matters(nominal)) > 0
    active = {
        name: flat(figures)
        for name, figures in zip(variables, raised, strict=True)
        if abs(flat(figures) - flat(nominal))[used].max(initial=0) > _LEAST_SIGMA
    }
    lowered = bench.theirs(probe, [excerpt.netlist({name: -1}) for name in active])
    pairs = zip(active.items(), lowered, strict=True)
    return used, {name: (up - flat(down)) / 2 for (name, up), down in pairs}


def _size_term(bench: Bench, key: str, case: Case) -> float:
    """The value of one of `size_terms` for a transistor of one finger."""
    ranges, scale = bench.transistor.ranges, bench.pdk.scale
    terms = {"short": ranges.l_m[0] / case["l"], "narrow": ranges.w_m[0] / case["w"]}
    return terms.get(key.partition("_")[2], scale) / scale


def _junctions(bench: Bench, width: float, side: float) -> dict[str, float]:
    sizes = dict.fromkeys(["as", "ad"], width * side)
    sizes |= dict.fromkeys(["ps", "pd"], 2 * (width + side))
    return {name: size for name, size in sizes.items() if name in bench.transistor.arguments}


def _can_move(name: str, values: dict[str, float]) -> bool:
    """Neither a parameter at its limit nor one that is switched off can move both ways."""
    row = load_table().model[name]
    return values[row.scales or name] != 0 and row.allows(moved(name, values[name], -0.1))
