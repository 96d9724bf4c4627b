"""A model card."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from phimos.card.parameters import load_table


@dataclass(frozen=True)
class Card:
    """A named set of parameter values. `given` holds those that the card states, in lower case."""

    name: str
    given: Mapping[str, float]

    @property
    def polarity(self) -> int:
        """1 for NMOS, −1 for PMOS."""
        return int(self.given.get("type", 1))

    def values(self) -> dict[str, float]:
        """Every parameter, with defaults for those that the card leaves out."""
        return load_table().complete(self.given)

    def updated(self, **changes: float) -> Self:
        """A copy with some values changed."""
        return replace(self, given={**self.given, **changes})
