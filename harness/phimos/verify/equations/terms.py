"""The cases of one law's terms. There are hundreds, so those of a law are worked out together."""

import math
from collections.abc import Sequence

import numpy as np

from phimos.card.parameters import load_table
from phimos.curve import CURRENTS, PINS, Array
from phimos.reference.model.transistor import Transistor
from phimos.spice import benches
from phimos.spice.run import Result, Run
from phimos.verify.equations.analyses import DC
from phimos.verify.equations.case import Case, case_biases, case_model
from phimos.verify.equations.trial import Distance, largest


class TermsTrial:
    """As `Trial`, for cases that each add one term to the same transistor.

    The parameter's own case has shown what the equations do with its value. So this takes a DC
    analysis alone, and of the outputs only the one that moves most.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = cases
        self._card, device = cases[0].without()
        self._once = case_biases(self._card, device)
        points = len(self._once)
        self._biases = self._once.select(np.tile(np.arange(points), len(cases)))
        # A term has its value at its own copy of the biases, and is 0 at the others.
        masks = np.repeat(np.eye(len(cases)), points, axis=1)[:, None]
        terms = {
            name: value * mask
            for case, mask in zip(cases, masks, strict=True)
            for name, value in case.on.items()
        }
        self._expected = DC.expect(Transistor({**self._card.given, **terms}, self._biases))
        bare = DC.expect(Transistor(self._card.given, self._once))
        moved = self._by_case({name: np.tile(each, len(cases)) for name, each in bare.items()})
        weights = np.array(list(moved.values()))
        least, best = weights.max(axis=0).argmin(), list(moved)[weights.min(axis=1).argmax()]
        self._outputs = [] if best in CURRENTS else [best]
        self.weight = largest(
            {name: moved[name][[least]] for name in (*CURRENTS, best)}, cases[least]
        )
        self.runs = [self._run()]

    def error(self, results: Sequence[Result]) -> Distance:
        [result] = results
        if result.error:
            return math.nan, f"{self._cases[0].name} and the other terms: {result.error}"
        names = [*CURRENTS, *self._outputs]
        vectors = np.reshape(list(result.vectors.values()), (len(names), -1))[:, 1::2]
        distances = self._by_case({**self._expected, **dict(zip(names, vectors, strict=True))})
        worst = np.max(list(distances.values()), axis=0).argmax()
        return largest(
            {name: each[[worst]] for name, each in distances.items()}, self._cases[worst]
        )

    def _by_case(self, found: dict[str, Array]) -> dict[str, Array]:
        distances = DC.distances(self._card, self._biases, found, self._expected)
        return {
            name: each.reshape(len(self._cases), -1).max(axis=1) for name, each in distances.items()
        }

    def _run(self) -> Run:
        """A counter steps all transistors through the biases, and solves each of those twice."""
        model, device = case_model(self._card), self._once.device
        shared = [f"{k}={v!r}" for k, v in self._card.given.items() if k in load_table().model]
        lines = ["terms", f".options {benches.OPTIONS} temp={device.temp_c!r}", "vstep step 0 0"]
        for pin in PINS:
            table = ",".join(
                f"{at},{v!r}" for at, v in enumerate([*self._once[f"v{pin}"].tolist(), 0])
            )
            lines.append(f"b{pin} {pin} 0 v=pwl(floor(v(step)/2+0.25),{table})")
        labels = [str(index) for index in range(len(self._cases))]
        for label, case in zip(labels, self._cases, strict=True):
            own = [f"{name}={value!r}" for name, value in case.on.items()]
            lines.append(" ".join([f".model dut{label} phimos", *shared, *own]))
            nodes = [pin + label for pin in PINS]
            lines.append(model.instance(label, nodes, device).replace(" dut ", f" dut{label} "))
            lines += [f"v{node} {node[0]} {node} 0" for node in nodes]
        vectors = [f"v{pin}{label}#branch" for pin in PINS for label in labels]
        vectors += [f"@n{label}[{name}]" for name in self._outputs for label in labels]
        lines.append(f".save {' '.join(vectors)}")
        return Run("\n".join(lines), [f"dc vstep 0 {2 * len(self._once) - 1} 1"], vectors)
