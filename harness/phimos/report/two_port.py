"""The Touchstone files and the plot of `phimos sweep sp`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from phimos.curve import PINS, Curve
from phimos.spice.two_port import REFERENCE_OHM, S_PARAMETERS

# A figure is read where its gain has fallen to this: far above any leakage, far below the limit.
_READING_GAIN = 10.0


def touchstone(curve: Curve) -> str:
    """A two-port file of version 1, which is ASCII."""
    device = curve.device
    names = [f"{name}_{part}" for name in S_PARAMETERS for part in ("re", "im")]
    rows = np.column_stack([curve[name] for name in ("freq", *names)]).tolist()
    lines = [
        "! Written by phimos. Port 1 is the gate and port 2 the drain, against source and bulk.",
        f"! {curve.source} w={device.w_m:g} l={device.l_m:g} nf={device.nf} m={device.m:g}",
        f"! temp={device.temp_c:g} " + " ".join(f"v{p}={curve[f'v{p}'][0]:g}" for p in PINS),
        f"# Hz S RI R {REFERENCE_OHM:g}",
        *(" ".join(map(repr, row)) for row in rows),
    ]
    return "\n".join(lines) + "\n"


def limit_hz(curve: Curve, name: str) -> float:
    """`ft` or `fmax`, read at the last frequency with 20 dB of that gain, or else at the first."""
    enough = np.flatnonzero(curve[name] >= _READING_GAIN * curve["freq"])
    return float(curve[name][enough[-1] if len(enough) else 0])


def draw_two_port(gains: Axes, limits: Axes, curves: Sequence[Curve]) -> None:
    """The gains over frequency at the bias of the highest fT, and fT and fmax over Vg."""
    best = max(curves, key=lambda curve: np.nan_to_num(limit_hz(curve, "ft")))
    for name, label, style in (("ft", "current gain |h21|", "-"), ("fmax", "Mason's gain U", "--")):
        with np.errstate(divide="ignore"):
            decibels = 20 * np.log10(best[name] / best["freq"])
        gains.semilogx(best["freq"], decibels, style, marker=".", markersize=3, label=label)
    gains.axhline(0, color="#999999", linewidth=0.8)
    gains.set(xlabel="frequency (Hz)", ylabel="gain (dB)")
    title = f"Vg = {best['vg'][0]:g} V, Vd = {best['vd'][0]:g} V"
    gains.legend(fontsize=8, frameon=False, title=title, title_fontsize=8)

    families = defaultdict(list)
    for curve in curves:
        families[curve["vd"][0], curve["vs"][0], curve["vb"][0]].append(curve)
    for (drain_v, _, bulk_v), members in families.items():
        volts, colour = [curve["vg"][0] for curve in members], None
        place = f"Vd = {drain_v:g} V" + (f", Vb = {bulk_v:g} V" if bulk_v else "")
        for name, label, style in (("ft", "fT", "o-"), ("fmax", "fmax", "s--")):
            values_ghz = np.array([limit_hz(curve, name) for curve in members]) / 1e9
            label += f", {place}" if np.isfinite(values_ghz).any() else ": none, with no gate loss"
            [line] = limits.plot(volts, values_ghz, style, markersize=3, color=colour, label=label)
            colour = line.get_color()
    limits.set(xlabel="Vg (V)", ylabel="frequency (GHz)")
    if len(families) <= 4:
        limits.legend(fontsize=8, frameon=False)
