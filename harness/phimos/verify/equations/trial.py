"""A case in ngspice and in the reference: whether they agree, and whether the case matters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.card.parameters import load_table
from phimos.curve import Array, Device
from phimos.reference.model.transistor import Transistor
from phimos.spice.run import Result, Run
from phimos.spice.simulator import Simulator
from phimos.verify.cards import nmos_biases
from phimos.verify.equations.analyses import ANALYSES, Analysis, Columns
from phimos.verify.equations.case import Case

# Then an error of 1 % in the effect exceeds the limit.
LEAST_WEIGHT = 100

# Drain, gate and bulk: accumulation to strong inversion, either way round, and forward bias.
BIASES_V = np.array(
    [
        (1.2, -1.3, 0.0),
        (0.1, -0.7, 0.0),
        (1.5, 0.1, -0.6),
        (0.05, 0.4, 0.0),
        (0.0, 0.9, 0.0),
        (0.008, 1.0, -0.3),
        (0.3, 1.2, 0.65),
        (1.5, 0.9, -1.2),
        (0.6, 1.5, 0.0),
        (-1.2, -0.2, -1.3),
    ]
)

# The largest distance, in multiples of its limit, and the column in which it lies.
Distance = tuple[float, str]


class Trial:
    """`weight` is how far the reference moves without the case's effect."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._subject = _subject(*case.with_it())
        self._model = _model(self._subject.card)
        weights = dict(self._weights())
        self.weight = max(weights.values())
        self._analyses = ANALYSES if case.every_analysis else list(weights)[-1:]
        for analysis in self._analyses:
            self._subject.expected(analysis)

    @cached_property
    def runs(self) -> list[Run]:
        runs = (analysis.run(self._model, self._subject.biases) for analysis in self._analyses)
        return [replace(run, label=self.case.name) for run in runs]

    def error(self, results: Sequence[Result]) -> Distance:
        """How far the results of `runs` are from the reference."""
        distances: dict[str, Array] = {}
        for analysis, result in zip(self._analyses, results, strict=True):
            distances |= self._subject.distances(
                analysis, analysis.read(self._model, self._subject.biases, result)
            )
        return _largest(distances)

    def _weights(self) -> Iterator[tuple[Analysis, Distance]]:
        """In each analysis, up to the first in which the effect shows."""
        for analysis in ANALYSES:
            bare = _subject(*self.case.without()).expected(analysis)
            weight = _largest(self._subject.distances(analysis, bare))
            yield analysis, weight
            if weight[0] >= LEAST_WEIGHT:
                return


def errors(simulator: Simulator, trials: Sequence[Trial]) -> list[Distance]:
    results = iter(simulator.run(run for trial in trials for run in trial.runs))
    return [trial.error([next(results) for _ in trial.runs]) for trial in trials]


class _Subject:
    """A transistor in the reference."""

    def __init__(self, values: frozenset[tuple[str, float]], device: Device) -> None:
        self.card = Card("case", dict(sorted(values)))
        vd, vg, vb = BIASES_V.T
        self.biases = nmos_biases(self.card, device, "vg", vd=vd, vg=vg, vb=vb)
        transistor = Transistor(self.card.given, self.biases)
        self.expected = cache(lambda analysis: analysis.expect(transistor))

    def distances(self, analysis: Analysis, found: Columns) -> dict[str, Array]:
        return analysis.distances(self.card, self.biases, found, self.expected(analysis))


# One case's card is the next one's prerequisite.
_recent_subject = lru_cache(128)(_Subject)


def _subject(card: Card, device: Device) -> _Subject:
    return _recent_subject(frozenset(card.given.items()), device)


def _model(card: Card) -> Model:
    """Instance parameters that a `Device` has no field for move from the card to the instance."""
    instance = {name: value for name, value in card.given.items() if name in load_table().instance}
    given = {name: value for name, value in card.given.items() if name not in instance}
    return Model.of_card(Card(card.name, given)).with_arguments(**instance)


def _largest(distances: Mapping[str, Array]) -> Distance:
    """NaN counts as the largest."""
    peaks = np.max(list(distances.values()), axis=1)
    return float(peaks.max()), list(distances)[peaks.argmax()]
