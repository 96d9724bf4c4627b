"""Curves of one polarity in memory, ready to fit or score."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from phimos.curve import Curve

POLARITY_NAMES = {1: "NMOS", -1: "PMOS"}


@dataclass(frozen=True)
class Dataset:
    """Single sweeps with true signs. I-V curves have their source at 0 V.

    `notes` are assumptions and `left_out` is what was dropped, one line each. `files` are all the
    files that were opened. `noise_a` is None if no curve reaches down into the noise.
    `suspects` are the `source`s whose current contradicts their stated width. Their curves are kept
    and scored, but a fit does better without them. `disabled` names the corrections that the user
    switched off.
    """

    curves: list[Curve]
    polarity: int
    floor_a: float
    noise_a: float | None = None
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    file_floors_a: Mapping[str, float] = field(default_factory=dict)
    suspects: frozenset[str] = frozenset()
    disabled: frozenset[str] = frozenset()

    def floor_for(self, curve: Curve) -> float:
        """The current from which the points of this curve count."""
        return self.file_floors_a.get(curve.source, self.floor_a)
