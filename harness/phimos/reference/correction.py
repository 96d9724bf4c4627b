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

H = {
    "x0": 0.5,
    "x1": 0.6,
    "x2": 0.4,
    "e0": 0,
    "ew": 0.15,
    "ep": 0.5,
    "ek": 1,
    "qw": 0.15,
    "qk": 1,
    "on": 0.1,
    "qon": 0.1,
    "s0": 0.1,
    "s1": 0.6,
    "s2": 0,
    "t0": 0.1,
    "t1": 0.6,
    "y": 0.7,
}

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


def held(v: Values, knee: float) -> Values:
    """(L2): `v` within ±`knee`, and never more than a quarter beyond."""
    return -ceil(-ceil(v, knee, knee / 4), knee, knee / 4)


def series(card: Mapping[str, float], name: str, variables: tuple[Values, ...]) -> Values:
    """(L3)"""
    total = 0 * variables[0]
    for key, value in card.items():
        head, *powers = key.split("_")
        if head == name and powers:
            factors = (v ** int(power) for v, power in zip(variables, powers, strict=True))
            total = total + value * np.prod(list(factors), axis=0)
    return total


class Correction:
    """At pin voltages with the signs of an NMOS."""

    def __init__(self, card: Mapping[str, float], device: Device, volts: Values) -> None:
        Vd, Vg, Vs, Vb = np.moveaxis(volts, -1, 0)
        fet = Instance({n: v for n, v in card.items() if n in load_table().model}, device)
        bias = Bias(fet, Vd, Vg, Vs, Vb)
        self._card = card
        self._span = span = card["span"]
        self._V, self._Vg, self._Vb = {"d": Vd, "s": Vs}, Vg, Vb
        Vds, Vdsx = bias.Vds, bias.Vdsx
        self._sigma, self._Vdsx, self._Vgsx = bias.sigma, Vdsx, bias.Vgb - bias.Vsbx
        # (L4)
        self.x = bounded(bias.Vsbx + H["x0"], H["x1"] + H["x2"] * span)
        self.y = bounded(Vdsx, H["y"] * span)
        self.Vgt = Vgt = bias.Vgsz - Gate(fet, bias).Vth + fet.phiB - fet.phit * fet.xn0 - H["e0"]
        # (L5)
        ew = H["ew"] * span ** H["ep"]
        self.u = Vgt / (np.sqrt(Vgt**2 + ew**2) + H["ek"] * ew)
        qw = H["qw"] * span ** H["ep"]
        self.uq = Vgt / (np.sqrt(Vgt**2 + qw**2) + H["qk"] * qw)
        self._Vabove = (Vgt + np.sqrt(Vgt**2 + H["on"] ** 2)) / 2
        self._Vq = (Vgt + np.sqrt(Vgt**2 + H["qon"] ** 2)) / 2
        Vsat = H["s0"] + H["s1"] * self._Vabove / (1 + H["s2"] * self._Vabove)
        Vsq = H["t0"] + H["t1"] * self._Vabove
        self.vq = 2 * Vdsx / (Vdsx + Vsq) - 1
        self.v = 2 * Vdsx / (Vdsx + Vsat) - 1
        self._odd = Vds / (Vdsx + Vsq)
        self._ratio = Vdsx / Vsat

    def gain_terms(self) -> list[Term]:
        """(L6): those of the logarithm of the channel current's factor."""
        return [
            Term("gain", "ds", 1.0, (self.u, self.v, self.x)),
            Term("early", "ds", self.y, (self.y, self.u, self.x)),
        ]

    def charge_terms(self) -> list[Term]:
        """(L7)"""
        channel = (self.uq, self.vq, self.x)
        Vgb = self._Vg - self._Vb
        terms = [
            Term("qgate", "gb", self._Vq, channel),
            Term(
                "qbulk", "gb", Vgb, (bounded(Vgb - self._card["vfbc"] - self._card["vfbq"], 0.6),)
            ),
        ]
        for end, sign in zip(ENDS, (1, -1), strict=True):
            Vge, Veb = self._Vg - self._V[end], self._V[end] - self._Vb
            terms += [
                Term("qeven", f"{end}b", self._Vq, channel),
                Term("qodd", f"{end}b", sign * self._Vq * self._odd, channel),
                Term("qover", f"g{end}", Vge, (bounded(Vge, 0.8),)),
                Term(f"qj{end}", f"{end}b", Veb, (self.depth(end),)),
            ]
        return terms

    def leakage_terms(self, Ids: Values) -> list[Term]:
        """(L8): each current is its carrier times the exponential of its series."""
        span, Vgb = self._span, self._Vg - self._Vb
        terms = [Term("ibulk", "gb", Vgb, (bounded(Vgb, span), self.u))]
        for end, sign in zip(ENDS, (1, -1), strict=True):
            Vge, Veb = self._Vg - self._V[end], self._V[end] - self._Vb
            gate = bounded(Vge, span)
            ionising = Ids * self._Vdsx * (self._sigma + sign) / 2
            terms += [
                Term("iover", f"g{end}", Vge, (gate,)),
                Term("ichannel", f"g{end}", self._Vgsx * self._Vabove**2, (self.u, self.v, self.x)),
                Term("igidl", f"{end}b", Veb, (gate, self.depth(end))),
                Term("iimpact", f"{end}b", ionising, (self.y, self.u, self.x)),
            ]
        return terms

    def depth(self, end: str) -> Values:
        """(L9): the variable of a junction."""
        return bounded(self._V[end] - self._Vb + 0.5, 1 + 0.3 * self._span)

    def diode_terms(self, end: str) -> list[Term]:
        """(L10)"""
        forward = (self._Vb - self._V[end]) / self._card["diodev"]
        excess = np.where(forward.real > self._card["diodex"], forward - self._card["diodex"], 0)
        half = np.exp((forward - excess) / 2)
        return [
            Term(f"ij{end}", f"{end}b", 1 - half**2 * (1 + excess), (0 * half,)),
            Term(f"ig{end}", f"{end}b", 1 - half * (1 + excess / 2), (self.depth(end),)),
        ]

    def gain(self) -> Values:
        """The factor on the physical card's channel current."""
        return np.exp(held(sum(self._value(term) for term in self.gain_terms()), 6))

    def charges(self, shares: Mapping[str, Mapping[str, float]]) -> dict[str, Values]:
        """What is added to each pin. `shares` are those of `junction_shares`, for each end."""
        return _at_pins([(t.pins, self._value(t, shares)) for t in self.charge_terms()])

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
    """(L11): the weights of a junction's parts, in µm² and µm."""
    side_m = max(perimeter_m - edge_m, 0)
    return {"area": 1e12 * area_m2, "side": 1e6 * side_m, "edge": 1e6 * (perimeter_m - side_m)}


def _at_pins(branches: list[tuple[str, Values]]) -> dict[str, Values]:
    return {
        pin: sum(((pins[0] == pin) - (pins[1] == pin)) * value for pins, value in branches)
        for pin in "dgsb"
    }
