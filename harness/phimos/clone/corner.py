"""A corner as its difference from the typical one, which a few devices are enough to show.

Fitted to those devices directly, the shifts would also chase the typical card's own errors there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phimos.curve import Curve
from phimos.spice.sweeps import pin_biases

_FACTORS = ("id", "ig", "ib", "sth", "sfl")
_SUMS = ("cgg", "cgd", "cgs", "cdg", "csg", "cdd", "cbd")
# Beyond this ratio the card does not have the current at all.
_WORST_RATIO = 30.0


@dataclass(frozen=True)
class Typical:
    """The same curves of the typical corner and of its card."""

    source: Sequence[Curve]
    card: Sequence[Curve]

    def with_its_errors(self, corner: Sequence[Curve]) -> list[Curve]:
        """What a card would give that misses `corner` as the typical card misses its source."""
        pairs = {_key(pair[0]): pair for pair in zip(self.source, self.card, strict=True)}
        return [_moved(each, *pairs[_key(each)]) for each in corner if _key(each) in pairs]


def _key(curve: Curve) -> tuple[object, ...]:
    return curve.kind, curve.device, pin_biases(curve).tobytes()


def _moved(corner: Curve, source: Curve, card: Curve) -> Curve:
    own = corner.columns
    columns = {name: own[name] + card[name] - source[name] for name in _SUMS if name in own}
    for name in filter(own.__contains__, _FACTORS):
        ratio = card[name] / np.where(source[name] == 0, np.inf, source[name])
        is_near = (ratio > 1 / _WORST_RATIO) & (ratio < _WORST_RATIO)
        columns[name] = np.where(is_near, own[name] * ratio, card[name])
    return corner.with_columns({**own, **columns})
