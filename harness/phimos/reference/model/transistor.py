"""The transistor as a simulator shows it: polarity, copies, series resistances and outputs."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import PINS, Array, Curve
from phimos.reference.model.core import Core, incidence
from phimos.reference.model.instance import Instance
from phimos.reference.model.noise import flicker_exponent
from phimos.reference.model.smooth import Values
from phimos.reference.silicon import BOLTZMANN_J_K

_MOST_STEPS = 100
_FIRST_STEP_V = 0.5
_SETTLED_V = 1e-11


class Transistor:
    """The card whose stated values are `given`, at the biases of `curve`."""

    def __init__(self, given: Mapping[str, float], curve: Curve, gmin_s: float = 0.0) -> None:
        self._curve = curve
        self._fet = fet = Instance(given, curve.device)
        self._ohms = np.array([fet.Rd, 0, fet.Rs, 0]) * (fet.card["corsrd"] == 1)
        volts = np.column_stack([curve[f"v{pin}"] - curve["vs"] for pin in PINS])
        self._core = self._settle(fet.card["type"] * volts, gmin_s)

    def currents(self) -> dict[str, Array]:
        """Those into the pins."""
        amps = self._fet.card["type"] * self._curve.device.m * self._core.currents
        return {f"i{pin}": amps[:, index] for index, pin in enumerate(PINS)}

    def admittances(self, frequency_hz: float) -> Values:
        """The complex Y, indexed by bias, pin and the pin that is driven."""
        inner, reach = self._linearised(frequency_hz)
        return np.asarray(self._curve.device.m * reach @ inner)

    def at_pins(self) -> Curve:
        """The pin currents, and the capacitances `cij` and conductances `yij` at 1 Hz."""
        y = self.admittances(1.0)
        columns = by_pins("y", y.real) | capacitances(y.imag / (2 * np.pi))
        return self._curve.with_columns(self.currents() | columns)

    @np.errstate(all="ignore")
    def outputs(self) -> dict[str, Array]:
        """The operating-point outputs. `gmid` has no value where no current flows."""
        core, copies = self._core, self._curve.device.m
        outputs = core.potentials | {name: copies * each for name, each in core.amounts.items()}
        outputs |= capacitances(copies * core.charge_slopes)
        gds, gm, _, gmb = copies * core.conductances[:, 0].T
        gmid, ft = gm / (copies * core.currents[:, 0]), abs(gm) / (2 * np.pi * outputs["cgg"])
        return outputs | {"gm": gm, "gds": gds, "gmb": gmb, "gmid": gmid, "ft": ft}

    def noise(self, weights: ArrayLike, frequency_hz: float) -> Array:
        """Densities in A²/Hz of weighted sums of the pin currents, by bias and row of weights."""
        core, fet = self._core, self._fet
        inner, reach = self._linearised(frequency_hz)
        gains = np.asarray(weights) @ reach
        flicker = core.amounts["sfl"] / frequency_hz ** flicker_exponent(fet)
        sources = [*core.white_noise, ("ds", flicker)]
        inside = sum(
            density[:, None] * abs(gains @ incidence(pair)) ** 2 for pair, density in sources
        )
        resistors_v2 = fet.card["cothrml"] * 4 * BOLTZMANN_J_K * fet.T * self._ohms
        outside = abs(gains @ inner) ** 2 @ resistors_v2
        return np.asarray(self._curve.device.m * (inside + outside))

    def _linearised(self, frequency_hz: float) -> tuple[Values, Values]:
        """The core's Y, and how much of a current that it injects reaches each pin."""
        inner = self._core.conductances + 2j * np.pi * frequency_hz * self._core.charge_slopes
        return inner, np.linalg.inv(np.eye(4) + inner * self._ohms)

    def _jacobian(self, core: Core) -> Array:
        return np.asarray(np.eye(4) + self._ohms[:, None] * core.conductances)

    def _settle(self, volts: Array, gmin_s: float) -> Core:
        """Newton's method for the drops across the resistances. Where it fails, all is NaN."""
        core = Core(self._fet, volts, gmin_s)
        if not self._ohms.any():
            return core
        drops, last_step = np.zeros((2, *volts.shape))
        longest = np.full((len(volts), 1), _FIRST_STEP_V)
        for _ in range(_MOST_STEPS):
            misfit, jacobian = self._ohms * core.currents - drops, self._jacobian(core)
            # A negative conductance would send Newton's step the wrong way.
            jacobian[np.linalg.det(jacobian) <= 0] = np.eye(4)
            step = np.linalg.solve(jacobian, misfit[..., None])[..., 0]
            length = abs(step).max(axis=1, keepdims=True)
            # As in bisection, each turn halves the longest step.
            longest[(step * last_step).sum(axis=1) < 0] /= 2
            last_step = step / np.maximum(length / longest, 1)
            drops += last_step
            core = Core(self._fet, volts - drops, gmin_s)
            if not (length > _SETTLED_V).any():
                return core
        return Core(self._fet, np.where(length > _SETTLED_V, np.nan, volts - drops), gmin_s)


def by_pins(letter: str, entries: Array) -> dict[str, Array]:
    return {
        f"{letter}{sensed}{driven}": entries[:, row, column]
        for row, sensed in enumerate(PINS)
        for column, driven in enumerate(PINS)
    }


def capacitances(charge_slopes: Array) -> dict[str, Array]:
    return by_pins("c", charge_slopes * (2 * np.eye(4) - 1))
