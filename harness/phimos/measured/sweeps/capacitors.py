"""What C-V test structures need beyond their files' word."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from phimos.curve import Curve, Device
from phimos.measured.recordings.recording import Recording, assumed
from phimos.measured.sweeps.split import is_junction


def is_blocking(curve: Curve) -> bool:
    """Whether it is a datasheet's C-V curve: along the drain voltage, with the gate at 0 V."""
    is_gate = curve.meter is not None and "g" in "".join(curve.meter)
    return is_gate and curve.swept == "vd" and not np.any(curve["vg"] - curve["vs"])


def is_capacitor(curve: Curve) -> bool:
    """Whether the curve is of a MOS capacitor, which has no source or drain to fill a channel."""
    if curve.meter is None or set(curve.meter) != {"g", "b"}:
        return False
    return not curve.device.ad_m2 and bool(np.all(curve["vd"] == curve["vs"]))


def may_be_capacitor(recording: Recording) -> bool:
    """Whether the pins of its capacitance are only assumed, and no drain is mentioned."""
    is_assumed = "meter" in recording.origins and not recording.voltages_of("d")
    return is_assumed and "capacitor" not in recording.disabled


def substrate_polarity(curve: Curve) -> int | None:
    """The polarity of a MOS capacitor that does not invert; None for any other C-V curve.

    Its capacitance is high in accumulation, and falls to a level that it then keeps.
    """
    if curve.kind != "cv" or is_junction(curve) or len(curve) < 5:
        return None
    rising = curve["c"][np.argsort(curve["vg"] - curve["vb"], kind="stable")]
    for polarity, values in ((1, rising), (-1, rising[::-1])):
        high, low = np.median(values[:3]), np.median(values[-3:])
        if high > 1.3 * low > 0 and low < 1.2 * np.percentile(values, 10):
            return polarity
    return None


def as_capacitors(recording: Recording, curves: list[Curve], polarity: int) -> list[Curve]:
    """C-V curves, with those of a MOS capacitor biased so that a transistor acts as one."""
    if may_be_capacitor(recording) and all(substrate_polarity(c) == polarity for c in curves):
        note = "a capacitance without pins in its name, which does not invert: a MOS capacitor's"
        recording.origins["meter"] = assumed(note)
        curves = [replace(curve, meter=("g", "b")) for curve in curves]
    if (
        polarity == -1
        and all(is_blocking(c) and c["vd"].min() >= 0 for c in curves)
        and "signs" not in recording.disabled
    ):
        recording.notes.append("the PMOS drain voltage is given as a magnitude: sign restored")
        curves = [replace(c, columns={**c.columns, "vd": 0.0 - c["vd"]}) for c in curves]
    if "capacitor" in recording.disabled:
        return curves
    return [_without_channel(curve, polarity) if is_capacitor(curve) else curve for curve in curves]


def _without_channel(curve: Curve, polarity: int) -> Curve:
    """Bias a transistor so that it acts as the capacitor: source and drain empty the channel."""
    gate = polarity * (curve["vg"] - curve["vb"])
    inverts = curve["c"][np.argmax(gate)] > 2 * curve["c"].min()
    drain = curve["vb"] + (0.0 if inverts else polarity * np.maximum(gate + 0.3, 0.0))
    return replace(curve, columns={**curve.columns, "vd": drain, "vs": drain})


def correct_lengths(curves: list[Curve]) -> tuple[dict[Curve, Curve], list[tuple[str, str]]]:
    """Settle the length of gate structures whose files contradict each other.

    Files that agree in everything but L, and show the same capacitance, are of one structure.
    Its length is the one that gives the capacitance per area of the undisputed structures.
    Returns what replaces each curve, and (file, note) for each change.
    """
    structures: dict[Device, list[Curve]] = defaultdict(list)
    for curve in curves:
        if curve.kind == "cv" and not is_junction(curve):
            structures[replace(curve.device, l_m=0.0)].append(curve)
    disputed, densities = [], []
    for group in structures.values():
        lengths = [curve.device.l_m for curve in group]
        peaks = [curve["c"].max() for curve in group]
        if max(lengths) > 1.5 * min(lengths) and max(peaks) < 1.1 * min(peaks):
            disputed.append(group)
        else:
            densities += [_density(curve) for curve in group if _density(curve) > 0]
    if not densities:
        return {}, []
    usual = np.median(densities)
    corrected, notes = {}, []
    for group in disputed:
        right = min(group, key=lambda curve: abs(np.log(_density(curve) / usual))).device
        for curve in group:
            if curve.device != right:
                corrected[curve] = replace(curve, device=right)
                note = (
                    f"L = {curve.device.l_m * 1e6:g} µm contradicts the capacitance: "
                    f"{right.l_m * 1e6:g} µm taken from another file of the same structure"
                )
                notes.append((curve.source, note))
    return corrected, notes


def _density(curve: Curve) -> float:
    return float(curve["c"].max()) / (curve.device.w_m * curve.device.l_m * curve.device.m)
