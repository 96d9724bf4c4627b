"""Curves of one polarity in memory, ready to fit or score, and picking some of them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phimos.curve import PINS, Curve, dut_of
from phimos.errors import InputError
from phimos.measured.exclusion import Exclusion, refuse_unused, without

POLARITY_NAMES = {1: "NMOS", -1: "PMOS"}

# A value, a list of values, or a range as a pair
Wanted = str | float | Sequence[str] | Sequence[float]

_TEXTS = ("kind", "die", "transistor")
_BIASES = tuple(f"v{pin}" for pin in PINS)
# How far a value may lie from the one that is asked for: a share of it, or else this much.
_ROUNDING = 1e-6
_NEAR = {"w_m": 0.0, "l_m": 0.0, "nf": 0.0, "temp_c": 0.5, **dict.fromkeys(_BIASES, 1e-3)}


@dataclass(frozen=True)
class CurveSet:
    """Single sweeps with true signs. I-V curves have their source at 0 V.

    `notes` are assumptions and `left_out` is what was dropped, one line each. `files` are all the
    files that were opened. `noise_a` is None if no curve reaches down into the noise.
    `suspects` are the `source`s whose current contradicts their stated width, or as
    `source: die 3, …` one transistor of a file. Their curves are kept and scored, but a fit does
    better without them. `disabled` names the corrections that the user switched off.
    """

    curves: list[Curve]
    polarity: int
    floor_a: float
    noise_a: float | None = None
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    file_floors_a: Mapping[str, float] = field(default_factory=dict)
    suspects: frozenset[str] = frozenset()
    disabled: frozenset[str] = frozenset()

    def floor_for(self, curve: Curve) -> float:
        """The current from which the points of this curve count."""
        return self.file_floors_a.get(curve.source, self.floor_a)


def is_among(curve: Curve, suspects: frozenset[str]) -> bool:
    """Whether the curve's file, or its transistor in that file, is one of the `suspects`."""
    return bool(suspects) and not suspects.isdisjoint(suspect_names(curve))


def suspect_names(curve: Curve) -> tuple[str, str]:
    return curve.source, f"{curve.source}: {dut_of(curve)}"


def excluded_from(dataset: CurveSet, rules: Sequence[Exclusion]) -> CurveSet:
    used: set[Exclusion] = set()
    curves, lines = without(dataset.curves, rules, used)
    refuse_unused(rules, used)
    if not curves:
        raise InputError("--exclude leaves no curve")
    suspects = dataset.suspects & {name for curve in curves for name in suspect_names(curve)}
    return replace(dataset, curves=curves, left_out=dataset.left_out + lines, suspects=suspects)


def from_curves(curves: list[Curve], polarity: int | None, floor_a: float) -> CurveSet:
    """A data set of curves that need no cleaning. Voltages come to count from the source."""
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise InputError("a data set takes at least one Curve, and nothing else")
    if not 0 < floor_a < math.inf:
        raise InputError(f"floor_a={floor_a:g} is impossible: it is a positive current")
    curves = [_checked(curve, number) for number, curve in enumerate(curves)]
    if polarity is None:
        signs = {sign for curve in curves if (sign := _polarity(curve, floor_a))}
        if len(signs) != 1:
            cause = "are of both polarities; take one" if signs else "do not show their polarity"
            raise InputError(f"these curves {cause}, and give polarity=1 (NMOS) or -1 (PMOS)")
        polarity = signs.pop()
    if polarity not in (1, -1):
        raise InputError(f"the polarity is 1 (NMOS) or -1 (PMOS), not {polarity!r}")
    return CurveSet(curves=curves, polarity=polarity, floor_a=floor_a)


def select_curves(
    curves: Iterable[Curve], where: Callable[[Curve], bool] | None, wanted: Mapping[str, Wanted]
) -> list[Curve]:
    """The curves, or their parts, that have all that is `wanted`."""
    for name in wanted.keys() - {*_TEXTS, *_NEAR}:
        known = ", ".join([*_TEXTS, *_NEAR])
        raise InputError(f"cannot select by {name!r}; the names are: {known}")
    chosen = []
    for curve in filter(where, curves) if where else curves:
        keep = np.ones(len(curve), dtype=bool)
        for name, want in wanted.items():
            if name in _TEXTS:
                texts = [want] if isinstance(want, str | float | int) else want
                keep &= getattr(curve, name) in map(str, texts)
            else:
                value = curve[name] if name in _BIASES else getattr(curve.device, name)
                keep &= _matches(name, value, want)
        if keep.all():
            chosen.append(curve)
        elif keep.sum() > 1:
            chosen.append(curve.select(keep))
    return chosen


def _matches(name: str, value: ArrayLike, want: Wanted) -> NDArray[np.bool_]:
    try:
        numbers = np.array(want, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} takes a number, a list of them, or (low, high)") from None
    values = np.array(value, dtype=np.float64, ndmin=1)
    near = np.isclose(values[:, None], numbers, _ROUNDING, _NEAR[name]).any(axis=1)
    if isinstance(want, tuple) and len(want) == 2:
        near |= (numbers.min() <= values) & (values <= numbers.max())
    return np.asarray(near)


def _checked(curve: Curve, number: int) -> Curve:
    columns = {name: np.asarray(data, dtype=np.float64) for name, data in curve.columns.items()}
    needed = {*_BIASES, curve.swept, *(["id"] if curve.kind in ("idvg", "idvd") else [])}
    if missing := sorted(needed - columns.keys()):
        raise InputError(f"curve {number} lacks the columns {', '.join(missing)}")
    if {data.shape for data in columns.values()} != {(columns["vg"].size,)} or not len(curve):
        raise InputError(f"the columns of curve {number} are not arrays of one length")
    for name in needed:
        if not np.isfinite(columns[name]).all():
            raise InputError(f"{name} of curve {number} is not finite everywhere")
    if curve.kind in ("idvg", "idvd") and curve.swept != "vs":
        columns |= {name: columns[name] - columns["vs"] for name in _BIASES}
    return replace(curve, columns=columns)


def _polarity(curve: Curve, floor_a: float) -> int:
    """The sign of the drain's voltage where the current is largest, if there is one."""
    if curve.kind not in ("idvg", "idvd") or np.abs(curve["id"]).max() < floor_a:
        return 0
    largest = np.abs(curve["id"]).argmax()
    return int(np.sign(curve["vd"][largest] - curve["vs"][largest]))
