"""A case in ngspice and in the reference: whether they agree, and whether the case matters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from phimos.card.card import Card
from phimos.curve import Array, Device
from phimos.reference.model.transistor import Transistor
from phimos.spice.run import Result, Run
from phimos.verify.equations.analyses import ANALYSES, Analysis, Columns
from phimos.verify.equations.case import Case, case_biases, case_model

# Then an error of 1 % in the effect exceeds the limit.
LEAST_WEIGHT = 100

# The largest distance, in multiples of its limit, and the case and column in which it lies.
Distance = tuple[float, str]


class Trial:
    """`weight` is how far the reference moves without the case's effect."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._subject = _subject(*case.with_it())
        self._model = case_model(self._subject.card)
        weights = dict(self._weights())
        self.weight = max(weights.values())
        self._analyses = ANALYSES if case.every_analysis else list(weights)[-1:]
        for analysis in self._analyses:
            self._subject.expected(analysis)

    @cached_property
    def runs(self) -> list[Run]:
        return [analysis.run(self._model, self._subject.biases) for analysis in self._analyses]

    def error(self, results: Sequence[Result]) -> Distance:
        """How far the results of `runs` are from the reference."""
        distances: dict[str, Array] = {}
        for analysis, result in zip(self._analyses, results, strict=True):
            if result.error:
                return math.nan, f"{self.case.name}: {result.error}"
            distances |= self._subject.distances(
                analysis, analysis.read(self._model, self._subject.biases, result)
            )
        return largest(distances, self.case)

    def _weights(self) -> Iterator[tuple[Analysis, Distance]]:
        """In each analysis, up to the first in which the effect shows."""
        for analysis in ANALYSES:
            bare = _subject(*self.case.without()).expected(analysis)
            weight = largest(self._subject.distances(analysis, bare), self.case)
            yield analysis, weight
            if weight[0] >= LEAST_WEIGHT:
                return


class _Subject:
    """A transistor in the reference."""

    def __init__(self, values: frozenset[tuple[str, float]], device: Device) -> None:
        self.card = Card("case", dict(sorted(values)))
        self.biases = case_biases(self.card, device)
        transistor = Transistor(self.card.given, self.biases)
        self.expected = cache(lambda analysis: analysis.expect(transistor))

    def distances(self, analysis: Analysis, found: Columns) -> dict[str, Array]:
        return analysis.distances(self.card, self.biases, found, self.expected(analysis))


# One case's card is the next one's prerequisite.
_recent_subject = lru_cache(128)(_Subject)


def _subject(card: Card, device: Device) -> _Subject:
    return _recent_subject(frozenset(card.given.items()), device)


def largest(distances: Mapping[str, Array], case: Case) -> Distance:
    """NaN counts as the largest."""
    peaks = np.max(list(distances.values()), axis=1)
    return float(
        peaks.max()
    ), f"{case.name}: {list(distances)[peaks.argmax()] if peaks.any() else 'no change'}"
