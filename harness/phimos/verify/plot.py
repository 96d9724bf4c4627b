"""Plots as plain data. `phimos.report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from phimos.curve import Array


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve. Those with a `label` appear in the legend, and NaN leaves a gap."""

    x: Array
    y: Array
    label: str = ""
    colour: int = 0
    style: Literal["line", "dots", "dashes"] = "line"


@dataclass(frozen=True)
class Panel:
    """A pair of axes, with a strip for `errors` beneath it if there are any.

    A logarithmic axis shows magnitudes.
    """

    title: str
    x_label: str
    y_label: str
    traces: Sequence[Trace]
    errors: Sequence[Trace] = ()
    error_label: str = ""
    log_x: bool = False
    log_y: bool = False
    log_error: bool = False


@dataclass(frozen=True)
class Plot:
    """Panels in rows of `columns`."""

    caption: str
    panels: Sequence[Panel]
    columns: int = 3


@dataclass(frozen=True, eq=False)
class Overlay:
    """A simulated curve, its reference and their distance."""

    label: str
    x: Array
    simulated: Array
    reference: Array
    error: Array


def compared(
    title: str,
    labels: tuple[str, str, str],
    comparisons: Sequence[Overlay],
    *,
    log_x: bool = False,
    log_y: bool = False,
    log_error: bool = False,
) -> Panel:
    """Simulated dots over reference lines, and the error beneath. `labels` are x, y and error."""
    traces, errors = [], []
    for colour, each in enumerate(comparisons):
        traces.append(Trace(each.x, each.reference, each.label, colour))
        traces.append(Trace(each.x, each.simulated, "", colour, "dots"))
        errors.append(Trace(each.x, each.error, "", colour))
    x_label, y_label, error_label = labels
    return Panel(title, x_label, y_label, traces, errors, error_label, log_x, log_y, log_error)
