"""The regions of bias and temperature on which some curves say nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from phimos.curve import Curve
from phimos.extract.score import ON_CURRENT_A

_NO_BIAS_V = 0.1
_ONE_TEMPERATURE_K = 15


def open_regions(
    curves: Sequence[Curve], polarity: int, *, has_breakdown: bool, has_bulk: bool = True
) -> Iterator[str]:
    """Each in a few words, with voltages as magnitudes."""
    iv = [curve for curve in curves if curve.kind in ("idvg", "idvd")]
    vds, vgs, vbs = (
        polarity * np.concatenate([curve[pin] - curve["vs"] for curve in iv])
        for pin in ("vd", "vg", "vb")
    )
    amps = np.concatenate([np.abs(curve["id"]) for curve in iv])
    squares = np.concatenate(
        [np.full(len(c), c.device.m * c.device.w_m / c.device.l_m) for c in iv]
    )
    forward = vds > 0
    is_on = forward & (amps > ON_CURRENT_A * squares)
    on_v, off_v = (vds[where].max(initial=0) for where in (is_on, forward & ~is_on))
    if off_v < 0.9 * on_v:
        least = f"currents below {amps[forward].min():.2g} A"
        yield f"the off state above {off_v:.3g} V" if off_v else f"the off state, and all {least}"
    yield f"conduction above |Vds| = {on_v:.3g} V or |Vgs| = {vgs.max():.3g} V"
    if not has_breakdown:
        yield "breakdown, of which the card has none"
    if has_bulk and np.ptp(vbs) < _NO_BIAS_V:
        yield "body bias"
    if not any(curve.kind == "diode" for curve in curves) and (vbs - vds).max() < 0.4:
        yield "the junctions in forward bias" if has_bulk else "the body diode"
    coldest_c, hottest_c = (end(curve.device.temp_c for curve in iv) for end in (min, max))
    if hottest_c - coldest_c < _ONE_TEMPERATURE_K:
        yield f"temperatures other than {hottest_c:g} °C"
    else:
        yield f"temperatures outside {coldest_c:g} to {hottest_c:g} °C"
    if not any(curve.kind == "cv" for curve in curves):
        yield "all capacitances"
