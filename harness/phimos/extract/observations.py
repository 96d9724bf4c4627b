"""What a fit aims at: measured points, grouped by device and by the kind of error they give."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phimos.curve import PINS, Array, Curve, Device, is_sound
from phimos.evaluator.evaluator import PIN_CHARGES, Evaluator, pin_biases
from phimos.extract.score import ON_CURRENT_A, capacitance_kind, regions
from phimos.extract.terms import Ceiling, Index, LogTerm, Rise, Term, joined
from phimos.extract.threshold import MAX_LINEAR_V, THRESHOLD_CURRENT_A, constant_current_threshold
from phimos.measured.crossing import cross_sweeps

KINDS = (
    *("threshold", "on", "sub", "off", "gm", "gds", "gain", "gate_current", "bulk_current"),
    *("diode", "gate_capacitance", "junction_capacitance", "thermal_noise", "flicker_noise"),
    *("moderate", "efficiency", "standby", "guard"),
)
BIASES = ("any", "linear", "saturation")

# The names that a device's curves ask the evaluator for, by what they measure
_NAMES = {"current": ("id", "ig", "ib"), "charge": PIN_CHARGES, "noise": ("sth", "sfl")}
_ID, _IG, _IB = 0, 1, 2
# Points that only say "small" are thinned out; they cost as much as the others.
_THINNING = 3
# I-V curves are thinned to about this many points in all, but not below this many each.
_MOST_POINTS = 40_000
_FEWEST_POINTS = 15
_MOST_CROSSING_POINTS = 10_000
_SLOPES = ("gm", "gds", "gain", "efficiency")
# A diode's current follows its series resistance above this.
_MAX_DIODE_A = 1e-3
# The signal that turns charges into capacitances
_SIGNAL_V = 2e-4
# n temperatures of one transistor count as n to this power; cross-validation favours it over 1.
_REPEAT_POWER = 0.3

# The biases that some terms need, and those terms
Part = tuple[Array, list[tuple[str, Term]]]


@dataclass(frozen=True)
class Observations:
    """What was measured of one device's currents, or of its charges, or of its noise."""

    device: Device
    biases: Array
    terms: Mapping[str, Term]
    names: tuple[str, ...] = _NAMES["current"]
    rise: Rise | Ceiling | None = None
    weight: float = 1.0

    @property
    def kinds(self) -> dict[str, Term | Rise | Ceiling]:
        return {**self.terms, **({"guard": self.rise} if self.rise else {})}

    def errors(self, evaluator: Evaluator) -> dict[str, Array]:
        """The errors of the evaluator's card."""
        return {kind: part[:, 0] for kind, part in self.varied_errors(evaluator, [0]).items()}

    def varied_errors(self, evaluator: Evaluator, cards: Sequence[int]) -> dict[str, Array]:
        """Those errors, then a column of their changes for each of `cards` after the first, 0."""
        simulated = evaluator.values(self.device, self.biases, self.names, cards)
        return {kind: term.errors(simulated) for kind, term in self.kinds.items()}

    def only(self, kinds: Sequence[str], bias: str = "any") -> "Observations | None":
        """Some kinds in one range of Vds, without the biases that they do not need."""
        linear = np.abs(self.biases[:, 0] - self.biases[:, 2]) <= MAX_LINEAR_V
        wanted = {"any": linear | ~linear, "linear": linear, "saturation": ~linear}[bias]
        terms = {
            kind: term.select(keep)
            for kind, term in self.terms.items()
            if kind in kinds and (keep := wanted[term.points[:, 0]]).any()
        }
        if not terms:
            return None
        used = np.unique(np.concatenate([term.points.ravel() for term in terms.values()]))
        terms = {k: replace(t, points=np.searchsorted(used, t.points)) for k, t in terms.items()}
        return replace(self, biases=self.biases[used], terms=terms)


