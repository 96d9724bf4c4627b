"""The transistor as a simulator shows it: polarity, copies, series resistances and outputs."""

from collections.abc import Mapping

import numpy as np

from phimos.curve import PINS, Array, Curve
from phimos.reference.model.core import Core, incidence
from phimos.reference.model.instance import Instance
from phimos.reference.model.noise import flicker_exponent
from phimos.reference.silicon import BOLTZMANN_J_K

_MOST_STEPS = 100
_FIRST_STEP_V = 0.5
_SETTLED_V = 1e-11


class Transistor:
    """The card whose stated values are `given`, at the biases of `curve`."""

    def __init__(self, given: Mapping[str, float], curve: Curve, gmin_s: float = 0.0) -> None:
        self._curve = curve
        self._fet = fet = Instance(given, curve.device)
        self._ohms = np.array([fet.rd_ohm, 0, fet.rs_ohm, 0]) * (fet.card["corsrd"] == 1)
        volts = np.column_stack([curve[f"v{pin}"] - curve["vs"] for pin in PINS])
        self._core = self._settle(fet.card["type"] * volts, gmin_s)
        # How much of a current that is injected inside the resistances reaches each pin.
        self._reach = np.linalg.inv(np.eye(4) + self._core.conductances * self._ohms)

    def at_pins(self) -> Curve:
        """The pin currents, and the capacitances `cij` and conductances `yij` at low frequency."""
        core, copies = self._core, self._curve.device.m
        currents = self._fet.card["type"] * copies * core.currents
        columns = {f"i{pin}": currents[:, index] for index, pin in enumerate(PINS)}
        inner_swing = np.linalg.inv(self._jacobian(core))
        columns |= _matrix("y", copies * self._reach @ core.conductances)
        columns |= _capacitances(copies * self._reach @ core.charge_slopes @ inner_swing)
        return self._curve.with_columns(columns)

    @np.errstate(all="ignore")
    def outputs(self) -> dict[str, Array]:
        """The operating-point outputs. `gmid` has no value where no current flows."""
        core, copies = self._core, self._curve.device.m
        outputs = core.potentials | {name: copies * each for name, each in core.amounts.items()}
        outputs |= _capacitances(copies * core.charge_slopes)
        gds, gm, _, gmb = copies * core.conductances[:, 0].T
        gmid, ft = gm / (copies * core.currents[:, 0]), abs(gm) / (2 * np.pi * outputs["cgg"])
        return outputs | {"gm": gm, "gds": gds, "gmb": gmb, "gmid": gmid, "ft": ft}

    def noise(self, pin: str, frequency_hz: float) -> Array:
        """The density in A²/Hz of the current into a pin, with no current through the charges."""
        core, fet = self._core, self._fet
        reach = self._reach[:, PINS.index(pin)]
        flicker = core.amounts["sfl"] / frequency_hz ** flicker_exponent(fet)
        sources = [*core.white_noise, ("ds", flicker)]
        inner = sum(density * (reach @ incidence(pair)) ** 2 for pair, density in sources)
        resistors_v2 = fet.card["cothrml"] * 4 * BOLTZMANN_J_K * fet.temp_k * self._ohms
        outer = np.einsum("bi,bij->bj", reach, core.conductances) ** 2 @ resistors_v2
        return np.asarray(self._curve.device.m * (inner + outer))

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


def _matrix(letter: str, entries: Array) -> dict[str, Array]:
    return {
        f"{letter}{sensed}{driven}": entries[:, row, column]
        for row, sensed in enumerate(PINS)
        for column, driven in enumerate(PINS)
    }


def _capacitances(charge_slopes: Array) -> dict[str, Array]:
    return _matrix("c", charge_slopes * (2 * np.eye(4) - 1))
