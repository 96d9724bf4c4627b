"""One bounded least-squares fit of some parameters to some observations."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from phimos.card.parameters import load_table
from phimos.curve import Array
from phimos.extract.laws import term_weights
from phimos.extract.observations import Observations
from phimos.extract.pool import Pool
from phimos.extract.recipe import Aim, Freedom
from phimos.toolchain.evaluator import Evaluator

_STEP = 1e-5
# The cost of moving a parameter by its spread, where a device that meets one aim costs 1
_PRIOR_COST = 0.3
_TOLERANCE = 5e-5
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
            total += aim.weight * np.mean(np.log1p(squares))
            slopes.append(aim.weight / len(error) / (1 + squares))
        else:
            # Beyond five times the aim, a point counts as an outlier.
            root = np.sqrt(1 + squares / 25)
            rms = math.sqrt(np.mean(50 * (root - 1)) + 0.01)
            total += aim.weight * (rms - 0.1)
            slopes.append(aim.weight / len(error) / (2 * rms * root))
        slopes[-1] /= aim.error**2
    return total, np.concatenate(slopes)


class _Problem:
    """The fit, reduced to as many rows as it has variables.

    Each device adds its share of the gradient and of the Gauss-Newton matrix, so memory does not
    grow with the data. scipy gets residuals and a Jacobian that have the same cost and matrix.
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

    def card_at(self, position: Array) -> dict[str, float]:
        given = dict(self._given)
        for variable, place in zip(self._variables, position, strict=True):
            given |= dict.fromkeys(variable.names, variable.to_card(float(place)))
        return given

    def residuals(self, position: Array) -> Array:
        given = self.card_at(position)

        def cost(evaluator: Evaluator, observed: Observations) -> float:
            return observed.weight * _cost(observed.errors(evaluator), self._aims)[0]

        residuals = np.zeros(len(position) + 1)
        residuals[0] = self._root_cost(
            sum(self._pool.map(given, cost, self._observations)), position
        )
        return residuals

    def jacobian(self, position: Array) -> Array:
        given = self.card_at(position)
        total, gradient = 0.0, _PRIOR_COST * position
        matrix = _PRIOR_COST * np.eye(len(position))
        shares = self._pool.map(given, lambda e, o: self._share(e, o, given), self._observations)
        for cost, local, chain in shares:
            total += cost
            gradient = gradient + chain.T @ local[1:, 0]
            matrix += chain.T @ local[1:, 1:] @ chain
        first_row = gradient / self._root_cost(total, position)
        strengths, directions = np.linalg.eigh(matrix - np.outer(first_row, first_row))
        return np.vstack([first_row, np.sqrt(np.maximum(strengths, 0))[:, None] * directions.T])

    def _root_cost(self, data_cost: float, position: Array) -> float:
        return math.sqrt(data_cost + _PRIOR_COST * position @ position + 1e-3)

    def _share(
        self, evaluator: Evaluator, observed: Observations, given: Mapping[str, float]
    ) -> tuple[float, Array, Array]:
        """A device's cost, the Gram matrix of its errors and their slopes, and the chain rule.

        On one device, all terms of a law act as their parameter does, so they need one difference.
        """
        table = load_table()
        values = table.complete(given)
        weights = term_weights(observed.device, values)
        errors = observed.errors(evaluator)
        cost, slopes = _cost(errors, self._aims)
        columns = [np.concatenate(list(errors.values()))]
        chain = np.zeros((len(self._variables), len(self._variables)))
        differenced: dict[str, tuple[int, float]] = {}
        for index, variable in enumerate(self._variables):
            name, spread = variable.name, variable.freedom.spread
            owner = table.model[table.model[name].scales or name]
            value = values[owner.name]
            if owner.name == name:
                rate = spread * (value if variable.freedom.log else 1)
            else:
                rate = spread * weights[name.removeprefix(f"{owner.name}_")]
                rate *= value if owner.law == "factor" else 1
            if owner.name not in differenced:
                step = _STEP * (abs(value) if variable.freedom.log or owner.law == "factor" else 0)
                step = step or _STEP * spread
                step = step if owner.allows(value + step) else -step
                evaluator.use(
                    {**given, **dict.fromkeys((owner.name, *variable.freedom.also), value + step)}
                )
                moved = np.concatenate(list(observed.errors(evaluator).values()))
                differenced[owner.name] = len(columns) - 1, step
                columns.append(moved - columns[0])
            row, step = differenced[owner.name]
            chain[row, index] = rate / step
        weighted = np.array(columns) * np.sqrt(observed.weight * slopes)
        return observed.weight * cost, weighted @ weighted.T, chain[: len(differenced)]


def solve(
    pool: Pool,
    given: Mapping[str, float],
    variables: Sequence[Variable],
    observations: Sequence[Observations],
    aims: Mapping[str, Aim],
    max_evaluations: int,
    on_evaluation: Callable[[], None],
) -> tuple[dict[str, float], set[str]]:
    """The card's values after the fit, and the variables that the data hardly pin down."""
    # Each kind counts by its mean over the devices that have it, however few they are.
    counts = Counter(kind for observed in observations for kind in observed.kinds)
    aims = {
        kind: replace(aims[kind], weight=aims[kind].weight * max(counts.values()) / count)
        for kind, count in counts.items()
    }
    problem = _Problem(pool, given, variables, observations, aims)
    values = load_table().complete(given)
    low = np.array([v.to_solver(v.freedom.low) for v in variables])
    high = np.array([v.to_solver(v.freedom.high) for v in variables])
    now = [v.to_solver(max(values[v.name], v.freedom.low)) for v in variables]
    # scipy sizes its first step by the distance from the origin, so start one unit from it.
    start = np.clip(now, low + 1e-6, high - 1e-6)
    shift = start - 1 / math.sqrt(len(start))

    def residuals(position: Array) -> Array:
        on_evaluation()
        return problem.residuals(position + shift)

    result = least_squares(
        residuals,
        start - shift,
        lambda position: problem.jacobian(position + shift),
        bounds=(low - shift, high - shift),
        max_nfev=max_evaluations,
        ftol=_TOLERANCE,
        xtol=None,
    )
    uncertainty = _PRIOR_COST * np.diag(np.linalg.pinv(result.jac.T @ result.jac))
    loose = {v.name for v, left in zip(variables, uncertainty, strict=True) if left > _LOOSE}
    return problem.card_at(result.x + shift), loose
