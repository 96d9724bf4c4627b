"""The text, the JUnit and the plot of `phimos check`."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from phimos.baseline.compare import BaselineCheck, Replay
from phimos.baseline.quantities import COLUMNS
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.junit import render_junit

_MAX_PLOTTED_CURVES = 4
_MISSING = "is in the baseline but not among the cards"


def check_summary(result: BaselineCheck) -> str:
    """Every drift under the name of its curve, then the likely causes and the verdict."""
    lines, drifted = [], 0
    for (model, curve), drifts in groupby(result.drifts, lambda drift: (drift.model, drift.curve)):
        lines += [f"DRIFT {model}: {curve}", *(f"  {drift}" for drift in drifts)]
        drifted += 1
    lines += [f"MISSING {model} {_MISSING}" for model in result.missing]
    lines += [f"MISREAD {text}" for text in result.misreadings]
    lines += [f"Note: {note}" for note in result.notes]
    if result.passed:
        return "\n".join([*lines, f"Passed: all {result.curve_count} curves match the baseline."])
    if not (drifted or result.missing):
        return "\n".join([*lines, "Failed: ngspice does not read the card as it is written."])
    verdict = f"Failed: {drifted} of {result.curve_count} curves drifted"
    verdict += f"; models missing: {len(result.missing)}." if result.missing else "."
    return "\n".join([*lines, f"{verdict} If that is meant, run `phimos baseline` again."])


def check_junit(comparisons: Sequence[Replay], result: BaselineCheck) -> str:
    """A test case for each curve, each model that is missing and each line that is misread."""
    rows = [(model, False, f"{model} {_MISSING}") for model in result.missing]
    rows += [("ngspice reads the card as written", False, text) for text in result.misreadings]
    for comparison in comparisons:
        drifts = "\n".join(map(str, comparison.drifts()))
        name = f"{comparison.model}: {comparison.recorded.name}"
        rows.append((name, not drifts, drifts or "matches the baseline"))
    return render_junit("phimos check", rows)


def check_plot(comparisons: Sequence[Replay]) -> bytes:
    """A PNG of the curves that moved most, with the worst of each kind first."""
    ranked = sorted(comparisons, key=lambda each: -each.excess(each.worst_column()).max())
    drifted = [each for each in ranked if any(each.drifts())] or ranked
    leaders = {(each.model, each.recorded.curve.kind): each for each in reversed(drifted)}
    shown = sorted(drifted, key=lambda each: leaders[each.model, each.now.curve.kind] is not each)
    shown = shown[:_MAX_PLOTTED_CURVES]
    figure, axes = new_figure(max(len(shown), 1), 2, size_in=(9.2, 2.8 * max(len(shown), 1)))
    for comparison, (values, changes) in zip(shown, axes, strict=False):
        _draw(values, changes, comparison)
    if not shown:
        figure.suptitle("No model of the baseline is among the cards")
    return figure_bytes(figure)


def _draw(values: Axes, changes: Axes, comparison: Replay) -> None:
    name, swept = comparison.worst_column(), comparison.now.curve.swept
    quantity, volts = COLUMNS[name], comparison.now.curve[swept]
    recorded, now = comparison.recorded.curve[name], comparison.now.curve[name]
    values.plot(volts, abs(recorded), "o", markersize=4, label="baseline")
    values.plot(volts, abs(now), label="now")
    if abs(now).max() > 100 * max(abs(now[1:]).min(initial=np.inf), quantity.floor):
        values.set_yscale("log", nonpositive="mask")
    values.set_ylabel(f"|{name}| ({quantity.unit})")
    values.set_title(literal(f"{comparison.model}: {comparison.now.name}"), loc="left", fontsize=9)
    values.legend(fontsize=8, frameon=False)

    # On this scale, the floor is part of the tolerance's band.
    scale = abs(recorded) + quantity.floor / comparison.tolerance
    band = 100 * comparison.tolerance
    changes.axhspan(-band, band, color=COLOURS[2], alpha=0.3, label="tolerance")
    change = (now - recorded) * np.where(recorded < 0, -1, 1) / scale
    changes.plot(volts, 100 * change, ".-", color=COLOURS[1])
    changes.set_ylabel(f"change of {name} (%)")
    changes.legend(fontsize=8, frameon=False)
    for panel in (values, changes):
        panel.set_xlabel(f"{swept.capitalize()} (V)")
