"""The evaluator for cards with a drift region, which finds the voltages of the inner nodes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phimos.curve import PINS, Array, Device
from phimos.evaluator.evaluator import Evaluator

# A row of voltages has the pins, ground, and then these nodes.
_COLUMNS = {b"di": len(PINS) + 1, b"si": len(PINS) + 2}
_OUTER = [PINS.index("d"), PINS.index("s")]
_INNER = list(_COLUMNS.values())
_MISSES = ("miss_d", "miss_s")
_PROBE_V = 1e-7
_SETTLED_V = 1e-6
_MOST_STEPS = 60

# The last solution for each device and list of biases
Solutions = dict[tuple[Device, bytes], Array]


class DriftEvaluator(Evaluator):
    """Newton's method solves the card in use. Its variations follow from that, to first order.

    Evaluators that share `solutions` give the same results, whichever of them gets a job.
    """

    def __init__(self, path: Path, solutions: Solutions) -> None:
        super().__init__(path)
        self._solutions, module = solutions, self._module
        columns = self._instance.view(np.uint32)[module.node_map_offset // 4 :]
        for at, node in enumerate(module.nodes[: module.node_count]):
            columns[at] = _COLUMNS.get(node.name, columns[at])

    def values(
        self, device: Device, biases: Array, names: Sequence[str], cards: Sequence[int] = ()
    ) -> Array:
        count = 2 if self._given.get("cosym") else 1
        rows = np.column_stack([biases, np.zeros(len(biases)), biases[:, _OUTER]])
        key, wanted = (device, biases.tobytes()), [*names, *_MISSES[:count]]
        if key in self._solutions:
            rows[:, _INNER[:count]] = self._solutions[key][:, :count]
        slopes = self._settle(device, rows, wanted, count)
        self._solutions[key] = np.where(np.isfinite(rows[:, _INNER]), rows[:, _INNER], 0)
        found = super().values(device, rows, wanted, cards)
        moves = _solved(slopes[:, -count:], found[:, -count:])
        return np.asarray(found[:, :-count] - slopes[:, :-count] @ moves)

    def _settle(self, device: Device, rows: Array, names: Sequence[str], count: int) -> Array:
        """Move the inner nodes in `rows`, and return the slopes by bias, name and node."""
        inner = _INNER[:count]
        probes = _PROBE_V * np.vstack([np.zeros(rows.shape[1]), np.eye(rows.shape[1])[inner]])
        low, high = (end(rows[:, : len(PINS)], axis=1, keepdims=True) for end in (np.min, np.max))
        slopes = np.zeros((len(rows), len(names), count))
        longest, last_step = 0.7 * (high - low), np.zeros((len(rows), count))
        busy = np.arange(len(rows))
        for _ in range(_MOST_STEPS):
            probed = (rows[busy, None] + probes).reshape(-1, rows.shape[1])
            found = super().values(device, probed, names, [0]).reshape(len(busy), 1 + count, -1)
            slopes[busy] = (found[:, 1:] - found[:, :1]).transpose(0, 2, 1) / _PROBE_V
            step = -_solved(slopes[busy, -count:], found[:, 0, -count:, None])[..., 0]
            length = np.abs(step).max(axis=1, keepdims=True)
            # As in bisection, each turn halves the longest step.
            turned = busy[(step * last_step[busy]).sum(axis=1) < 0]
            longest[turned] = 0.5 * np.abs(last_step[turned]).max(axis=1, keepdims=True)
            step *= np.minimum(longest[busy] / np.maximum(length, 1e-300), 1)
            before = rows[busy[:, None], inner]
            rows[busy[:, None], inner] = after = np.clip(before + step, low[busy], high[busy])
            last_step[busy] = after - before
            if not len(busy := busy[np.abs(after - before).max(axis=1) > _SETTLED_V]):
                break
        return slopes


def _solved(matrices: Array, right: Array) -> Array:
    """A trial card may give a singular matrix, and then gets a result that is not finite."""
    if matrices.shape[1] == 1:
        return right / matrices
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return np.asarray(np.transpose([[d, -b], [-c, a]] / (a * d - b * c), (2, 0, 1)) @ right)