def observe(curves: Sequence[Curve], floor_for: Callable[[Curve], float]) -> list[Observations]:
    """The observations of each device."""
    stride = 1 + sum(len(curve) for curve in curves if "id" in curve.columns) // _MOST_POINTS
    groups: dict[tuple[Device, str], list[Part]] = defaultdict(list)
    curves = [
        c if c.doubtful is None else c.select(~c.doubtful) for c in curves if is_sound(c).any()
    ]
    for number, curve in enumerate(curves):
        floor_a = floor_for(curve)
        if curve.meter is not None:
            groups[curve.device, "charge"].append(_meter_part(curve, *curve.meter))
        elif curve.kind == "cv":
            groups[curve.device, "charge"].append(_matrix_part(curve))
        elif "sth" in curve.columns:
            groups[curve.device, "noise"].append(_noise_part(curve))
        else:
            step = max(min(stride, len(curve) // _FEWEST_POINTS), 1)
            # Neighbouring curves keep different points.
            kept = curve.select(slice(number % step, None, step))
            parts = groups[curve.device, "current"]
            parts.append((pin_biases(kept), list(_current_terms(kept, floor_a, step > 1))))
            parts += _threshold_part(curve, floor_a)
    across = cross_sweeps(curves)
    # Its points count already, so a grid only adds its slopes, and a few lines of them will do.
    for curve in across[:: 1 + sum(map(len, across)) // _MOST_CROSSING_POINTS]:
        terms = _current_terms(curve, floor_for(curve), is_thinned=False)
        slopes = [(kind, term) for kind, term in terms if kind in _SLOPES]
        groups[curve.device, "current"].append((pin_biases(curve), slopes))
        groups[curve.device, "current"] += _threshold_part(curve, floor_for(curve))
    found = [_gathered(device, _NAMES[of], parts) for (device, of), parts in sorted(groups.items())]
    return _weighted([observed for observed in found if observed.terms])


def _gathered(device: Device, names: tuple[str, ...], parts: Sequence[Part]) -> Observations:
    terms, offset = defaultdict(list), 0
    for biases, named in parts:
        for kind, term in named:
            if len(term.measured):
                terms[kind].append(replace(term, points=term.points + offset))
        offset += len(biases)
    biases = np.concatenate([biases for biases, _ in parts])
    return Observations(device, biases, {kind: joined(t) for kind, t in terms.items()}, names)


def _weighted(found: Sequence[Observations]) -> list[Observations]:
    """A transistor has the same mismatch at every temperature, and a law must not learn it."""
    sizes = [(each.device.w_m, each.device.l_m) if "on" in each.terms else None for each in found]
    repeats = Counter(filter(None, sizes))
    scale = repeats.total() / (sum(count**_REPEAT_POWER for count in repeats.values()) or 1)
    return [
        replace(each, weight=scale * repeats[size] ** (_REPEAT_POWER - 1)) if size else each
        for each, size in zip(found, sizes, strict=True)
    ]


def _current_terms(curve: Curve, floor_a: float, is_thinned: bool) -> Iterator[tuple[str, Term]]:
    if curve.kind == "diode":
        below_knee = np.flatnonzero(np.abs(curve["ib"]) < _MAX_DIODE_A)
        yield "diode", _log_term(curve["ib"], _IB, below_knee, 0.1 * floor_a)
        return
    on, sub = regions(curve, floor_a)
    current = curve["id"]
    if "ig" in curve.columns:
        # Where the gate's leakage cancels the channel's current, a relative error means nothing.
        forward, leak = current * np.sign(curve["vd"] - curve["vs"]), np.abs(curve["ig"])
        sound = (forward > 0.3 * leak) | (leak < 10 * floor_a)
        on, sub = on & sound, sub & sound
    yield "on", _log_term(current, _ID, np.flatnonzero(on), 0.0)
    yield "sub", _log_term(current, _ID, np.flatnonzero(sub), 0.01 * floor_a)
    off = np.flatnonzero(np.abs(current) < floor_a)[::_THINNING]
    yield "off", _log_term(current, _ID, off, 0.3 * floor_a)
    reach = 1 if is_thinned else 2
    if slope := {"vg": "gm", "vd": "gds"}.get(curve.swept):
        yield slope, _slope_term(current, np.flatnonzero(on), reach)
    if curve.swept == "vd":
        yield "gain", _gain_term(curve, np.flatnonzero(on | sub))
    analog = np.flatnonzero((on | sub) & _is_analog(curve))
    yield "moderate", _log_term(current, _ID, analog, 0.0)
    if curve.swept == "vg":
        term = _log_slope_term(current, analog)
        yield "efficiency", term.select(np.abs(term.measured) > 0.1)
    is_held_off = (curve["vg"] == curve["vs"]) & (curve["vb"] == curve["vs"])
    yield "standby", _log_term(current, _ID, np.flatnonzero(sub & is_held_off), 0.0)
    # A pin's meter picks up a little of the drain's current, and more noise than the drain's.
    floor = np.hypot(floor_a, 1e-6 * current)
    for kind, name, row in (("gate_current", "ig", _IG), ("bulk_current", "ib", _IB)):
        if name in curve.columns:
            thinned = np.arange(len(curve))[::-_THINNING]
            yield kind, _log_term(curve[name], row, thinned, floor[thinned])


def _is_analog(curve: Curve) -> NDArray[np.bool_]:
    """Saturated and around threshold, as the transistors of amplifiers and references are."""
    device = curve.device
    level = np.abs(curve["id"]) / (ON_CURRENT_A * device.m * device.w_m / device.l_m)
    return (level > 2e-3) & (level < 10) & (np.abs(curve["vd"] - curve["vs"]) > 0.15)


def _log_term(measured: Array, row: int, points: Index, floor: float | Array) -> Term:
    column = points[:, None]
    floors = np.broadcast_to(floor + 1e-60, points.shape)
    return Term(column, np.full_like(column, row), np.ones(column.shape), measured[points], floors)


def _slope_term(current: Array, points: Index, reach: int) -> Term:
    pairs = np.column_stack([points[reach:], points[:-reach]])
    pairs = pairs[current[pairs[:, 0]] != current[pairs[:, 1]]]
    weights = np.broadcast_to([1.0, -1.0], pairs.shape)
    return Term(pairs, np.full_like(pairs, _ID), weights, current[pairs] @ [1.0, -1.0])


def _log_slope_term(current: Array, points: Index) -> Term:
    term = _slope_term(np.log(np.abs(current) + 1e-30), points, 1)
    return LogTerm(term.points, term.rows, term.weights, term.measured)


def _gain_term(curve: Curve, points: Index) -> Term:
    """gds/Id where an amplifier works, in weak inversion too."""
    term = _log_slope_term(curve["id"], points)
    vds = np.abs(curve["vd"] - curve["vs"])[term.points] + 1e-9
    # The exponent of the current in Vds is 1 in the linear region. Nobody counts on one of 0.003.
    ohmic, step_v = np.log(vds[:, 0] / vds[:, 1]), vds[:, 0] - vds[:, 1]
    saturated = (np.abs(term.measured) < 0.5 * np.abs(ohmic)) & (term.measured * ohmic > 0)
    # At the knee the slope falls so fast that a slight shift of Vds would explain any error.
    slope = term.measured / np.where(step_v == 0, np.inf, step_v)
    knee = np.abs(np.diff(slope, append=slope[-1:]) * step_v)
    knee *= knee > 0.3 * np.abs(term.measured)
    scale = np.abs(term.measured) + 0.003 * np.abs(ohmic) + 3 * knee
    return replace(term, scale=scale).select(saturated)


def _meter_part(curve: Curve, driven: str, sensed: str) -> Part:
    curve = curve.select(curve["c"] > 0)
    sign = 1 if set(driven) & set(sensed) else -1
    weights = np.array([sign * (pin in sensed) for pin in PINS])
    biases = pin_biases(curve)
    signal = _SIGNAL_V * np.array([pin in driven for pin in PINS])
    term = _charge_term(curve["c"], curve["c"], weights, len(curve))
    kind = "junction" if capacitance_kind(curve) == "junction" else "gate"
    both = np.concatenate([biases - signal / 2, biases + signal / 2])
    return both, [(f"{kind}_capacitance", term)]


def _matrix_part(curve: Curve) -> Part:
    """The capacitances that gate and drain drive. A sweep of the bulk is one of the junctions."""
    biases, count = pin_biases(curve), len(curve)
    stepped = [biases + _SIGNAL_V * np.eye(4)[PINS.index(pin)] for pin in "gd"]
    is_junction = curve.swept == "vb"
    terms = []
    names = ["cbd"] if is_junction else ["cgg", "cdg", "csg"]
    # At Vds = 0 many models give the drain other capacitances than the source, which is their flaw.
    names += ["cgd", "cdd"] if (curve["vd"] != curve["vs"]).all() else []
    for name in filter(curve.columns.__contains__, names):
        measured, on, by = curve[name], name[1], name[2]
        # A small capacitance matters as far as the gate's own is small too.
        scale = np.hypot(measured, (0.01 if is_junction else 0.15) * curve["cgg"].max())
        if name == "cgd":
            # In saturation only the overlap is left, which an amplifier's gain multiplies.
            is_flat = np.abs(measured - measured.min()) < 0.1 * np.abs(measured.min())
            scale[is_flat] = np.hypot(measured[is_flat], 0.02 * curve["cgg"].max())
        # Models share the bulk's charge with the source in many ways, and few circuits notice.
        scale *= 3 if on == "s" else 1
        weights = (1 if on == by else -1) * np.eye(4)[PINS.index(on)]
        term = _charge_term(measured, scale, weights, count * (1 + "gd".index(by)))
        terms.append(("junction_capacitance" if is_junction else "gate_capacitance", term))
    return np.concatenate([biases, *stepped]), terms


def _charge_term(measured: Array, scale: Array, weights: Array, offset: int) -> Term:
    """A weighted sum of the pins' charges, differenced between each bias and that `offset` on."""
    shape = (len(measured), 2 * len(PINS))
    points = np.arange(len(measured))[:, None] + np.repeat([offset, 0], len(PINS))
    rows = np.broadcast_to(np.tile(np.arange(len(PINS)), 2), shape)
    both = np.broadcast_to(np.concatenate([weights, -weights]) / _SIGNAL_V, shape)
    return Term(points, rows, both, measured, scale=scale)


def _noise_part(curve: Curve) -> Part:
    conducts = np.abs(curve["id"]) > 1e-2 * ON_CURRENT_A * curve.device.w_m / curve.device.l_m
    kinds = {"sth": "thermal_noise", "sfl": "flicker_noise"}
    return pin_biases(curve), [
        (kinds[name], _log_term(curve[name], row, np.flatnonzero(conducts & (curve[name] > 0)), 0))
        for row, name in enumerate(_NAMES["noise"])
    ]


def _threshold_part(curve: Curve, floor_a: float) -> list[Part]:
    """The bias at which an Id-Vg curve carries the threshold current, if it shows one."""
    if curve.kind != "idvg" or not regions(curve, floor_a)[0].any():
        return []
    squares = curve.device.m * curve.device.w_m / curve.device.l_m
    for per_square_a in (THRESHOLD_CURRENT_A, ON_CURRENT_A):
        if (vgs := constant_current_threshold(curve, per_square_a, floor_a)) is not None:
            point = curve.select(slice(0, 1))
            biases = pin_biases(point.with_columns({"vg": point["vs"] + vgs}))
            term = _log_term(np.array([per_square_a * squares]), _ID, np.arange(1), 0.0)
            return [(biases, [("threshold", term)])]
    return []
