"""What `phimos run` did with a circuit's transistors, as a line and as JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

_FORMAT = {"format": "phimos-run", "version": 1}
_REASONS_IN_A_LINE = 4


@dataclass(frozen=True)
class RunSummary:
    """How many transistors were `replaced` by cards, and how many were `kept` as they are.

    `reasons` counts the kept ones by why. Each of `cards` has the `transistor` that it was fitted
    to, its number of `instances`, its `errors`, and a `refusal` if it was not used. A `note` says
    why phimos could not follow the netlist, and so counted nothing.
    """

    replaced: int = 0
    kept: int = 0
    reasons: Mapping[str, int] = field(default_factory=dict)
    cards: Sequence[Mapping[str, Any]] = ()
    note: str = ""

    def __str__(self) -> str:
        if self.note:
            return f"ngspice got the netlist as it is, since phimos cannot follow it: {self.note}"
        ranked = sorted(self.reasons.items(), key=lambda item: -item[1])
        reasons = [f"{count} kept, as {why}" for why, count in ranked[:_REASONS_IN_A_LINE]]
        if rest := sum(count for _, count in ranked[_REASONS_IN_A_LINE:]):
            reasons.append(f"{rest} kept for other reasons")
        total = self.replaced + self.kept
        return "; ".join([f"replaced {self.replaced} of {total} transistors", *reasons])


def summary_json(summary: RunSummary) -> str:
    """The file that `--summary` writes."""
    return json.dumps(_FORMAT | asdict(summary), indent=1) + "\n"


def read_summary(text: str) -> RunSummary:
    """The reverse of `summary_json`."""
    return RunSummary(**{key: each for key, each in json.loads(text).items() if key not in _FORMAT})
