"""The model's current over the measured one, on a scale that shows both 1 % and a factor of 10."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array
from phimos.extract.score import regions
from phimos.measured.dataset import CurveSet
from phimos.report.figures import COLOURS, figure_bytes, new_figure
from phimos.report.overlay import Pair

_LINEAR_UP_TO = 0.02
_MOST = 30.0
_TICKS = {0.1: "÷10", 0.5: "÷2", 0.9: "−10 %", 1: "0", 1.1: "+10 %", 2: "×2", 10: "×10"}
_BINS = 30
_BANDS = {"all points": (0, 100, 0.1), "90 % of them": (5, 95, 0.25), "half": (25, 75, 0.45)}


def _height(ratios: ArrayLike) -> Array:
    return np.asarray(np.arcsinh(np.log(np.clip(ratios, 1 / _MOST, _MOST)) / _LINEAR_UP_TO))


RESIDUAL_LABEL = "model against measured Id"
RESIDUAL_TICKS = {float(_height(ratio)): label for ratio, label in _TICKS.items()}
RESIDUAL_LIMITS = (-float(_height(_MOST)), float(_height(_MOST)))


def residuals(pair: Pair, floor_a: float) -> Array:
    """Each point's height on the scale, or NaN if it does not count."""
    data, model = pair
    counts = np.logical_or(*regions(data, floor_a))
    return _height(np.abs(model["id"] / np.where(counts, data["id"], np.nan)))


def residual_plot(pairs: Sequence[Pair], dataset: CurveSet) -> tuple[bytes, str]:
    """Those of all devices, as bands, and the caption."""
    heights = np.concatenate([residuals(pair, dataset.floor_for(pair[0])) for pair in pairs])
    counts, curves = np.isfinite(heights), [data for data, _ in pairs]
    per_square = [c["id"] * c.device.l_m / (c.device.w_m * c.device.m) for c in curves]
    places = {"log10(|Id|·L/W in A)": np.log10(np.abs(np.concatenate(per_square)[counts]))} | {
        f"V{pin}s, V": np.concatenate([c[f"v{pin}"] - c["vs"] for c in curves])[counts]
        for pin in "gd"
    }
    figure, axes = new_figure(1, len(places), (10.5, 3.0), sharey=True)
    for plot, (label, place) in zip(axes[0], places.items(), strict=True):
        bins = np.round(_BINS * (place - place.min()) / (np.ptp(place) or 1))
        groups = [bins == each for each in np.unique(bins)]
        x = [np.median(place[group]) for group in groups]
        # A band at a single bias needs a width.
        x, groups = (x, groups) if x[1:] else ([x[0] - 0.01, x[0] + 0.01], 2 * groups)
        levels = np.array([np.percentile(heights[counts][g], range(0, 101, 5)) for g in groups]).T
        for name, (low, high, shade) in _BANDS.items():
            band = levels[low // 5], levels[high // 5]
            plot.fill_between(x, *band, color=COLOURS[0], alpha=shade, linewidth=0, label=name)
        plot.plot(x, levels[10], "o", color=COLOURS[1], markersize=3, label="median")
        plot.set_xlabel(label)
    first = axes[0, 0]
    first.set_yticks(list(RESIDUAL_TICKS), list(RESIDUAL_TICKS.values()))
    first.set(ylim=RESIDUAL_LIMITS, ylabel=RESIDUAL_LABEL)
    figure.legend(
        *plot.get_legend_handles_labels(), loc="outside upper left", ncols=4, frameon=False
    )
    caption = f"The residuals of all {counts.sum():,} points that count."
    return figure_bytes(figure), caption
