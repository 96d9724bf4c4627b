"""All effects together: the transistor inside its series resistances."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from phimos.curve import PINS, Array
from phimos.reference.model import leakage
from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.charges import Charges
from phimos.reference.model.current import Current
from phimos.reference.model.instance import Instance
from phimos.reference.model.junction import Junction
from phimos.reference.model.length_modulation import Length
from phimos.reference.model.noise import flicker_noise, thermal_noise
from phimos.reference.model.overlap import overlap_charges
from phimos.reference.model.smooth import Values
from phimos.reference.model.surface import Surface
from phimos.reference.model.threshold import Gate
from phimos.reference.silicon import CHARGE_C

_STEP_V = 1e-40


class Core:
    """One copy at rows of pin voltages.

    `currents` is indexed by bias and pin, and `conductances` and `charge_slopes` by bias, pin and
    the pin that moves. `white_noise` lists pairs of pins with the density between them.
    """

    @np.errstate(all="ignore")  # Both sides of each case are computed, and one is dropped.
    def __init__(self, fet: Instance, volts: Array, gmin_s: float) -> None:
        # Each pin in turn takes the complex step.
        bias = Bias(fet, *(volts.T[:, None, :] + 1j * _STEP_V * np.eye(4)[:, :, None]))
        gate = Gate(fet, bias)
        surface = Surface(fet, bias, gate)
        channel = Channel(fet, bias, surface)
        length = Length(fet, bias, channel)
        current = Current(fet, bias, gate, channel, length)
        ionised = leakage.ionisation(fet, bias, channel, current.Ids)
        tunnelled = leakage.gate_tunnelling(fet, bias, gate, channel)
        induced = leakage.gate_induced(fet, bias, gate)
        leaks = [*ionised.items(), *tunnelled.items(), *induced.items()]
        source = Junction(fet, fet.card["as"], fet.card["ps"], -bias.Vsb)
        drain = Junction(fet, fet.card["ad"], fet.card["pd"], -bias.Vdb)
        ibs, ibd = source.current - gmin_s * bias.Vsb, drain.current - gmin_s * bias.Vdb

        currents = _at_pins([("ds", current.Ids), ("bs", ibs), ("bd", ibd), *leaks])
        self.currents: Array = currents[:, 0].real.T
        self.conductances = _slopes(currents)

        charges = Charges(fet, surface.xg, channel, length.lch)
        intrinsic = {"qd": charges.Qd, "qg": charges.Qg, "qs": charges.Qs, "qb": charges.Qb}
        overlaps = overlap_charges(fet, bias, gate.Cox, channel, length.kappa)
        extrinsic = _at_pins([("bs", source.charge), ("bd", drain.charge), *overlaps.items()])
        self.charge_slopes = _slopes(extrinsic + [intrinsic[f"q{pin}"] for pin in PINS])

        thermal = thermal_noise(fet, channel, current)
        crossing = [
            *leaks,
            ("bs", source.current + 2 * (source.Isat + source.Igen)),
            ("bd", drain.current + 2 * (drain.Isat + drain.Igen)),
        ]
        self.white_noise: list[tuple[str, Array]] = [("ds", thermal[0].real)] + [
            (pair, fet.card["cothrml"] * 2 * CHARGE_C * abs(amps[0].real))
            for pair, amps in crossing
        ]

        self.potentials = _values(
            vth=gate.Vth,
            vdsat=fet.phit * (np.where(channel.exists, channel.qi_0 / channel.alpha, 0) + 3),
            phis=fet.phit * surface.x[0],
            phid=fet.phit * surface.x[1],
        )
        self.amounts = _values(
            **intrinsic,
            **{f"i{pair}": amps for pair, amps in tunnelled.items()},
            ids=current.Ids,
            isub=ionised["db"] + ionised["sb"],
            igidl=induced["db"],
            igisl=induced["sb"],
            ibs=ibs,
            ibd=ibd,
            sth=thermal,
            sfl=flicker_noise(fet, channel, current, gate.Cox, length.lch),
        )


@cache
def incidence(pair: str) -> Array:
    """1 at the first pin of the pair and −1 at the second."""
    return np.array([float(pin == pair[0]) - float(pin == pair[1]) for pin in PINS])


def _at_pins(branches: Iterable[tuple[str, Values]]) -> Values:
    return np.asarray(sum(incidence(pair)[:, None, None] * values for pair, values in branches))


def _slopes(at_pins: Values) -> Array:
    return np.asarray(np.moveaxis(at_pins.imag, 2, 0) / _STEP_V)


def _values(**stepped: Values) -> dict[str, Array]:
    return {name: values[0].real for name, values in stepped.items()}
