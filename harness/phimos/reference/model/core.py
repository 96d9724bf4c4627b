"""All effects together: the inner device."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from phimos.curve import PINS, Array
from phimos.reference.model import leakage, noise
from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.charges import Charges
from phimos.reference.model.current import Current
from phimos.reference.model.drift import Drift
from phimos.reference.model.instance import Instance
from phimos.reference.model.junction import Junction
from phimos.reference.model.length_modulation import Length
from phimos.reference.model.network import HEAT_UNIT_K, Network, temperature_rise
from phimos.reference.model.nqs import lag
from phimos.reference.model.overlap import overlap_charges
from phimos.reference.model.oxide import Cn
from phimos.reference.model.smooth import Values
from phimos.reference.model.surface import Surface
from phimos.reference.model.threshold import Gate
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C

_STEP_V = 1e-40


class Core:
    """One copy, at rows of the voltages of a network's nodes.

    `currents` and `drops` are indexed by bias and node; their slopes, those of the charges, and
    `ohms` by a second node too.
    """

    @np.errstate(all="ignore")  # Both sides of each case are computed, and one is dropped.
    def __init__(self, cold: Instance, network: Network, volts: Array, gmin_s: float) -> None:
        self._network, count = network, len(network.nodes)
        # Each node in turn takes the complex step.
        stepped = volts.T[:, None, :] + 1j * _STEP_V * np.eye(count)[:, :, None]
        V = dict(zip(network.nodes, stepped, strict=True))
        theta, fet, dT = HEAT_UNIT_K * V.get("heat", 0 * V["d"]), cold, 0 * V["d"]
        if "heat" in V:
            dT = temperature_rise(theta, cold.card["shemax"])
            fet = cold.warmed(dT)
        card = fet.card

        bias = Bias(fet, *stepped[:4])
        gate = Gate(fet, bias)
        surface = Surface(fet, bias, gate)
        ch = Channel(fet, bias, surface)
        length = Length(fet, bias, ch)
        current = Current(fet, bias, gate, ch, length)
        ionised = leakage.ionisation(fet, bias, ch, current.Ids)
        tunnelled = leakage.gate_tunnelling(fet, bias, gate, ch)
        induced = leakage.gate_induced(fet, bias, gate)
        self._leaks = [*ionised.items(), *tunnelled.items(), *induced.items()]
        Vj = {end: V.get(f"{end}j", V["b"]) - V[end] for end in "sd"}
        self._junctions = {
            end: Junction(fet, card[f"a{end}"], card[f"p{end}"], Vj[end], card[f"bv{end}"])
            for end in Vj
        }
        Ij = {end: each.current + gmin_s * Vj[end] for end, each in self._junctions.items()}
        currents = self._at_nodes(
            [("ds", current.Ids), *self._leaks, *(((f"{end}j", end), Ij[end]) for end in Ij)]
        )
        drifts = {
            end: Drift(fet, V["g"] - V[end], V[end] - V["b"], V[f"{end}p"] - V[end])
            for end in network.drifts
        }

        intrinsic = Charges(fet, bias, surface.xg, ch, length.lch)
        Q = {"d": intrinsic.Qd, "g": intrinsic.Qg, "s": intrinsic.Qs, "b": intrinsic.Qb}
        extrinsic = [((f"{end}j", end), each.charge) for end, each in self._junctions.items()]
        for end, drift in drifts.items():
            extrinsic += [(("g", end), drift.Qgd), (("g", "b"), drift.Qgb), ((end, "b"), drift.Qdb)]
        overlaps = overlap_charges(fet, bias, gate.Cox, ch, length.kappa)
        charges = self._at_nodes([*extrinsic, *overlaps.items()])
        self._add(charges, Q)

        if "heat" in V:
            # (21.1), (21.2)
            P = sum(currents[PINS.index(n)] * (V.get(f"{n}p", V[n]) - V["b"]) for n in "dgs")
            series = sum(R for end, R in (("s", fet.Rs), ("d", fet.Rd)) if end not in drifts)
            P = P + (card["corsrd"] == 1) * current.Ids**2 * series
            self._add(currents, {"heat": -P})
            self._add(charges, {"heat": card["cth0"] * fet.Weff * theta})
        if "nqs0" in V:
            flowing, held = lag(fet, ch, intrinsic, current.mu / length.lch, V["nqs0"], V["nqs1"])
            self._add(currents, flowing)
            self._add(charges, held)

        Rdrift = {end: each.R for end, each in drifts.items()}
        drops, self.ohms = np.zeros_like(currents), np.zeros((len(volts), count, count))
        for (row, column), ohms in network.resistances(fet, Rdrift).items():
            drops[row] += ohms * currents[column]
            self.ohms[:, row, column] = _value(ohms)
        self.currents, self.conductances = currents[:, 0].real.T, _slopes(currents)
        self.drops, self.drop_slopes = drops[:, 0].real.T, _slopes(drops)
        self.charge_slopes = _slopes(charges)

        self._fet, self._ch, self._current = fet, ch, current
        self.potentials = _values(
            vth=gate.Vth,
            vdsat=fet.phit * (np.where(ch.exists, ch.qi_0 / ch.alpha, 0) + 3),
            phis=fet.phit * surface.x[0],
            phid=fet.phit * surface.x[1],
            dtsh=dT,
        )
        self.amounts = _values(
            **{f"q{pin}": charge for pin, charge in Q.items()},
            **{f"i{pair}": amps for pair, amps in tunnelled.items()},
            ids=current.Ids,
            isub=ionised["db"] + ionised["sb"],
            igidl=induced["db"],
            igisl=induced["sb"],
            ibs=Ij["s"],
            ibd=Ij["d"],
            sth=noise.thermal_noise(fet, ch, current),
            sfl=noise.flicker_noise(fet, ch, current, gate.Cox, length.lch),
        )

    @cached_property
    def four_kt_j(self) -> Values:
        """A resistor's noise in V²/Hz for each ohm."""
        return self._fet.card["cothrml"] * 4 * BOLTZMANN_J_K * _value(self._fet.T)

    @np.errstate(all="ignore")
    def noise_sources(self, frequency_hz: float) -> list[tuple[Values, Values]]:
        """The density of each independent source, and the currents that a unit of it draws."""
        fet, branch = self._fet, self._network.incidence
        crossing = [
            *self._leaks,
            *((f"b{end}", j.flows) for end, j in self._junctions.items()),
        ]
        shot = fet.card["cothrml"] * 2 * CHARGE_C
        sources = [(shot * abs(_value(amps)), branch(*pair)) for pair, amps in crossing]
        flicker = self.amounts["sfl"] / frequency_hz ** _value(noise.flicker_exponent(fet))
        channel = self.amounts["sth"] + flicker
        if fet.card["coign"]:
            Svn, Gn = map(_value, noise.gate_noise(fet, self._ch, self._current))
            charging = 2j * np.pi * frequency_hz * Cn(fet)
            if fet.card["coign"] == 2:
                sources.append((Svn, charging * branch("g", "b")))
            else:
                # (19.6)
                to_channel = charging * (branch("g", "s") + branch("g", "d")) / 2
                sources.append((Svn, to_channel + np.outer(Gn, branch("d", "s"))))
                channel = channel - Gn**2 * Svn
        return [*sources, (channel, branch("d", "s"))]

    def _at_nodes(self, branches: Iterable[tuple[Iterable[str], Values]]) -> Values:
        incidence = self._network.incidence
        return sum(incidence(*ends)[:, None, None] * values for ends, values in branches)

    def _add(self, at_nodes: Values, more: Mapping[str, Values]) -> None:
        for node, values in more.items():
            at_nodes[self._network.nodes.index(node)] += values


def _slopes(at_nodes: Values) -> Values:
    return np.moveaxis(at_nodes.imag, 2, 0) / _STEP_V


def _value(stepped: Values) -> Values:
    return stepped[0].real if np.ndim(stepped) else stepped


def _values(**stepped: Values) -> dict[str, Array]:
    return {name: _value(values) for name, values in stepped.items()}
