"""A spread in words and numbers."""

import csv
import io
import math

from phimos.measured.export import as_text
from phimos.measured.remarks import counted
from phimos.report.data_text import aligned
from phimos.spread.likelihood import Sigma
from phimos.spread.statistics import QUANTITIES, Quantity, Statistics
from phimos.spread.variance import Split


def counts_line(found: Statistics) -> str:
    layout = found.layout
    dies = f" on {counted(len(layout.counts), 'die')}" if layout.has_dies else ""
    return (
        f"{counted(len(found.shifts), 'transistor')} of {counted(len(set(found.sizes)), 'size')}"
        f"{dies}. Two shifts explain {100 * found.explained:.1f} % of their differences."
    )


def sigma_rows(found: Statistics) -> list[list[str]]:
    """A header, and a row for each shift."""
    return [["σ (95 % interval)", "between dies", "mismatch, σ·√(W·L)"]] + [
        [
            quantity.name,
            sigma_text(each.dies, quantity),
            mismatch_text(each, quantity),
        ]
        for quantity, each in zip(QUANTITIES, found.splits, strict=True)
    ]


def sigma_lines(found: Statistics) -> list[str]:
    return aligned(sigma_rows(found))


def mismatch_text(parts: Split, quantity: Quantity) -> str:
    floor = f", floor {quantity.text(parts.floor)} {quantity.unit}" if parts.floor else ""
    return sigma_text(parts.mismatch, quantity, "·µm") + floor


def sigma_text(sigma: Sigma, quantity: Quantity, times: str = "") -> str:
    if sigma.high == math.inf and not sigma.value:
        return "unknown"
    value, low, high = map(quantity.text, (sigma.value, sigma.low, sigma.high))
    return f"{value} {quantity.unit}{times} ({low} to {high})"


def shift_rows(found: Statistics) -> list[list[str | float]]:
    """A header, and a row for each transistor with its instance parameters."""
    header: list[str | float] = ["w_m", "l_m", "nf", "m", "die", "device", "delvto_v", "mulu0"]
    return [header] + [
        [*size, die, name, round(float(shift.values[0]), 6), round(math.exp(shift.values[1]), 5)]
        for shift in found.shifts
        for size, die, name in [shift.transistor]
    ]


def shifts_csv(found: Statistics) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [as_text(str(cell)) for cell in row] for row in shift_rows(found)
    )
    return stream.getvalue()
