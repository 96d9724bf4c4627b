"""One transistor of a foundry's library beside its stand-in, for the fits that follow cloning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phimos.card.card import Card
from phimos.curve import Array
from phimos.pdk.definition import Pdk, PdkTransistor
from phimos.pdk.excerpt import Excerpt
from phimos.pdk.probe import LEAST_CURRENT_A, TrialCircuit
from phimos.pdk.subcircuit import model_text, subcircuit
from phimos.spice.simulator import Simulator

Figures = dict[str, Array]


@dataclass(frozen=True)
class Bench:
    """`install` is the foundry's folder, and `osdi` are the compiled models that it needs."""

    simulator: Simulator
    pdk: Pdk
    transistor: PdkTransistor
    install: Path
    osdi: Sequence[Path]

    @property
    def library(self) -> Path:
        """The foundry's file."""
        name = self.transistor.library.name
        return self.pdk.installed(self.install, name) or self.install / name

    def excerpt(self, section: str, switches: Mapping[str, float] | None = None) -> Excerpt:
        """The foundry's transistor in a section."""
        settings = {**self.pdk.switches, **(switches or {})}
        return Excerpt(self.library, section, self.transistor.name, settings)

    def theirs(self, probe: TrialCircuit, netlists: Iterable[str]) -> list[Figures]:
        """The figures of some netlists of an excerpt."""
        return probe.measure(self.simulator, netlists, self.osdi)

    def ours(
        self, probe: TrialCircuit, cards: Iterable[Card], shifts: Mapping[str, str] | None = None
    ) -> list[Figures]:
        """The figures of each card in the subcircuit, with `shifts` of instance parameters."""
        wrapper = subcircuit(self.transistor, {"": "trial"}, shifts or {})
        texts = (model_text("trial", "phimos", card) + wrapper for card in cards)
        return probe.measure(self.simulator, texts)

    def biases_v(self, card: Card, parts: Iterable[Sequence[float]]) -> list[list[float]]:
        """Vgs and Vds with their signs, from parts of the supply."""
        supply_v = card.polarity * self.transistor.ranges.vdd_v
        return [[supply_v * part for part in bias] for bias in parts]

    def through_threshold(self) -> list[tuple[float, float]]:
        """Biases from weak to strong inversion, in saturation and out of it."""
        gates = np.geomspace(min(0.35 / self.transistor.ranges.vdd_v, 0.3), 1, 7).tolist()
        return [*((gate, 0.5) for gate in gates), (gates[4], 0.04), (1, 0.04), (1, 1)]


def matters(figures: Figures) -> dict[str, Array]:
    """1 for each figure, but 0 for a current that is too small to matter."""
    return {
        name: 1.0 * ((values > np.log(LEAST_CURRENT_A)) | (name != "id"))
        for name, values in figures.items()
    }


def flat(figures: Figures) -> Array:
    """All figures in one row."""
    return np.concatenate([values.ravel() for values in figures.values()])


def misses(name: str, logarithms: Array) -> dict[str, float]:
    """The median, the RMS and the worst of some relative errors, as they are recorded."""
    errors = abs(np.expm1(logarithms))
    if not errors.size:
        return {}
    figures = {"median": np.median(errors), "rms": np.mean(errors**2) ** 0.5, "worst": errors.max()}
    return {f"{name}_{key}": float(f"{value:.3g}") for key, value in figures.items()}
