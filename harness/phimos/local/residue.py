"""What a physical card leaves for the correction to do."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phimos.curve import Array, Device
from phimos.local.source import D, S, Samples, stepped
from phimos.reference.correction import Correction


@dataclass(frozen=True, eq=False)
class Residue:
    """A source's samples, beside the physical card's values at their `stepped` biases."""

    device: Device
    samples: Samples
    weights: Array
    # Smaller currents are not followed.
    floor_a: float
    channel_a: Array
    # On drain, gate and source
    coulombs: Array

    def correction(self, card: Mapping[str, float]) -> Correction:
        """At the `stepped` biases."""
        return Correction(card, self.device, stepped(self.samples.volts))

    def ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For indexing: each row, and its pins that act as the drain and as the source."""
        is_forward = self.samples.volts[:, D] > self.samples.volts[:, S]
        return np.arange(len(is_forward)), np.where(is_forward, D, S), np.where(is_forward, S, D)

    def rough_channel_a(self) -> Array:
        """The source's channel current, or the card's where leakage hides it."""
        samples, (rows, high, low) = self.samples, self.ends()
        steps_v = stepped(samples.volts) - samples.volts
        amps = samples.amps[rows, low] + np.sum(samples.siemens[rows, low] * steps_v, axis=-1)
        amps *= np.where(low == S, -1, 1)
        drain_a = samples.amps[rows, high]
        is_clear = (drain_a > self.floor_a) & (abs(abs(amps[0]) - drain_a) < 0.5 * drain_a)
        return np.where(is_clear, amps, self.channel_a)
