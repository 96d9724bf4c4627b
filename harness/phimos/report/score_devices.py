"""One device's curves: a row of plots for Id-Vg, and one for Id-Vd."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from PIL.Image import Image

from phimos.curve import Array, Curve, is_sound
from phimos.measured.dataset import CurveSet
from phimos.report.figures import COLOURS
from phimos.report.overlay import Pair, decades, points_and_lines
from phimos.report.score_residuals import RESIDUAL_LABEL, RESIDUAL_LIMITS, RESIDUAL_TICKS, residuals
from phimos.report.strip import SmallPlot, draw_strip, stacked_png

# The other two pins' voltages: Vds or Vgs, and Vbs
Bias = tuple[float, float]

_KEYED = COLOURS[:-1]
_GREY = "#c4c4c4"
_NOTHING = np.empty((2, 0))
_MOST_REPEATS = 8
_MOST_RESIDUALS = 4000
# A slope is taken over about this share of a sweep, so that fine steps do not amplify noise.
_SLOPE_SPAN = 1 / 40
_BOLTZMANN_V_PER_K = 8.617e-5


def device_plot(title: str, pairs: Sequence[Pair], dataset: CurveSet) -> bytes | None:
    """Sweeps with no point that counts, such as those at Vds = 0, are not drawn."""
    strips = []
    for swept in ("vg", "vd"):
        heights = {p: residuals(p, dataset.floor_for(p[0])) for p in pairs if p[0].swept == swept}
        if heights := {pair: each for pair, each in heights.items() if np.isfinite(each).any()}:
            floor_a = min(dataset.floor_for(data) for data, _ in heights)
            doubted = [c.select(~is_sound(c)) for c, _ in pairs if c.swept == swept]
            strips.append(_strip(title, swept, heights, floor_a, doubted))
    return stacked_png(strips) if strips else None


def _strip(
    title: str, swept: str, heights: dict[Pair, Array], floor_a: float, doubted: list[Curve]
) -> Image:
    groups: dict[Bias, list[Pair]] = defaultdict(list)
    for pair in sorted(heights, key=lambda pair: -np.nanmean(heights[pair] ** 2)):
        groups[_bias(pair[0])].append(pair)
    shown = {
        bias: groups[bias][:: -(-len(groups[bias]) // _MOST_REPEATS)]
        for bias in _telling(list(groups))
    }
    keyed = {pair for own in shown.values() for pair in own}
    rest = [pair for pair in heights if pair not in keyed]
    has_body = any(body_v for _, body_v in groups)
    labels = [f"{volts:g} V" + f", {body_v:g} V" * has_body for volts, body_v in shown]
    key = [*zip(labels, _KEYED, strict=False), *[(f"{len(rest)} others", _GREY)] * bool(rest)]
    dots = [(_residual_points(own, heights), _NOTHING) for own in (*shown.values(), rest)]
    plots = [
        *(_transfer_plots if swept == "vg" else _output_plots)(shown, floor_a),
        SmallPlot(
            RESIDUAL_LABEL, f"V{swept[1]}s, V", dots, RESIDUAL_TICKS, y_limits=RESIDUAL_LIMITS
        ),
    ]
    crosses = np.hstack([[curve[swept], _current(curve)] for curve in doubted])
    if plots[0].y_scale == "decades":
        crosses[1] = decades(crosses[1], floor_a / 10)
    plots[0] = replace(plots[0], crosses=crosses[:, :: 1 + crosses.shape[1] // _MOST_RESIDUALS])
    note = "; × is a doubtful reading" * bool(crosses.size)
    stepped = ("Vds" if swept == "vg" else "Vgs") + " and Vbs" * has_body
    return draw_strip(f"{title}: Id-V{swept[1]}, by {stepped}{note}", key, plots)


def _transfer_plots(shown: dict[Bias, list[Pair]], floor_a: float) -> list[SmallPlot]:
    (lowest_v, _), [(first, _), *_] = next(iter(shown.items()))
    linear = {bias: own * (bias[0] == lowest_v) for bias, own in shown.items()}
    efficiency = [
        points_and_lines(own, lambda c: _efficiency(c, floor_a)) for own in shown.values()
    ]
    # Noise can take it anywhere, but no transistor passes q/kT.
    most = 1.2 / (_BOLTZMANN_V_PER_K * max(first.device.temp_c + 273.15, 1))
    top = min(
        np.nanmax([1, *(y for series in efficiency for part in series for y in part[1])]), most
    )
    logs = _series(shown, lambda c: decades(c["id"], floor_a / 10))
    return [
        SmallPlot("|Id|, A", "Vgs, V", logs, "decades"),
        SmallPlot(f"|Id| at Vds = {lowest_v:g} V, A", "Vgs, V", _series(linear, _current)),
        SmallPlot("gm, S", "Vgs, V", _series(shown, lambda c: _slope(c, c["id"]))),
        SmallPlot("gm/Id, 1/V", "|Id|, A", efficiency, "plain", "decades", (0, top)),
    ]


def _output_plots(shown: dict[Bias, list[Pair]], floor_a: float) -> list[SmallPlot]:
    slopes = _series(shown, lambda c: decades(_slope(c, c["id"]), floor_a))
    return [
        SmallPlot("|Id|, A", "Vds, V", _series(shown, _current)),
        SmallPlot("gds, S", "Vds, V", slopes, "decades"),
    ]


def _series(
    shown: dict[Bias, list[Pair]], y: Callable[[Curve], Array]
) -> list[tuple[Array, Array]]:
    return [points_and_lines(own, lambda c: (c[c.swept], y(c))) for own in shown.values()]


def _current(curve: Curve) -> Array:
    return np.abs(curve["id"])


def _slope(curve: Curve, values: Array) -> Array:
    reach, volts = max(int(len(curve) * _SLOPE_SPAN / 2), 1), curve[curve.swept]
    values, slopes = np.where(is_sound(curve), values, np.nan), np.full(len(curve), np.nan)
    steps = volts[2 * reach :] - volts[: -2 * reach]
    rises = values[2 * reach :] - values[: -2 * reach]
    slopes[reach:-reach] = rises / np.where(np.abs(steps) > 1e-6, steps, np.nan)
    return slopes


def _efficiency(curve: Curve, floor_a: float) -> tuple[Array, Array]:
    level = decades(curve["id"], floor_a)
    return level, np.log(10) * np.sign(curve["id"]) * _slope(curve, level)


def _residual_points(pairs: list[Pair], heights: dict[Pair, Array]) -> Array:
    points = np.hstack([_NOTHING, *([p[0][p[0].swept], heights[p]] for p in pairs)])
    return points[:, :: 1 + points.shape[1] // _MOST_RESIDUALS]


def _bias(curve: Curve) -> Bias:
    stepped, middle = "vd" if curve.swept == "vg" else "vg", len(curve) // 2
    return round(float(curve[stepped][middle]), 2) + 0.0, round(float(curve["vb"][middle]), 2) + 0.0


def _telling(biases: list[Bias]) -> list[Bias]:
    """As many as there are colours, far apart. The first of `biases` is always among them."""
    places = np.array(biases)
    places = places / (np.ptp(places, axis=0) + 1e-9) * [1, 0.35]
    # Each end of the steps, as near to Vbs = 0 as it was measured
    ends = [int(np.lexsort([np.abs(places[:, 1]), sign * places[:, 0]])[0]) for sign in (1, -1)]
    chosen = list(dict.fromkeys([0, *ends]))
    while len(chosen) < min(len(biases), len(_KEYED)):
        distances = np.linalg.norm(places[:, None] - places[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.argmax()))
    return sorted((biases[at] for at in chosen), key=lambda bias: (abs(bias[0]), abs(bias[1])))
