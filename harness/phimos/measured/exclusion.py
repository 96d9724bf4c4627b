"""`--exclude`: rules that leave out a file, a curve or a range of bias."""

import math
import os
import re
import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve
from phimos.errors import InputError
from phimos.measured.points import SAME_BIAS_V
from phimos.measured.quantities import DEVICE_FIELDS, read_quantity
from phimos.measured.remarks import counted

MAX_RULES = 1000

_TEXTS = {"file": "source", "die": "die", "device": "transistor", "kind": "kind"}
_KINDS = ("idvg", "idvd", "cv", "diode")
_BIASES = {"vg": "vg", "vd": "vd", "vb": "vb", "vgs": "vg", "vds": "vd", "vbs": "vb"}
_NAMES = (*_TEXTS, "w", "l", "nf", "m", "temp", *_BIASES)
_TERM = re.compile(r"\s*(\w+)\s*(<=|>=|[=<>])\s*(.*?)\s*", re.S)
_BETWEEN_TERMS = re.compile(r",(?=\s*\w+\s*[=<>])")


@dataclass(frozen=True)
class Exclusion:
    """Points are left out that have all of `texts`, and lie within all of `ranges`.

    `option` is how the user wrote the rule.
    """

    text: str
    option: str
    texts: dict[str, str] = field(hash=False)
    ranges: list[tuple[str, float, float]] = field(hash=False)

    @property
    def has_biases(self) -> bool:
        return any(name in _BIASES for name, _, _ in self.ranges)

    def takes_file(self, path: str) -> bool:
        """Whether nothing is left of the file, which then need not be opened."""
        return len(self.texts) == 1 and not self.ranges and self.names_file(path)

    def names_file(self, path: str) -> bool:
        return "file" in self.texts and _is_file(path, self.texts["file"])

    def points(self, curve: Curve, reversed_pins: Collection[str] = ()) -> NDArray[np.bool_]:
        """The points that it takes. The voltages in `reversed_pins` have the wrong sign."""
        taken = np.ones(len(curve), dtype=bool)
        for name, low, high in self.ranges:
            if pin := _BIASES.get(name):
                values = (curve[pin] - curve["vs"]) * (-1 if pin in reversed_pins else 1)
            else:
                values = getattr(curve.device, DEVICE_FIELDS[name])
            taken &= (low <= values) & (values <= high)
        for name, wanted in self.texts.items() if taken.any() else ():
            own = getattr(curve, _TEXTS[name])
            taken &= _is_file(own, wanted) if name == "file" else _is_named(own, wanted)
        return taken


def exclusions(given: str | Iterable[str], option: str) -> tuple[Exclusion, ...]:
    texts = [given] if isinstance(given, str | os.PathLike) else list(given)
    if len(texts) > MAX_RULES:
        raise InputError(f"--exclude: there are more than the limit of {MAX_RULES} rules")
    return tuple(_exclusion(str(text), option) for text in texts)


def _exclusion(text: str, option: str) -> Exclusion:
    rule = Exclusion(text, f"{option} {shlex.quote(text)}", {}, [])
    for position, term in enumerate(_BETWEEN_TERMS.split(text)):
        found = _TERM.fullmatch(term)
        try:
            # A file's name may hold a setting, as in Vd=0.05.csv.
            if position == 0 and term.strip() and (not found or _is_path(term, found[1])):
                rule.texts["file"] = term.strip()
            elif not found or (name := found[1].lower()) not in _NAMES:
                raise ValueError(f"write a file, or conditions on {', '.join(_NAMES)}")
            elif name not in _TEXTS:
                rule.ranges.append((name, *_range(name, found[2], found[3])))
            elif found[2] != "=" or name in rule.texts:
                raise ValueError(f"give {name} one value, after =")
            elif name == "kind" and found[3].lower() not in _KINDS:
                raise ValueError(f"the kinds are {', '.join(_KINDS)}")
            else:
                rule.texts[name] = found[3]
        except ValueError as error:
            raise InputError(f"--exclude {shlex.quote(text)}: {error}") from None
    return rule


def _is_path(term: str, first_word: str) -> bool:
    return first_word.lower() not in _TEXTS and bool(
        re.search(r"[/\\*]|\.[a-z]{3,4}\s*$", term, re.I)
    )


