"""Text that the reports on measured data share."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from phimos.report.page import Block, Chapter, Listing

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: ""}


def engineering(value: float, unit: str) -> str:
    """`100 pA` for 1e-10."""
    exponent = min(max(3 * math.floor(math.log10(abs(value) or 1) / 3 + 1e-9), -15), 0)
    return f"{value / 10**exponent:.3g} {_PREFIXES[exponent]}{unit}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines of text, the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
        for first, *others in rows
    ]


def remarks_section(notes: Sequence[str], left_out: Sequence[str]) -> Chapter:
    blocks: list[Block] = [*notes]
    blocks += ["Left out:", Listing("\n".join(left_out))] if left_out else ["Nothing is left out."]
    return Chapter("Notes", blocks)


def versioned_json(name: str, version: int, result: Any) -> str:
    """A result's dataclass as JSON, under the name and the version of its format."""
    content = {"format": name, "version": version, **asdict(result)}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
