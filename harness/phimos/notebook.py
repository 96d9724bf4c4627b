"""What lets results plot themselves and turn into tables. Both libraries load on first use."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from phimos.errors import ToolError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# `phimos.sweep`, which the package puts here: a card plots itself with it, but may not import it.
sweep: Callable[..., Any]


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The caller's axes, or those of a new pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def pandas() -> Any:
    """The module, which phimos does not install."""
    try:
        import pandas
    except ImportError:
        raise ToolError("to_pandas needs pandas; install it with `pip install pandas`") from None
    return pandas


def span(values: Sequence[float], unit: str) -> str:
    """The range of some numbers.

    >>> span([1, 0.13, 10], "µm"), span([27, 27], "°C")
    ('0.13 to 10 µm', '27 °C')
    """
    ends = dict.fromkeys(f"{end + 0.0:.4g}" for end in (min(values), max(values)))
    return f"{' to '.join(ends)} {unit}"
