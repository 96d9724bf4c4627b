"""What a fit aims at: measured points, grouped by device and by the kind of error they give."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phimos.curve import CAPACITANCES, PINS, Array, Curve, Device
from phimos.extract.score import ON_CURRENT_A, capacitance_kind, regions
from phimos.extract.threshold import MAX_LINEAR_V, THRESHOLD_CURRENT_A, constant_current_threshold
from phimos.toolchain.evaluator import Evaluator, pin_biases

KINDS = (
    *("threshold", "on", "sub", "off", "gm", "gds", "gate_current", "bulk_current"),
    *("diode", "gate_capacitance", "junction_capacitance", "guard"),
)
BIASES = ("any", "linear", "saturation")

Index = NDArray[np.intp]
_ID, _IG, _IB = 0, 1, 3
# Points that only say "small" are thinned out; they cost as much as the others.
_THINNING = 3
# A diode's current follows its series resistance above this.
_MAX_DIODE_A = 1e-3
_LEAKAGE_A = 1e-8
# n temperatures of one transistor count as n to this power; cross-validation favours it over 1.
_REPEAT_POWER = 0.3


@dataclass(frozen=True)
class Term:
    """Errors of one kind. Each is a weighted sum of simulated values, set against a measured one.

    `rows` and `points` index the evaluator's result. Where `floor` is given, the error is the
    difference of logarithms, which levels off below it; elsewhere it is relative.
    """

    points: Index
    rows: Index
    weights: Array
    measured: Array
    floor: Array | None

    def errors(self, simulated: Array) -> Array:
        value = np.einsum("ij,ij->i", simulated[self.rows, self.points], self.weights)
        if self.floor is None:
            return np.asarray(value / self.measured - 1)
        return np.asarray(
            0.5 * np.log((value**2 + self.floor**2) / (self.measured**2 + self.floor**2))
        )


@dataclass(frozen=True)
class Rise:
    """Pairs of points between which ln(Id), times `per_step`, must rise by at least `least`."""

    lower: Index
    upper: Index
    least: Array
    per_step: float

    def errors(self, simulated: Array) -> Array:
        # Far below threshold, leakage may do as it likes.
        level = np.log(np.abs(simulated[_ID]) + _LEAKAGE_A)
        rise = (level[self.upper] - level[self.lower]) * self.per_step
        share = 1 - _LEAKAGE_A / np.exp(level[self.lower])
        return np.asarray(share * np.minimum(rise - self.least, 0))


@dataclass(frozen=True)
class Observations:
    """All that was measured on one device."""

    device: Device
    biases: Array
    terms: Mapping[str, Term]
    outputs: tuple[str, ...] = ()
    rise: Rise | None = None
    weight: float = 1.0

    @property
    def kinds(self) -> dict[str, Term | Rise]:
        return {**self.terms, **({"guard": self.rise} if self.rise else {})}

    def errors(self, evaluator: Evaluator) -> dict[str, Array]:
        simulated = evaluator.at(self.device, self.biases, self.outputs)
        return {kind: term.errors(simulated) for kind, term in self.kinds.items()}

    def only(self, kinds: Sequence[str], bias: str = "any") -> "Observations | None":
        """Some kinds in one range of Vds, without the biases that they do not need."""
        linear = np.abs(self.biases[:, 0] - self.biases[:, 2]) <= MAX_LINEAR_V
        wanted = {"any": linear | ~linear, "linear": linear, "saturation": ~linear}[bias]
        terms = {}
        for kind, term in self.terms.items():
            if kind in kinds and (keep := wanted[term.points[:, 0]]).any():
                floor = None if term.floor is None else term.floor[keep]
                terms[kind] = Term(
                    term.points[keep],
                    term.rows[keep],
                    term.weights[keep],
                    term.measured[keep],
                    floor,
                )
        if not terms:
            return None
        used = np.unique(np.concatenate([term.points.ravel() for term in terms.values()]))
        terms = {k: replace(t, points=np.searchsorted(used, t.points)) for k, t in terms.items()}
        return replace(self, biases=self.biases[used], terms=terms)


def observe(curves: Sequence[Curve], floor_for: Callable[[Curve], float]) -> list[Observations]:
    """The observations of each device; its capacitances stand apart from its currents."""
    groups = defaultdict(list)
    for curve in curves:
        groups[curve.device, curve.meter is not None].append(curve)
    found = []
    for (device, is_metered), members in sorted(groups.items()):
        biases, terms, offset = [], defaultdict(list), 0
        for curve in members:
            floor_a = floor_for(curve)
            for part in (curve, *_threshold_point(curve, floor_a)):
                named = _terms(curve, floor_a) if part is curve else _threshold_term(part)
                for kind, term in named:
                    if len(term.measured):
                        terms[kind].append(replace(term, points=term.points + offset))
                biases.append(pin_biases(part))
                offset += len(part)
        joined = {kind: _join(parts) for kind, parts in terms.items()}
        outputs = CAPACITANCES if is_metered else ()
        if joined:
            found.append(Observations(device, np.concatenate(biases), joined, outputs))
    return _weighted(found)


def _weighted(found: Sequence[Observations]) -> list[Observations]:
    """A transistor has the same mismatch at every temperature, and a law must not learn it."""
    sizes = [(each.device.w_m, each.device.l_m) if "on" in each.terms else None for each in found]
    repeats = Counter(filter(None, sizes))
    scale = repeats.total() / (sum(count**_REPEAT_POWER for count in repeats.values()) or 1)
    return [
        replace(each, weight=scale * repeats[size] ** (_REPEAT_POWER - 1)) if size else each
        for each, size in zip(found, sizes, strict=True)
    ]


def _terms(curve: Curve, floor_a: float) -> Iterator[tuple[str, Term]]:
    if curve.meter is not None:
        kind = "junction" if capacitance_kind(curve) == "junction" else "gate"
        yield f"{kind}_capacitance", _capacitance_term(curve, *curve.meter)
        return
    if curve.kind == "diode":
        below_knee = np.flatnonzero(np.abs(curve["ib"]) < _MAX_DIODE_A)
        yield "diode", _current_term(curve["ib"], _IB, below_knee, 0.1 * floor_a)
        return
    on, sub = regions(curve, floor_a)
    current = curve["id"]
    yield "on", _current_term(current, _ID, np.flatnonzero(on), 0.0)
    yield "sub", _current_term(current, _ID, np.flatnonzero(sub), 0.01 * floor_a)
    off = np.flatnonzero(np.abs(current) < floor_a)[::_THINNING]
    yield "off", _current_term(current, _ID, off, 0.3 * floor_a)
    if slope := {"vg": "gm", "vd": "gds"}.get(curve.swept):
        yield slope, _slope_term(current, np.flatnonzero(on))
    # A pin's meter picks up a little of the drain's current, and more noise than the drain's.
    floor = np.hypot(floor_a, 1e-6 * current)
    for kind, name, row in (("gate_current", "ig", _IG), ("bulk_current", "ib", _IB)):
        if name in curve.columns:
            thinned = np.arange(len(curve))[::-_THINNING]
            yield kind, _current_term(curve[name], row, thinned, floor[thinned])


def _current_term(measured: Array, row: int, points: Index, floor_a: float | Array) -> Term:
    column = points[:, None]
    floor = np.broadcast_to(floor_a + 1e-30, points.shape)
    return Term(column, np.full_like(column, row), np.ones(column.shape), measured[points], floor)


def _slope_term(current: Array, on: Index) -> Term:
    pairs = np.column_stack([on[2:], on[:-2]])
    pairs = pairs[current[pairs[:, 0]] != current[pairs[:, 1]]]
    weights = np.broadcast_to([1.0, -1.0], pairs.shape)
    return Term(pairs, np.full_like(pairs, _ID), weights, current[pairs] @ [1.0, -1.0], None)


def _capacitance_term(curve: Curve, driven: str, sensed: str) -> Term:
    sign = 1 if set(driven) & set(sensed) else -1
    weights = [
        sign * (1.0 if on == by else -1.0) * (on in sensed and by in driven)
        for on in PINS
        for by in PINS
    ]
    points = np.flatnonzero(curve["c"] > 0)
    shape = (len(points), len(weights))
    rows = np.broadcast_to(len(PINS) + np.arange(len(weights)), shape)
    at = np.broadcast_to(points[:, None], shape)
    return Term(at, rows, np.broadcast_to(weights, shape), curve["c"][points], None)


def _threshold_point(curve: Curve, floor_a: float) -> Iterator[Curve]:
    """The bias at which an Id-Vg curve carries the threshold current, if it shows one."""
    if curve.kind != "idvg" or not regions(curve, floor_a)[0].any():
        return
    squares = curve.device.m * curve.device.w_m / curve.device.l_m
    for per_square_a in (THRESHOLD_CURRENT_A, ON_CURRENT_A):
        if (vgs := constant_current_threshold(curve, per_square_a, floor_a)) is not None:
            point = curve.select(slice(0, 1))
            current = np.array([per_square_a * squares])
            yield point.with_columns({"vg": point["vs"] + vgs, "id": current})
            return


def _threshold_term(point: Curve) -> Iterator[tuple[str, Term]]:
    yield "threshold", _current_term(point["id"], _ID, np.arange(1), 0.0)


def _join(terms: Sequence[Term]) -> Term:
    def stacked(name: str) -> NDArray:  # type: ignore[type-arg]
        return np.concatenate([getattr(term, name) for term in terms])

    floor = None if terms[0].floor is None else stacked("floor")
    return Term(stacked("points"), stacked("rows"), stacked("weights"), stacked("measured"), floor)
