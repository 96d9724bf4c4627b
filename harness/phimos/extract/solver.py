"""One bounded least-squares fit of some parameters to some observations."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phimos.card.parameters import load_table
from phimos.curve import Array
from phimos.errors import InputError
from phimos.evaluator.evaluator import Evaluator
from phimos.extract.descent import descend
from phimos.extract.laws import term_weights
from phimos.extract.observations import Observations
from phimos.extract.pool import Pool
from phimos.extract.recipe import Aim, Freedom

# Single precision halves the memory, and a gradient needs no more.
_Slopes = NDArray[np.float32]

_STEP = 1e-5
_PROBES = 2
# The cost of moving a parameter by its spread, where a device that meets one aim costs 1
_PRIOR_COST = 0.3
# The share of its prior variance that a loose variable still has after the fit
_LOOSE = 0.5


@dataclass(frozen=True)
class Variable:
    """A parameter as the solver sees it: from `centre`, in units of its spread."""

    name: str
    freedom: Freedom
    centre: float

    @property
    def names(self) -> tuple[str, ...]:
        """The parameter, and those that are tied to it."""
        return (self.name, *self.freedom.also)

    def to_solver(self, value: float) -> float:
        moved = math.log(value / self.centre) if self.freedom.log else value - self.centre
        return moved / self.freedom.spread

    def to_card(self, position: float) -> float:
        moved = position * self.freedom.spread
        return self.centre * math.exp(moved) if self.freedom.log else self.centre + moved


@dataclass(frozen=True)
class Solution:
    """A card's values after a fit, and the variables that the data hardly pin down."""

    given: dict[str, float]
    loose: set[str]
    standard_errors: dict[str, float]


def _cost(errors: Mapping[str, Array], aims: Mapping[str, Aim]) -> tuple[float, Array]:
    """A device's cost, and its slope by each squared error.

    A figure that is scored as an RMS costs that RMS, so that a device far from its neighbours
    pulls no harder than one that is near. A median's cost grows as a logarithm.
    """
    total, slopes = 0.0, []
    for kind, error in errors.items():
        aim = aims[kind]
        squares = (error / aim.error) ** 2
        if aim.median:
            total += aim.weight * (np.log1p(squares).sum() / len(error))
            slopes.append(aim.weight / len(error) / (1 + squares))
        else:
            # Beyond five times the aim, a point counts as an outlier.
            root = np.sqrt(1 + squares / 25)
            rms = math.sqrt((50 * (root - 1)).sum() / len(error) + 0.01)
            total += aim.weight * (rms - 0.1)
            slopes.append(aim.weight / len(error) / (2 * rms * root))
        slopes[-1] /= aim.error**2
    return total, np.concatenate(slopes)


