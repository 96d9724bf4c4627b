"""Markdown, ready for docs/performance.md."""

from collections.abc import Iterable, Sequence

import numpy as np


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table under a line that says what it holds."""
    head, *body = ("| " + " | ".join(map(str, row)) + " |" for row in [header, *rows])
    return "\n".join([f"{title}:", "", head, "|---" * len(header) + "|", *body, ""])


def ratio(values: Sequence[float], references: Sequence[float]) -> str:
    """The ratio of the least values, then the quartiles of the ratios within each round.

    Other work on a machine only adds time, so the least is the figure that repeats best.
    """
    best = f"{min(values) / min(references):.2f}"
    low, high = (f"{each:.2f}" for each in np.quantile(np.divide(values, references), [0.25, 0.75]))
    return best if low == high == best else f"{best} ({low}–{high})"
