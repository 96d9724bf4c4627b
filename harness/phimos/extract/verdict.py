"""Whether a fitted card can be used, and what to check or measure if not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import Curve, dut_of
from phimos.extract.costs import sweep_name
from phimos.extract.coverage import NEEDS
from phimos.extract.fit import FEW_CURVES, Fit
from phimos.extract.open_regions import open_regions
from phimos.extract.score import FIGURES, CurveCost, Figures, Score, badness
from phimos.measured.exclusion import rule_for
from phimos.measured.remarks import WARNING

Grade = Literal["good", "doubtful", "failed"]

SUMMARIES = {
    "good": "The card follows the data; trust it within their sizes, biases and temperatures.",
    "doubtful": "Read the warnings, and look at the plots before you use the card.",
    "failed": "The card does not describe these data; do not use it.",
}
# The errors beyond which a card is doubtful, and has failed. Good fits to silicon reach 6 %,
# 0.13 decades, 3 % and 23 %.
_LIMITS = {"on": (0.10, 0.20), "sub": (0.20, 0.60), "gm": (0.08, 0.20), "gds": (0.30, np.inf)}
_CAPACITANCE_LIMITS = (0.10, 0.20)
_ERRORS = {
    "on": (
        "the on current",
        "check W, L and the biases with `phimos inspect`; resistive probes or self-heating also "
        "do this, which Kelvin contacts or pulses avoid",
    ),
    "sub": (
        "the subthreshold current",
        "leakage or noise of the set-up may pass for the transistor's; measure with the probes "
        "lifted, and give a --floor above that current",
    ),
    "gm": ("gm", "noise or coarse steps blur a slope; measure Id-Vg in steps of 20 to 50 mV"),
    "gds": (
        "gds",
        "noise, self-heating or breakdown hide it; measure Id-Vd with more digits, or in pulses",
    ),
}
# For each group of the parameter table: what it describes, and the measurement that shows it.
_GROUPS = {
    "geometry": ("the oxide or the true sizes", "gate C-V, and Id-Vg at several sizes"),
    "doping": ("the threshold and swing", "Id-Vg from off to on, at three body biases"),
    "temperature": ("the change with temperature", "Id-Vg at three temperatures"),
    "short_channel": ("short-channel effects", "Id-Vg at a low and a high Vds, at several lengths"),
    "retrograde": ("the body effect", "Id-Vg at three body biases"),
    "mobility": ("mobility", "Id-Vg of a long device at Vds = 50 mV, at three body biases"),
    "velocity": ("velocity saturation", "Id-Vd of a short device up to the supply"),
    "clm": ("output conductance", "Id-Vd at several Vg, well into saturation"),
    "resistance": ("series resistance", "Id-Vg of short devices at Vds = 50 mV"),
    "overlap": ("overlap capacitance", "gate C-V of a short, wide device"),
    "leakage": ("leakage", "gate and bulk currents of a large device"),
    "drift": ("the drift region", "Id-Vd at the highest Vgs, and Cgd against Vds"),
    "breakdown": ("breakdown", "Id-Vd of the off transistor, into breakdown"),
    "junction": ("the junctions", "I-V and C-V of a large junction"),
}
_OTHER_GROUP = ("the gate's charge", "gate C-V from accumulation to inversion")
# At a bound of these the card is no longer silicon. At the others' an effect has merely vanished.
_PHYSICAL = {"tox", "nsubc", "vfbc", "mueph1", "muscale", "nscale", "vmax", "muetmp"}
_OXIDE_F_PER_M = 3.453e-11
# No silicon channel has a mobility outside these, in cm²/(V·s).
_MOBILITIES = (1.0, 1500.0)
_FREEZE_OUT_C = -150.0
_ODD_DEVICE = 3.0
# Mismatch alone takes the smallest transistors 20 % from their mean.
_ODD_LIMITS = {"on": 0.25, "sub": 0.6, "gm": 0.3}
_MOST_NAMED = 6
_MOST_CURVES_NAMED = 3
_STANDS_OUT, _LEAST_SHARE = 3.0, 0.05
_MOST_NEEDS_NAMED = 4


@dataclass(frozen=True, repr=False)
class Verdict:
    """A fit's `grade`, a sentence on it, and what is wrong or unknown, one line each.

    `warnings` speak against the card. `advice` tells what further measurements would add.
    `costliest` names the curves with the largest shares of the error.
    For example, `assert extract_card("measured/").verdict.grade == "good"`.
    """

    grade: Grade
    summary: str
    warnings: list[str]
    advice: list[str]
    costliest: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        lines = [f"costs most: {line}" for line in self.costliest]
        lines += [f"note: {line}" for line in self.advice]
        lines += [f"warning: {line}" for line in self.warnings]
        return "\n".join([*lines, f"Verdict: {self.grade}. {self.summary}"])


def judge(card: Card, fit: Fit, score: Score, curves: Sequence[Curve]) -> Verdict:
    """The verdict on a card that was fitted to `curves`."""
    figures = score.figures_without_suspects or score.figures
    has_failed = any(_beyond(figures, 1)) or any(
        error > _CAPACITANCE_LIMITS[1] for error in _capacitances(score).values()
    )
    has_failed |= bool(fit.leak)
    physical = {name: side for name, side in fit.at_bounds.items() if name in _PHYSICAL}
    scale = _wrong_scale(card, curves, physical)
    warnings = [
        *([scale] if scale else []),
        *_large_errors(figures, score, is_explained=bool(scale)),
        *([f"the card does not turn off: it passes {fit.leak}"] if fit.leak else []),
        *_at_bounds(physical),
        *_too_cold(curves),
        *_doubtful_data(score),
    ]
    others = {name: side for name, side in fit.at_bounds.items() if name not in physical}
    advice = [] if has_failed else [*_minor_bounds(others), *_unfixed(fit), _open(card, curves)]
    count = (
        f"{len(fit.free)} parameters were fitted to {len(curves)} curve{'s' * (len(curves) > 1)}"
    )
    grade: Grade = "failed" if has_failed else "doubtful" if warnings else "good"
    costliest = list(_costliest(score, curves))
    shares = [each.share for each in score.costliest_curves]
    least = _STANDS_OUT * shares[1] if grade == "good" and shares[1:] else _LEAST_SHARE
    if costliest and shares[0] > least:
        advice = [*_how_to_exclude(score.costliest_curves[0], curves), *advice]
    return Verdict(grade, f"{SUMMARIES[grade]} {count}.", warnings, advice, costliest)


def _costliest(score: Score, curves: Sequence[Curve]) -> Iterator[str]:
    sources = {curve.source for curve in curves}
    is_ambiguous = len({source.rpartition("/")[2] for source in sources}) < len(sources)
    for each in score.costliest_curves[:_MOST_CURVES_NAMED] if curves[1:] else ():
        file = each.source if is_ambiguous else each.source.rpartition("/")[2]
        name = ": ".join(filter(None, [file, each.transistor, each.sweep]))
        yield f"{name}: {100 * each.share:.1f} % of the error ({each.figures.in_words()})"


def _how_to_exclude(cost: CurveCost, curves: Sequence[Curve]) -> Iterator[str]:
    for curve in (each for each in curves if each.source == cost.source and "id" in each.columns):
        if (str(dut_of(curve)), sweep_name(curve)) == (cost.transistor, cost.sweep):
            yield f"if the costliest curve is a bad measurement, add {rule_for(curve, curves)}"
            return


def _beyond(figures: Figures, level: int) -> list[str]:
    return [name for name in FIGURES if (getattr(figures, name) or 0) > _LIMITS[name][level]]


def _capacitances(score: Score) -> dict[str, float]:
    return {kind: error for kind, error in score.capacitance.items() if kind != "capacitor"}


def _amount(figures: Figures, name: str) -> str:
    value = getattr(figures, name)
    return f"{value:.2f} decades" if name == "sub" else f"{100 * value:.0f} %"


def _large_errors(figures: Figures, score: Score, *, is_explained: bool) -> Iterator[str]:
    large = _beyond(figures, 0)
    usual = max(float(np.median([badness(each) for each in score.devices] or [0])), 2.0)
    odd = [
        str(each.device)
        for each in score.devices
        if badness(each) > _ODD_DEVICE * usual
        and any((getattr(each.figures, name) or 0) > most for name, most in _ODD_LIMITS.items())
    ]
    if odd and score.figures_without_suspects is None:
        yield (
            f"{_some(odd, '; ')} fit far worse than the other devices: check the sizes and biases "
            "in those files, and measure them again or leave them out"
        )
        is_explained = True
    if large:
        errors = ", ".join(f"{_ERRORS[name][0]} by {_amount(figures, name)}" for name in large)
        yield f"the card misses {errors}" + ("" if is_explained else f": {_ERRORS[large[0]][1]}")
    for kind, error in _capacitances(score).items():
        if error > _CAPACITANCE_LIMITS[0]:
            worst = next(each for each in score.capacitance_curves if each.kind == kind)
            yield (
                f"the card misses the {kind} C-V by {100 * error:.0f} %, most in "
                f"{worst.source.rpartition('/')[2] or worst.device}: check the area, and "
                "subtract the pads' capacitance, as measured on an open structure"
            )
    held = score.held_out_figures
    if held and (missed := [name for name in _beyond(held, 1) if name not in large]):
        errors = ", ".join(f"{_ERRORS[name][0]} by {_amount(held, name)}" for name in missed)
        yield f"at the held-out sizes the card misses {errors}: measure sizes on both sides of them"


def _wrong_scale(card: Card, curves: Sequence[Curve], at_bounds: dict[str, int]) -> str | None:
    """What to say if the currents are out of all proportion to W/L."""
    cox = _OXIDE_F_PER_M / card.values()["tox"]
    shown = [_sheet_gain(curve) for curve in curves if curve.kind in ("idvg", "idvd")]
    mobility = 1e4 * max(shown, default=0) / cox
    if mobility > _MOBILITIES[1] or (at_bounds.get("mueph1") == 1 and at_bounds.get("vmax") == 1):
        need, size = "at least", "small"
    elif mobility < _MOBILITIES[0] and shown:
        need, size = "only about", "large"
    else:
        return None
    return (
        f"W/L is suspect: these currents take a mobility of {need} {float(f'{mobility:.2g}'):g} "
        f"cm²/(V·s), where silicon has 50 to 600. The stated W/L is probably too {size}, or the "
        "current's unit or tox is wrong; give --w and --l, or measure gate C-V for the true area"
    )


def _sheet_gain(curve: Curve) -> float:
    """A lower bound of mobility times Cox, since gm never exceeds that times Vds·W/L."""
    device, current = curve.device, np.abs(curve["id"])
    vds, vgs = np.abs(curve["vd"] - curve["vs"]), np.abs(curve["vg"] - curve["vs"])
    biased = vds > 0.01
    if not biased.any():
        return 0.0
    # No threshold lies more than a few volts on the other side of zero.
    gain = float(np.median(np.sort((current / (vgs + 3))[biased] / vds[biased])[-3:]))
    if curve.swept == "vg" and len(curve) > 4 and biased.all() and np.diff(curve["vg"]).all():
        slopes = np.abs(np.diff(current) / np.diff(curve["vg"])) / vds[1:]
        gain = max(gain, float(np.sort(slopes)[-3]))
    return gain * device.l_m / (device.w_m * device.m)


def _by_group(names: Sequence[str]) -> dict[tuple[str, str], list[str]]:
    rows, groups = load_table().model, defaultdict(list)
    for name in names:
        groups[_GROUPS.get(rows[name].group, _OTHER_GROUP)].append(name)
    return groups


def _at_bounds(sides: dict[str, int]) -> Iterator[str]:
    for (topic, measurement), names in _by_group(list(sides)).items():
        ends = ", ".join(f"{name} {'high' if sides[name] > 0 else 'low'}" for name in names)
        yield (
            f"{topic} is at its bound ({ends}): check the sizes and units, or measure {measurement}"
        )


def _minor_bounds(sides: dict[str, int]) -> Iterator[str]:
    if sides:
        yield (
            f"at their bounds, where the data want more or less of an effect than the recipe "
            f"allows: {_some(list(sides))}; --recipe can widen them"
        )


def _unfixed(fit: Fit) -> Iterator[str]:
    if loose := [name for name in fit.loose if name in fit.free and name not in fit.at_bounds]:
        groups = _by_group(loose)
        first, *_ = sorted(groups, key=lambda group: -len(groups[group]))
        yield (
            f"the data cannot fix {_some(loose)}: they act little here, or as others do. "
            f"For {_some(groups[first])}, measure {first[1]}"
        )
    if spared := fit.lacking.get(FEW_CURVES):
        yield f"with so few curves, these were held at their starting values: {_some(spared)}"
    needs = [need for need in fit.lacking if need in NEEDS.values()]
    if needs := sorted(needs, key=lambda need: -len(fit.lacking[need]))[:_MOST_NEEDS_NAMED]:
        yield f"the most could be added by measuring: {'; '.join(needs)}"


def _open(card: Card, curves: Sequence[Curve]) -> str:
    regions = open_regions(curves, card.polarity, has_breakdown=bool(card.given.get("bvd")))
    return f"the data leave open: {'; '.join(regions)}"


def _too_cold(curves: Sequence[Curve]) -> Iterator[str]:
    if (coldest_c := min(curve.device.temp_c for curve in curves)) < _FREEZE_OUT_C:
        yield (
            f"at {coldest_c:g} °C dopants freeze out and the swing stops falling, and the model "
            "has neither: use the card only at the temperatures that were measured"
        )


def _doubtful_data(score: Score) -> Iterator[str]:
    if score.figures_without_suspects:
        yield (
            "the verdict leaves out the suspect files, whose current contradicts their width: "
            "check their sizes, and how many transistors each has in parallel"
        )
    if any(note.startswith(WARNING) for note in score.notes):
        yield "reading the data gave warnings: look at the curves with `phimos inspect`"


def _some(names: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return separator.join(names[:_MOST_NAMED]) + more
