"""Threshold and on-current against length and width, measured and modelled."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import LogLocator

from phimos.curve import Device, is_sound
from phimos.extract.threshold import constant_current_threshold
from phimos.measured.dataset import CurveSet
from phimos.measured.sweeps.noise import is_biased
from phimos.report.figures import COLOURS, figure_bytes, new_figure
from phimos.report.overlay import Pair

_MAX_SERIES = 5

# For each device, a (measured, modelled) value for each curve that gives one.
Values = dict[Device, list[tuple[float, float]]]


def trend_plot(
    transistors: Mapping[Device, Sequence[Pair]], dataset: CurveSet
) -> tuple[bytes, str] | None:
    """The plot and its caption, at the commonest temperature. None for a single geometry."""
    temperatures = Counter(device.temp_c for device in transistors).most_common(1)
    if not temperatures or temperatures[0][1] < 2:
        return None
    temp_c = temperatures[0][0]
    chosen = {device: pairs for device, pairs in transistors.items() if device.temp_c == temp_c}
    thresholds, linear_v = _thresholds(chosen, dataset)
    currents, (gate_v, drain_v) = _on_currents(chosen)
    figure, axes = new_figure(2, 2, (10.5, 5.6))
    for row, values, label in zip(
        axes, (thresholds, currents), ("Vth, V", "on-current, µA/µm"), strict=True
    ):
        for plot, along, fixed in zip(row, "lw", "wl", strict=True):
            series: dict[float, list[tuple[float, float, float]]] = defaultdict(list)
            for device, found in values.items():
                size = getattr(device, f"{along}_m") * 1e6
                series[getattr(device, f"{fixed}_m")] += [(size, *pair) for pair in found]
            longest = sorted(series, key=lambda key: -len({point[0] for point in series[key]}))
            for colour, key in zip(COLOURS, sorted(longest[:_MAX_SERIES]), strict=False):
                sizes, measured, modelled = np.array(sorted(series[key])).T
                name = f"{fixed.upper()} = {key * 1e6:g} µm"
                plot.plot(sizes, measured, "o", color=colour, markersize=4.5, label=name)
                plot.plot(sizes, modelled, "_-", color=colour, linewidth=1)
            plot.set(xlabel=f"{along.upper()}, µm", ylabel=label)
            if series:
                plot.set(xscale="log", yscale="log" if values is currents else "linear")
                plot.minorticks_off()
                for axis in (plot.xaxis, plot.yaxis)[: 1 + (values is currents)]:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                    axis.set_major_formatter("{x:g}")
                plot.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    caption = (
        f"At {temp_c:g} °C and Vbs = 0. Threshold at 100 nA·W/L and Vds = {linear_v:g} V; "
        f"on-current at Vgs = {gate_v:g} V and Vds = {drain_v:g} V."
    )
    return figure_bytes(figure), caption


def _thresholds(
    transistors: Mapping[Device, Sequence[Pair]], dataset: CurveSet
) -> tuple[Values, float]:
    """At the drain voltage that most devices have, and of those at the lowest."""
    by_drain: dict[float, Values] = defaultdict(lambda: defaultdict(list))
    for device, pairs in transistors.items():
        for data, model in pairs:
            if np.abs(data["vb"]).max() < 5e-3:
                measured = constant_current_threshold(data, floor_a=dataset.floor_for(data))
                modelled = constant_current_threshold(model)
                if measured is not None:
                    pair = (measured, np.nan if modelled is None else modelled)
                    by_drain[round(float(data["vd"][0]), 2)][device].append(pair)
    most = max(map(len, by_drain.values()), default=0)
    common = [drain for drain, values in by_drain.items() if len(values) >= 0.8 * most]
    drain_v = min(common, key=abs, default=0.0)
    return by_drain[drain_v], drain_v


def _on_currents(
    transistors: Mapping[Device, Sequence[Pair]],
) -> tuple[Values, tuple[float, float]]:
    """At the strongest bias that most devices have."""
    by_bias: dict[tuple[float, float], Values] = defaultdict(lambda: defaultdict(list))
    for device, pairs in transistors.items():
        for data, model in pairs:
            peak = np.argmax(np.abs(data["id"]) * is_sound(data))
            if abs(data["vb"][peak]) < 5e-3 and data["id"][peak] and is_biased(data)[peak]:
                bias = (round(float(data["vg"][peak]), 2), round(float(data["vd"][peak]), 2))
                currents = np.abs([data["id"][peak], model["id"][peak]]) / (device.w_m * device.m)
                by_bias[bias][device].append((currents[0], currents[1]))
    most = max(map(len, by_bias.values()), default=0)
    common = [bias for bias, values in by_bias.items() if len(values) >= 0.8 * most]
    bias = max(common, key=lambda volts: abs(volts[0] * volts[1]), default=(0.0, 0.0))
    return by_bias[bias], bias
