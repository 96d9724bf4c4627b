"""The look that all plots share, and their conversion to bytes.

Figures are made without pyplot, so they need no display and leave the caller's settings alone.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Literal

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from phimos.files import readable

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_DPI = 110
_LOOK: dict[str, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    # Text stays text, which is smaller and quicker, and equal plots give equal files.
    "svg.fonttype": "none",
    "svg.hashsalt": "phimos",
}


def look(changes: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """Within this, new axes have the shared look, with `changes` to matplotlib's settings."""
    settings: Any = _LOOK | (changes or {})
    return rc_context(settings)


def new_figure(
    rows: int = 1, columns: int = 1, size_in: tuple[float, float] | None = None, **grid: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, always as a rows × columns array. `grid` goes to `subplots`."""
    figure = Figure(figsize=size_in or (4.6 * columns, 3.4 * rows), layout="constrained")
    with look():
        axes = figure.subplots(rows, columns, squeeze=False, **grid)
    for plot in axes.flat:
        plot.tick_params(labelsize=9)
    return figure, axes


def literal(text: str) -> str:
    """A user's text for a title or label, where matplotlib would read `$` as mathematics."""
    return readable(text).replace("$", r"\$")


@contextmanager
def quietly() -> Iterator[None]:
    """For drawing. A missing glyph, a crowded layout or an empty axis shows in the picture."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def figure_bytes(figure: Figure, kind: Literal["png", "svg"] = "png") -> bytes:
    """The figure as the content of a file."""
    stream = io.BytesIO()
    # The mark lets a later run know the file as one that it may replace.
    metadata = {"Software": "phimos"} if kind == "png" else {"Creator": "phimos", "Date": None}
    with look(), quietly():
        figure.savefig(stream, format=kind, dpi=_DPI, facecolor="white", metadata=metadata)
    return stream.getvalue()
