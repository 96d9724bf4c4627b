"""The correction of a local card, from the equations of docs/local-cards.md.

A card maps names to values. The coefficient of xⁱyʲzᵏ in a series is `NAME_i_j_k`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phimos.card.parameters import load_table
from phimos.curve import Device
from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil
from phimos.reference.model.threshold import Gate

ENDS = "ds"


class Term(NamedTuple):
    """A series in some variables, on a carrier, from the first of two pins to the second."""

    series: str
    pins: str
    carrier: Values
    variables: tuple[Values, ...]


def bounded(v: Values, width: float) -> Values:
    """(L1)"""
    return v / np.sqrt(v**2 + width**2)


def series(card: Mapping[str, float], name: str, variables: tuple[Values, ...]) -> Values:
    """(L2)"""
    total = 0 * variables[0]
    for key, value in card.items():
        head, *powers = key.split("_")
        if head == name and powers:
            factors = (v ** int(power) for v, power in zip(variables, powers, strict=True))
            total = total + value * np.prod(list(factors), axis=0)
    return total


class Correction:
    """At pin voltages with the signs of an NMOS."""

    @np.errstate(invalid="ignore")  # Both sides of each case are computed, and one is dropped.
    def __init__(self, card: Mapping[str, float], device: Device, volts: Values) -> None:
        physical = load_table().model
        fet = Instance({name: card[name] for name in card.keys() & physical.keys()}, device)
        self._bias = bias = Bias(fet, *np.moveaxis(volts, -1, 0))
        self._card, self._span = card, card["span"]
        self._gate = {"d": bias.Vgd, "s": bias.Vgs}
        self._reverse = {"d": bias.Vdb, "s": bias.Vsb}
        # (L3)
        Vgt = bias.Vgsz - (Gate(fet, bias).Vth - fet.phiB + fet.phit * fet.xn0 + 0.06)
        self._Von = (Vgt + np.sqrt(Vgt**2 + 0.01)) / 2
        Vsat = 0.07 + 0.8 * self._Von
        Vnorm = (bias.Vdsx**4 + Vsat**4) ** 0.25
        Vpast = bias.Vdsx * (1 - Vsat / Vnorm)
        # (L4)
        turn, root = 0.15 * np.sqrt(self._span), 0.64 * (0.85 + self._span) ** 0.25
        self._u = Vgt / (np.sqrt(Vgt**2 + turn**2) + turn)
        self._v = 2 * bias.Vdsx / Vnorm - 1
        self._x = bounded(bias.sqrtPsi - root, root)
        self._z = 2 * Vpast / (Vpast + 0.3 + 0.25 * self._span) - 1
        self._w = bounded(bias.Vgb - fet.Vfb - fet.card["vfbq"], 0.6)
        self._odd = bias.Vds / Vnorm

    def gain_terms(self) -> list[Term]:
        """(L5): those of the logarithm of the factor on the channel's current."""
        return [
            Term("gain", "ds", 1.0, (self._u, self._v, self._x)),
            Term("body", "ds", 1.0, (self._u, self._x)),
            Term("flat", "ds", 1.0, (self._w,)),
            Term("early", "ds", 1 + self._z, (self._u, self._z, self._x)),
        ]

    def charge_terms(self) -> list[Term]:
        """(L6)"""
        channel = (self._u, self._v, self._x)
        terms = [
            Term("qgate", "gb", self._Von, channel),
            Term("qbulk", "gb", self._bias.Vgb, (self._w,)),
        ]
        for end, sign in zip(ENDS, (1, -1), strict=True):
            terms += [
                Term("qeven", f"{end}b", self._Von, channel),
                Term("qodd", f"{end}b", sign * self._Von * self._odd, channel),
                Term("qover", f"g{end}", self._gate[end], (bounded(self._gate[end], 0.8),)),
                Term("qj", f"{end}b", self._reverse[end], (self._depth(end),)),
            ]
        return terms

    def leakage_terms(self, Ids: Values) -> list[Term]:
        """(L7): each current is its carrier times the exponential of its series."""
        bias, span = self._bias, self._span
        terms = [Term("ibulk", "gb", bias.Vgb, (self._w, self._u))]
        tunnelling = (bias.Vgb - bias.Vsbx) * self._Von**2
        for end, sign in zip(ENDS, (1, -1), strict=True):
            gate = bounded(self._gate[end], span)
            ionising = Ids * bias.Vdsx * (bias.sigma + sign) / 2
            terms += [
                Term("iover", f"g{end}", self._gate[end], (gate,)),
                Term("ichannel", f"g{end}", tunnelling, (self._u, self._v, self._x)),
                Term("igidl", f"{end}b", self._reverse[end], (gate, self._depth(end))),
                Term("iimpact", f"{end}b", ionising, (self._z, self._u, self._x)),
            ]
        return terms

    def _depth(self, end: str) -> Values:
        """(L8): the variable of a junction."""
        return bounded(self._reverse[end] + 0.5, 1 + 0.3 * self._span)

    def junction_term(self, end: str) -> Term:
        """(L6): the charge that one junction has beyond what both have."""
        return Term(f"qj{end}", f"{end}b", self._reverse[end], (self._depth(end),))

    def diode_terms(self, end: str) -> list[Term]:
        """(L9)"""
        forward = -self._reverse[end] / self._card["diodev"]
        excess = np.where(forward.real > self._card["diodex"], forward - self._card["diodex"], 0)
        half = np.exp((forward - excess) / 2)
        return [
            Term(f"ij{end}", f"{end}b", 1 - half**2 * (1 + excess), (0 * half,)),
            Term(f"ig{end}", f"{end}b", 1 - half * (1 + excess / 2), (self._depth(end),)),
        ]

    def gain(self) -> Values:
        """The factor on the physical card's channel current."""
        return np.exp(ceil(sum(self._value(term) for term in self.gain_terms()), 7, 1))

    def charges(self, shares: Mapping[str, Mapping[str, float]]) -> dict[str, Values]:
        """What is added to each pin. `shares` are those of `junction_shares`, for each end."""
        terms = [*self.charge_terms(), *map(self.junction_term, ENDS)]
        return _at_pins([(t.pins, self._value(t, shares)) for t in terms])

    def leakage(self, Ids: Values, shares: Mapping[str, Mapping[str, float]]) -> dict[str, Values]:
        """All currents into the pins but the channel's and that of gmin."""
        branches = [
            (t.pins, t.carrier * np.exp(ceil(series(self._card, t.series, t.variables), -3, 2)))
            for t in self.leakage_terms(Ids)
            if f"{t.series}{'_0' * len(t.variables)}" in self._card
        ]
        diodes = [term for end in ENDS for term in self.diode_terms(end)]
        return _at_pins([*branches, *((t.pins, self._value(t, shares)) for t in diodes)])

    def _value(self, term: Term, shares: Mapping[str, Mapping[str, float]] | None = None) -> Values:
        parts = {"": 1.0, **(shares[term.pins[0]] if shares and term.pins[0] in ENDS else {})}
        return term.carrier * sum(
            share * series(self._card, term.series + part, term.variables)
            for part, share in parts.items()
        )


def junction_shares(area_m2: float, perimeter_m: float, edge_m: float) -> dict[str, float]:
    """(L10): the weights of a junction's parts, in µm² and µm."""
    side_m = max(perimeter_m - edge_m, 0)
    return {"area": 1e12 * area_m2, "side": 1e6 * side_m, "edge": 1e6 * (perimeter_m - side_m)}


def _at_pins(branches: list[tuple[str, Values]]) -> dict[str, Values]:
    return {
        pin: sum(((pins[0] == pin) - (pins[1] == pin)) * value for pins, value in branches)
        for pin in "dgsb"
    }
