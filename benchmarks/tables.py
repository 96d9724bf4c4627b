"""Markdown, ready for docs/performance.md."""

from collections.abc import Iterable, Sequence
from statistics import median


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table under a line that says what it holds."""
    head, *body = ("| " + " | ".join(map(str, row)) + " |" for row in [header, *rows])
    return "\n".join([f"{title}:", "", head, "|---" * len(header) + "|", *body, ""])


def ratio(values: Sequence[float], references: Sequence[float]) -> str:
    """The median of the ratios within each round, and their range."""
    ratios = [value / reference for value, reference in zip(values, references, strict=True)]
    low, middle, high = (f"{pick(ratios):.2f}" for pick in (min, median, max))
    return middle if low == high else f"{middle} ({low}–{high})"
