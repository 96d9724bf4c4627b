"""The nodes of the inner device, and the resistances that tie them to the pins."""

from collections.abc import Mapping

import numpy as np

from phimos.curve import PINS
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil

# The unknown of the node `heat` is θ in this unit, so that a step of it is like one in volts.
HEAT_UNIT_K = 100.0


class Network:
    """`d`, `g`, `s` and `b` stand for di, gi, si and bi.

    A node lies below its pin by `resistances` times the currents into the inner device. That form
    holds for a resistance of zero too, and loses no digit of a small current.
    """

    def __init__(self, fet: Instance) -> None:
        card = fet.card
        self.nodes = [*PINS]
        self.nodes += ["dj", "sj"] if card["corbnet"] else []
        # A drift region's resistance depends on the voltage of its pin, so that is a node too.
        self.drifts = "ds"[: int(card["cordrift"] * (1 + card["cosym"]))]
        self.nodes += [f"{end}p" for end in self.drifts]
        self.electrical = len(self.nodes)
        self.nodes += ["heat"] if card["coselfheat"] else []
        self.nodes += ["nqs0", "nqs1"] if card["conqs"] else []
        pins = [{"dj": "b", "sj": "b", "dp": "d", "sp": "s"}.get(node, node) for node in self.nodes]
        # 1 where the node of a column hangs on the pin of a row.
        self.to_pins = np.array([[float(pin == each) for each in pins] for pin in PINS])
        # A lag has no resistance. Its equation is that nothing flows into its node.
        self.is_tied = np.array([not node.startswith("nqs") for node in self.nodes])
        at = dict(zip(self.nodes, np.eye(len(self.nodes)), strict=True))
        self._at = {"dj": at["b"], "sj": at["b"]} | at

    def incidence(self, source: str, sink: str) -> Values:
        """1 at the node that a branch draws from, and −1 at the one that it feeds."""
        return self._at[source] - self._at[sink]

    def resistances(
        self, fet: Instance, drift: Mapping[str, Values]
    ) -> dict[tuple[int, int], Values]:
        """The entries of the matrix that are not zero. `drift` has those of the drift regions."""
        card = fet.card
        own: dict[str, Values] = {"nqs0": 1.0, "nqs1": 1.0}
        if card["corsrd"] == 1:
            own |= {"d": fet.Rd, "s": fet.Rs}
        own |= {end: own.get(end, 0) + ohms for end, ohms in drift.items()}
        if card["corg"]:
            own["g"] = _Rg(fet)
        if card["coselfheat"]:
            # (21.1)
            own["heat"] = card["rth0"] / (fet.Weff * card["nf"] ** card["rth0nf"]) / HEAT_UNIT_K
        entries = {(at, at): own[node] for at, node in enumerate(self.nodes) if node in own}
        if card["corbnet"]:
            places = [self.nodes.index(node) for node in ("b", "dj", "sj")]
            for (row, column), ohms in np.ndenumerate(_substrate(fet)):
                entries[places[row], places[column]] = ohms
        return entries


def temperature_rise(theta: Values, shemax: float) -> Values:
    """(21.3)"""
    return np.where(theta.real >= 0, ceil(theta, 0.8 * shemax, 0.2 * shemax), -ceil(-theta, 1, 9))


def _Rg(fet: Instance) -> Values:
    """(19.1)"""
    card, Wg, Lg = fet.card, fet.Wg / 100, fet.Lg / 100
    squares = (card["xgw"] + Wg / (3 * card["ngcon"])) / (card["ngcon"] * card["nf"] * Lg)
    return card["rshg"] * squares + card["rint"] / (card["nf"] * Wg * Lg) + card["rgo"]


def _substrate(fet: Instance) -> Values:
    """(19.2), as the matrix of resistances of bi, dj and sj."""
    card = fet.card
    Krb = (
        (fet.Lg / 1e-4) ** card["rbl"] * (fet.Wg / 1e-4) ** card["rbw"] * card["nf"] ** card["rbnf"]
    )
    pb, pd, ps, db, sb = (1 / card[f"rb{name}"] for name in ("pb", "pd", "ps", "db", "sb"))
    return Krb * np.linalg.inv([[pb + pd + ps, -pd, -ps], [-pd, pd + db, 0], [-ps, 0, ps + sb]])