def _range(name: str, operator: str, text: str) -> tuple[float, float]:
    values = []
    for end in re.split(r":|\.\.", text, maxsplit=1) if operator == "=" else [text]:
        if (found := read_quantity(_BIASES.get(name, name), "", end)) is None:
            raise ValueError(f"{name} takes a number, or a range such as {name}=0.2:0.4")
        values.append(found[0])
    low, high = min(values), max(values)
    slack = SAME_BIAS_V if name in _BIASES else 0.5 if name == "temp" else 1e-5 * abs(high)
    return {
        "=": (low - slack, high + slack),
        "<": (-math.inf, low - slack),
        "<=": (-math.inf, low + slack),
        ">": (low + slack, math.inf),
        ">=": (low - slack, math.inf),
    }[operator]


def _is_named(own: str, wanted: str) -> bool:
    own, wanted = own.lower(), wanted.lower()
    return bool(own) and (own.lstrip("0") == wanted.lstrip("0") or fnmatchcase(own, wanted))


def _is_file(source: str, wanted: str) -> bool:
    """`wanted` is a file or a folder: its name, or the end of its path. `*` stands for any text."""
    wanted = os.path.normpath(wanted.replace("\\", "/")).lower().replace("[", "[[]")
    # What the user gave counts, and not the folders above it, unless the rule names them.
    paths = [source, *([os.path.abspath(source)] if "/" in wanted else [])]  # noqa: PTH100
    return any(
        fnmatchcase(f"/{os.path.normpath(path).lower()}/", f"*/{wanted.lstrip('/')}/*")
        for path in paths
    )


def without(
    curves: Iterable[Curve],
    rules: Sequence[Exclusion],
    used: set[Exclusion],
    reversed_pins: Collection[str] = (),
    *,
    only_whole: bool = False,
) -> tuple[list[Curve], list[str]]:
    """What the rules leave of the curves, and a line for each file of what they take."""
    kept = []
    taken: Counter[tuple[str, Exclusion, str]] = Counter()
    for curve in curves:
        used.update(r for r in rules if r not in used and r.points(curve, reversed_pins).any())
        for rule in rules:
            points = rule.points(curve, reversed_pins)
            if points.all() or (points.any() and not only_whole):
                noun, count = ("curve", 1) if points.all() else ("point", int(points.sum()))
                taken[curve.source, rule, noun] += count
                curve = curve.select(~points)
            if not len(curve):
                break
        kept += [curve] * (len(curve) > 0)
    return kept, [
        f"{source}: {counted(count, noun)}, as {rule.option} says"
        for (source, rule, noun), count in taken.items()
    ]


def refuse_unused(rules: Iterable[Exclusion], used: Collection[Exclusion]) -> None:
    """A rule that takes nothing is most likely a slip."""
    for rule in rules:
        if rule not in used:
            hint = "; voltages have their true signs, and sizes are in metres, as in l=0.13u"
            raise InputError(f"{rule.option} fits none of the data{hint * bool(rule.ranges)}")


def rule_for(curve: Curve, others: Sequence[Curve] = ()) -> str:
    """The option, as typed in a shell, that leaves out this curve and as few `others` as can be."""
    device, path = curve.device, Path(curve.source)
    is_unique = all(Path(c.source).name != path.name or c.source == curve.source for c in others)
    terms = [f"file={path.name if is_unique and others else curve.source}"] * bool(curve.source)
    terms += [
        f"{n}={getattr(curve, _TEXTS[n])}" for n in ("die", "device") if getattr(curve, _TEXTS[n])
    ]
    terms += [f"kind={curve.kind}", f"w={device.w_m * 1e6:.7g}u", f"l={device.l_m * 1e6:.7g}u"]
    terms += [f"temp={device.temp_c:g}", f"nf={device.nf}", f"m={device.m:g}"]
    for pin in ("vg", "vd", "vb"):
        volts = np.round(curve[pin] - curve["vs"], 3) + 0.0
        terms += [f"{pin}={np.median(volts):g}"] * bool(np.ptp(volts) <= SAME_BIAS_V)
    chosen, rivals = [], [other for other in others if other is not curve]
    for term in terms:
        rule = _exclusion(term, "")
        left = [other for other in rivals if rule.points(other).any()]
        if len(left) < len(rivals) or not others or term.startswith("file="):
            chosen.append(term)
        rivals = left
    return f"--exclude {shlex.quote(','.join(chosen or terms[:1]))}"
