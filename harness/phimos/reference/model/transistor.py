"""The transistor as a simulator shows it: polarity, copies, inner nodes and outputs."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import PINS, Array, Curve
from phimos.reference.model.core import Core
from phimos.reference.model.instance import Instance
from phimos.reference.model.network import Network
from phimos.reference.model.smooth import Values

_MOST_STEPS = 100
_FIRST_STEP_V = 0.5
_SETTLED_V = 1e-11


class Transistor:
    """The card whose stated values are `given`, at the biases of `curve`.

    The term of a law may have a value for each bias, in an array of one row.
    """

    def __init__(self, given: Mapping[str, Values], curve: Curve, gmin_s: float = 0.0) -> None:
        self._curve, self._copies = curve, curve.device.m
        self._fet = fet = Instance(given, curve.device)
        self._network = network = Network(fet)
        volts = np.column_stack([curve[f"v{pin}"] - curve["vs"] for pin in PINS])
        self._core = self._settle(fet.card["type"] * volts @ network.to_pins, gmin_s)

    def currents(self) -> dict[str, Array]:
        """Those into the pins, and `inner_s`, the largest conductance between a pin and a node."""
        core, network = self._core, self._network
        amps = self._fet.card["type"] * self._copies * core.currents @ network.to_pins.T
        ohms = core.ohms.diagonal(axis1=1, axis2=2)[:, : network.electrical]
        inner_s = self._copies / np.min(ohms, axis=1, where=ohms > 0, initial=np.inf)
        return {f"i{pin}": amps[:, index] for index, pin in enumerate(PINS)} | {"inner_s": inner_s}

    def admittances(self, frequency_hz: float) -> Values:
        """The complex Y, indexed by bias, pin and the pin that is driven."""
        return self._copies * self._response(frequency_hz) @ self._network.to_pins.T

    def at_pins(self) -> Curve:
        """The pin currents, and the capacitances `cij` and conductances `yij` at 1 Hz."""
        y = self.admittances(1.0)
        columns = _by_pins("y", y.real) | _capacitances(y.imag / (2 * np.pi))
        return self._curve.with_columns(self.currents() | columns)

    @np.errstate(all="ignore")
    def outputs(self) -> dict[str, Array]:
        """The operating-point outputs. `gmid` has no value where no current flows."""
        core, copies, to_pins = self._core, self._copies, self._network.to_pins
        outputs = core.potentials | {name: copies * each for name, each in core.amounts.items()}
        outputs |= _capacitances(copies * to_pins @ core.charge_slopes @ to_pins.T)
        gds, gm, _, gmb = copies * to_pins @ core.conductances[:, 0].T
        gmid, ft = gm / (copies * core.currents[:, 0]), abs(gm) / (2 * np.pi * outputs["cgg"])
        ft = np.maximum(ft, 0)
        return outputs | {"gm": gm, "gds": gds, "gmb": gmb, "gmid": gmid, "ft": ft}

    def noise(self, weights: ArrayLike, frequency_hz: float) -> Values:
        """Densities in A²/Hz of weighted sums of the pin currents, by bias and row of weights."""
        core, network = self._core, self._network
        # What reaches the sums of a voltage in series with a node, and of a current drawn from it.
        by_voltage = np.asarray(weights) @ self._response(frequency_hz)
        by_current = np.asarray(weights) @ network.to_pins - by_voltage @ core.ohms
        total = sum(
            density[:, None] * abs(np.sum(by_current * drawn[..., None, :], axis=-1)) ** 2
            for density, drawn in core.noise_sources(frequency_hz)
        )
        wired = slice(network.electrical)
        gains, ohms = by_voltage[..., wired], core.ohms[:, wired, wired]
        resistors = np.einsum("bwi,bij,bwj->wb", gains, ohms, gains.conj()).real * core.four_kt_j
        return self._copies * (total + resistors.T)

    def _response(self, frequency_hz: float) -> Values:
        """The current into each pin, for a volt in series with each node."""
        core = self._core
        charging = 2j * np.pi * frequency_hz * core.charge_slopes
        swing = np.linalg.inv(self._jacobian(core) + core.ohms @ charging)
        return self._network.to_pins @ (core.conductances + charging) @ swing

    def _jacobian(self, core: Core) -> Values:
        return np.diag(self._network.is_tied) + core.drop_slopes

    def _settle(self, volts: Array, gmin_s: float) -> Core:
        """Newton's method for the drops across the resistances. Where it fails, all is NaN."""
        fet, network = self._fet, self._network
        core = Core(fet, network, volts, gmin_s)
        if not core.drops.any():
            return core
        drops, last_step = np.zeros((2, *volts.shape))
        longest = np.full((len(volts), 1), _FIRST_STEP_V)
        for _ in range(_MOST_STEPS):
            misfit, jacobian = core.drops - drops, self._jacobian(core)
            # A negative conductance would send Newton's step the wrong way.
            jacobian[np.linalg.det(jacobian) <= 0] = np.eye(len(network.nodes))
            step = np.linalg.solve(jacobian, misfit[..., None])[..., 0] * network.is_tied
            length = abs(step).max(axis=1, keepdims=True)
            # As in bisection, each turn halves the longest step.
            longest[(step * last_step).sum(axis=1) < 0] /= 2
            last_step = step / np.maximum(length / longest, 1)
            drops += last_step
            core = Core(fet, network, volts - drops, gmin_s)
            if not (length > _SETTLED_V).any():
                return core
        return Core(fet, network, np.where(length > _SETTLED_V, np.nan, volts - drops), gmin_s)


def _by_pins(letter: str, entries: Array) -> dict[str, Array]:
    return {
        f"{letter}{sensed}{driven}": entries[:, row, column]
        for row, sensed in enumerate(PINS)
        for column, driven in enumerate(PINS)
    }


def _capacitances(charge_slopes: Array) -> dict[str, Array]:
    return _by_pins("c", charge_slopes * (2 * np.eye(4) - 1))