class CardProblem:
    """The cost of a card, its gradient and its Gauss-Newton matrix, for `descend`.

    On one device, all terms of a law act as their parameter, the owner, does. So the errors are
    differenced once for each owner, and the chain rule gives the rest.
    """

    def __init__(
        self,
        pool: Pool,
        given: Mapping[str, float],
        variables: Sequence[Variable],
        observations: Sequence[Observations],
        aims: Mapping[str, Aim],
    ) -> None:
        self._pool, self._given, self._variables = pool, given, variables
        self._observations, self._aims = observations, aims
        rows = load_table().model
        owners = [rows[variable.name].scales or variable.name for variable in variables]
        self._owners = list(dict.fromkeys(owners))
        self._owner_of = np.array([self._owners.index(owner) for owner in owners])
        self._slopes: list[_Slopes] = []
        self._rates = np.zeros(len(variables))

    def card_at(self, position: Array) -> dict[str, float]:
        given = dict(self._given)
        for variable, place in zip(self._variables, position.tolist(), strict=True):
            given |= dict.fromkeys(variable.names, variable.to_card(place))
        return given

    def cost(self, position: Array) -> tuple[float, Array]:
        """The cost, and half its gradient as the slopes of the last `linearise` give it."""

        def share(evaluator: Evaluator, index: int) -> tuple[float, Array]:
            observed = self._observations[index]
            errors = observed.errors(evaluator)
            cost, weights = _cost(errors, self._aims)
            pull = (weights * np.concatenate(list(errors.values()))).astype(np.float32)
            return observed.weight * cost, observed.weight * (pull @ self._slopes[index])

        try:
            shares = self._pool.map(self.card_at(position), share, range(len(self._observations)))
        except InputError:  # such as a length that leaves no channel
            return math.inf, position
        return self._summed(position, shares)

    def linearise(self, position: Array) -> tuple[float, Array, Array]:
        """The cost, half its gradient, and half its Gauss-Newton matrix."""
        given = self.card_at(position)
        variations, self._rates = self._variations(given)
        acting = self._acting(given, variations)

        def share(evaluator: Evaluator, observed: Observations) -> tuple[float, Array, _Slopes]:
            cards = acting[observed.names]
            # A guard that holds has no slopes.
            if observed.rise and not observed.errors(evaluator)["guard"].any():
                cards = [0]
            varied = observed.varied_errors(evaluator, cards)
            cost, weights = _cost({kind: part[:, 0] for kind, part in varied.items()}, self._aims)
            columns = np.zeros((len(weights), 1 + len(variations)))
            columns[:, cards] = np.nan_to_num(np.concatenate(list(varied.values())), copy=False)
            slopes = columns[:, 1:].astype(np.float32)
            columns *= np.sqrt(observed.weight * weights)[:, None]
            return observed.weight * cost, columns.T @ columns, slopes

        shares = self._pool.map(given, share, self._observations, variations)
        self._slopes = [slopes for _, _, slopes in shares]
        grams = np.array([gram for _, gram, _ in shares])
        matrix = _PRIOR_COST * np.eye(len(position)) + self._chained(grams[:, 1:, 1:])
        return *self._summed(position, [(cost, gram[0, 1:]) for cost, gram, _ in shares]), matrix

    def variances(self, position: Array, inverse: Array) -> Array:
        """Huber and White's estimate, which holds for any cost, from the `inverse` of the matrix.

        Noise scatters single points, and mismatch whole devices; the larger effect counts. The
        start is as uncertain as its spread, which is what remains where the data say nothing.
        """

        def pulls(evaluator: Evaluator, index: int) -> tuple[Array, Array]:
            observed = self._observations[index]
            errors = observed.errors(evaluator)
            pull = _cost(errors, self._aims)[1] * np.concatenate(list(errors.values()))
            by_point = self._slopes[index] * (observed.weight * np.nan_to_num(pull))[:, None]
            return by_point.T @ by_point, by_point.sum(axis=0)

        found = self._pool.map(self.card_at(position), pulls, range(len(self._observations)))
        grams, sums = map(np.array, zip(*found, strict=True))
        by_device = sums[:, self._owner_of] * self._term_weights * self._rates
        noise = ((inverse @ self._chained(grams)) * inverse).sum(axis=1)
        mismatch = ((by_device @ inverse) ** 2).sum(axis=0)
        return np.asarray(np.maximum(noise, mismatch) + _PRIOR_COST**2 * (inverse**2).sum(axis=1))

    def _chained(self, grams: Array) -> Array:
        """The sum of the devices' matrices by owners, as a matrix by variables."""
        chain = self._term_weights * self._rates
        matrix = np.zeros((len(self._variables),) * 2)
        for owner in range(len(self._owners)):
            own = self._owner_of == owner
            matrix[own] = chain[:, own].T @ (grams[:, owner, self._owner_of] * chain)
        return matrix

    def _acting(
        self, given: Mapping[str, float], variations: Sequence[Mapping[str, float]]
    ) -> dict[tuple[str, ...], list[int]]:
        """The variations that change the currents, and those that change the charges.

        A few biases of every device show which they are. Mobility moves no charge, for example.
        """

        def changes(evaluator: Evaluator, observed: Observations) -> Array:
            biases = observed.biases[:: -1 - len(observed.biases) // _PROBES]
            values = evaluator.values(observed.device, biases, observed.names)
            return np.asarray((values != values[:, :, :1]).any(axis=(0, 1)))

        acting = {each.names: {0} for each in self._observations}
        if len(acting) == 1:
            return {names: list(range(1 + len(variations))) for names in acting}
        found = self._pool.map(given, changes, self._observations, variations)
        for observed, changed in zip(self._observations, found, strict=True):
            acting[observed.names].update(np.flatnonzero(changed).tolist())
        return {names: sorted(cards) for names, cards in acting.items()}

    def _summed(
        self, position: Array, shares: Sequence[tuple[float, Array]]
    ) -> tuple[float, Array]:
        by_owner = np.array([gradient for _, gradient in shares])
        gradient = (by_owner[:, self._owner_of] * self._term_weights).sum(axis=0) * self._rates
        cost = sum(cost for cost, _ in shares) + _PRIOR_COST * position @ position
        return float(cost), gradient + _PRIOR_COST * position

    @cached_property
    def _term_weights(self) -> Array:
        """For each device, how far each variable moves its owner."""
        table = load_table()
        values = table.complete(self._given)
        owners = [table.model[variable.name].scales for variable in self._variables]
        terms = [
            variable.name.removeprefix(f"{owner}_") if owner else ""
            for variable, owner in zip(self._variables, owners, strict=True)
        ]
        weights = (term_weights(observed.device, values) for observed in self._observations)
        return np.array([[each.get(term, 1.0) for term in terms] for each in weights])

    def _variations(self, given: Mapping[str, float]) -> tuple[list[dict[str, float]], Array]:
        """A small step of each owner, and how many such steps a unit of each variable is."""
        table = load_table()
        values = table.complete(given)
        steps: dict[str, float] = {}
        variations, rates = [], []
        for variable in self._variables:
            freedom = variable.freedom
            owner = table.model[table.model[variable.name].scales or variable.name]
            value = values[owner.name]
            if owner.name not in steps:
                step = _STEP * (abs(value) if freedom.log or owner.law == "factor" else 0)
                step = step or _STEP * freedom.spread
                steps[owner.name] = step = step if owner.allows(value + step) else -step
                variations.append(dict.fromkeys((owner.name, *freedom.also), value + step))
            is_relative = freedom.log if owner.name == variable.name else owner.law == "factor"
            rates.append(freedom.spread * (value if is_relative else 1) / steps[owner.name])
        return variations, np.array(rates)


# As `descend`, for a search that may also leave variables at their centres
Search = Callable[[CardProblem, Array, Array, Array, int, Callable[[], None]], tuple[Array, Array]]


def solve(
    pool: Pool,
    given: Mapping[str, float],
    variables: Sequence[Variable],
    observations: Sequence[Observations],
    aims: Mapping[str, Aim],
    max_evaluations: int,
    on_evaluation: Callable[[], None],
    search: Search = descend,
) -> Solution:
    problem = CardProblem(pool, given, variables, observations, _balanced(aims, observations))
    values = load_table().complete(given)
    low = np.array([v.to_solver(v.freedom.low) for v in variables])
    high = np.array([v.to_solver(v.freedom.high) for v in variables])
    now = [v.to_solver(max(values[v.name], v.freedom.low)) for v in variables]
    best, matrix = search(
        problem, np.clip(now, low, high), low, high, max_evaluations, on_evaluation
    )
    inverse, fitted = np.asarray(np.linalg.inv(matrix), np.float64), problem.card_at(best)
    uncertainty = _PRIOR_COST * np.diag(inverse)
    loose = {v.name for v, left in zip(variables, uncertainty, strict=True) if left > _LOOSE}
    errors = {
        name: math.sqrt(variance) * v.freedom.spread * (fitted[name] if v.freedom.log else 1)
        for v, variance in zip(variables, problem.variances(best, inverse), strict=True)
        for name in v.names
    }
    return Solution(fitted, loose, errors)


def curvature(
    pool: Pool,
    given: Mapping[str, float],
    variables: Sequence[Variable],
    observations: Sequence[Observations],
    aims: Mapping[str, Aim],
) -> tuple[Array, Array]:
    """Where the variables stand in the card `given`, and the cost's Gauss-Newton matrix there."""
    values = load_table().complete(given)
    position = np.array([v.to_solver(max(values[v.name], v.freedom.low)) for v in variables])
    problem = CardProblem(pool, given, variables, observations, _balanced(aims, observations))
    return position, problem.linearise(position)[2]


def _balanced(aims: Mapping[str, Aim], observations: Sequence[Observations]) -> dict[str, Aim]:
    """Each kind counts by its mean over the devices that have it, however few they are."""
    counts = Counter(kind for observed in observations for kind in observed.kinds)
    return {
        kind: replace(aims[kind], weight=aims[kind].weight * max(counts.values()) / count)
        for kind, count in counts.items()
    }
