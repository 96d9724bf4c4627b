"""What the plots of measured points over model curves share."""

from collections.abc import Callable, Sequence

import numpy as np

from phimos.curve import Array, Curve, is_sound
from phimos.measured.crossing import crossed, crossings

# A measured curve and its simulated twin.
Pair = tuple[Curve, Curve]

# Markers that touch would hide the model's line.
_MAX_MARKERS = 60


def with_crossings(pairs: Sequence[Pair]) -> list[Pair]:
    """With the sweeps that run across a full grid of biases."""
    added: list[Pair] = []
    for indices, lines in crossings([data for data, _ in pairs]):
        data, model = (crossed([pairs[at][side] for at in indices], lines) for side in (0, 1))
        added += zip(data, model, strict=True)
    return [*pairs, *added]


def points_and_lines(
    pairs: Sequence[Pair], place: Callable[[Curve], tuple[Array, Array]]
) -> tuple[Array, Array]:
    """The x and y of the sound readings, and of the model's lines with gaps between them."""
    gap = np.full((2, 1), np.nan)
    points, lines = [gap], [gap]
    for data, model in pairs:
        points.append(
            np.where(is_sound(data), place(data), np.nan)[:, :: -(-len(data) // _MAX_MARKERS)]
        )
        lines += [np.array(place(model)), gap]
    return np.hstack(points), np.hstack(lines)


def decades(values: Array, bottom: float) -> Array:
    sizes = np.abs(values)
    return np.log10(np.where(sizes >= bottom, sizes, np.nan))
