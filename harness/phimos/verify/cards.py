"""The cards that checks bring themselves, and the sizes and biases that suit any card."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from phimos.card.card import Card
from phimos.curve import Curve, Device, bias_curve
from phimos.reference.silicon import Mos

TEMPERATURES_C = (-40.0, 27.0, 125.0)

_IDEAL_MOBILITY_CM2 = 400.0
_IDEAL_MOBILITY_EXPONENT = 1.5
_OUT_OF_REACH = 1e30
_DRAIN_TWINS = {"rs": "rd", "cgso": "cgdo", "rbps": "rbpd", "rbsb": "rbdb"}
_DRAIN_TWINS |= {"bvs": "bvd", "bvs_t": "bvd_t"}

# fmt: off
_EVERY_EFFECT = {
    "tox": 2.5e-9, "xld": 12e-9, "xwd": 10e-9, "xpolyd": 2e-9, "nsubc": 3e17, "vfbc": -0.85,
    "nsubp": 9e17, "lp": 40e-9, "nscale": 1.1, "cslope": 0.05, "polygate": 1, "vfbc_l": 0.01,
    "sc1": 8, "sc2": 4, "sc3": 1e-7, "parl2": 20e-9, "scp1": 3, "scp2": 0.5, "scp3": 1e-8,
    "dibl_l": 0.01, "diblb_l": 0.005, "dits": 0.005, "kb1": 0.02, "kb2": 0.005,
    "qdepcc": -1e-8, "qdepcl": 1e-9, "qdepbc": 3e-8, "qdepbl": 1e-9,
    "wfc": 1e-14, "w0": -11, "mueph2": 100, "coisti": 1, "wsti": 20e-9, "nsti": 9e17,
    "wvthsc": 0.05, "qme1": 1e-10, "qme2": 1, "qme3": 2e-10, "coqvth": 1, "pgd1": 0.02,
    "ninvd": 0.02, "muemid": 0.5, "vmax": 1.8e7, "vover": 0.05, "rs": 1e-4, "rd": 1e-4,
    "rpock1": 1e-3, "tpoly": 150e-9, "xqy": 50e-9, "covdep": 5e-11, "cocgbo": 1, "cgbo": 1e-10,
    "coisub": 1, "coiigs": 1, "gleak2": 8e6, "gover1": 1e-6, "cogidl": 1, "gidl2": 3e6,
    "gidl3": 0.9, "js0sw": 1e-11, "jgen": 1e-4, "jgensw": 1e-10, "cj": 1e-3, "cjsw": 5e-11,
    "cjswg": 5e-11, "conois": 1, "rsh": 10, "kvth0": 2e-9, "ku0": -2e-8, "kvsat": 0.3, "tku0": 0.1,
    "fntexc": 0.5, "kb3": 0.01, "asat": 1.1, "vknee": 0.1, "qscale": 1.05, "cfrout": 2e-11,
    "wibump": 0.002, "wistep": 0.002, "wis": 0.03, "wisd": 0.005, "wisb": 0.01, "muq": 0.1,
    "mub": 0.05, "satg": 0.02, "satgq": 0.02, "early1": 0.05, "early1w": 0.02, "early2": 0.02,
    "early2w": 0.01, "thsat": 0.1, "thsat1": 0.05, "thsat2": 0.02, "nfq1": 0.1, "nfq2": 0.05,
    "nfsat1": 0.1, "nfsat2": 0.05, "falph": 0.95, "js0edge": 2,
    "satgb": 0.02, "gleakb": 0.8, "gleakq": 1.5, "jgenv": 0.5, "qpart": 0.1,
    "gleaka": 1e3, "gidlb1": 0.2, "gidlb3": 0.1,
}
_EVERY_NODE = {
    "corsrd": 1, "corg": 1, "rshg": 10, "rint": 1e-11, "corbnet": 1, "rbpb": 900, "rbpd": 300,
    "rbps": 300, "rbdb": 500, "rbsb": 500, "coign": 1, "conqs": 1, "coselfheat": 1, "rth0": 1,
}
_WHOLE_PLANE = {
    "coqb": 1, "vfbq": 0.05, "gammaq": 0.9, "qacc": 0.95, "vbsbnd": 0.2, "cogidl": 2, "gidl4": -0.8,
    "rj": 30, "rjw": 1e-4, "cvshare": 0.6, "voffcv": 0.05, "coasat": 1, "nfclm": 0.3,
}
# fmt: on

# Between them they have both kinds of series resistance, overlap, velocity curve, gate noise,
# bulk charge and diode.
EVERY_EFFECT_CARDS = (
    Card("every_effect_n", {**_EVERY_EFFECT, **_EVERY_NODE, "type": 1, "coovlp": 0, "bb": 2}),
    Card(
        "every_effect_p",
        {**_EVERY_EFFECT, **_WHOLE_PLANE}
        | {"type": -1, "corsrd": 2, "coign": 2, "coovlp": 1, "bb": 1, "mueph1": 9e3},
    ),
)


def mirrored(card: Card) -> Card:
    """The card with what it says of the source and of the drain exchanged."""
    twins = {**_DRAIN_TWINS, **{drain: source for source, drain in _DRAIN_TWINS.items()}}
    return Card(card.name, {twins.get(name, name): value for name, value in card.given.items()})


def symmetric(card: Card) -> Card:
    """The card with a drain like its source."""
    given = {name: value for name, value in card.given.items() if name not in _DRAIN_TWINS.values()}
    return two_sided(Card(card.name, {**mirrored(Card(card.name, given)).given, **given}))


def two_sided(card: Card) -> Card:
    """The card with its drift region, if it has one, at the source too."""
    return card.updated(cosym=1) if card.given.get("cordrift") else card


def without_inner_nodes(card: Card) -> Card:
    """The card with its series resistances folded in, and all else off that needs a node."""
    flags = dict.fromkeys(("corg", "corbnet", "coign", "conqs", "coselfheat", "cordrift"), 0)
    return card.updated(**flags, corsrd=2 if card.values()["corsrd"] else 0)


def ideal_card(mos: Mos, polarity: int = 1) -> Card:
    """A uniformly doped transistor with every second-order effect off."""
    structure = {"tox": mos.tox_cm / 100, "nsubc": mos.doping_cm3, "vfbc": mos.flat_band_v}
    mobility = {"mueph0": 0, "mueph1": _IDEAL_MOBILITY_CM2, "muetmp": _IDEAL_MOBILITY_EXPONENT}
    off = ("lp", "qme1", "pgd1", "clm2", "clm3", "rpock1", "vover", "coadov", "muesr0", "pzadd0")
    unlimited = dict.fromkeys(("muecb0", "muesr1", "vmax"), _OUT_OF_REACH)
    values = {"type": polarity, "nsubp": mos.doping_cm3, "vzadd0": 1e-3}
    return Card("ideal", values | structure | mobility | unlimited | dict.fromkeys(off, 0))


def ideal_mobility_cm2(mos: Mos) -> float:
    """The mobility of `ideal_card`, which only phonons limit."""
    return float(_IDEAL_MOBILITY_CM2 * (mos.temp_k / 300) ** -_IDEAL_MOBILITY_EXPONENT)


def ideal_device(mos: Mos) -> Device:
    """A square transistor of 10 µm at the structure's temperature."""
    return Device(10e-6, 10e-6, mos.temp_k - 273.15)


@dataclass(frozen=True)
class Ratings:
    """The supply and the sizes at which a card is tried."""

    supply_v: float
    short_m: float
    long_m: float
    width_m: float

    def device(self, l_m: float, temp_c: float = 27.0) -> Device:
        """A transistor with junctions as a layout would give it."""
        reach_m = 3 * self.short_m
        area_m2, edge_m = self.width_m * reach_m, 2 * (self.width_m + reach_m)
        return Device(
            self.width_m, l_m, temp_c, ad_m2=area_m2, as_m2=area_m2, pd_m=edge_m, ps_m=edge_m
        )


def ratings(card: Card) -> Ratings:
    """From the oxide thickness, and from `lref` and `wref` if a fit has set them."""
    values = card.values()
    supply_v = round(min(max(0.46e9 * values["tox"], 1.0), 5.0), 1)
    lost_length_m = 2 * (values["xld"] - values["xpolyd"]) + max(values["parl2"], 0)
    lost_width_m = 2 * (values["xwd"] - values["xpolyd"])
    short_m = max(card.given.get("lref", 52 * values["tox"]), 1.25 * lost_length_m)
    width_m = max(card.given.get("wref", 0), 1e-6, 4 * lost_width_m)
    short_m = float(f"{short_m:.3g}")
    return Ratings(supply_v, short_m, max(10e-6, 10 * short_m), width_m)


def nmos_biases(card: Card, device: Device, swept: str, **volts: ArrayLike) -> Curve:
    """A curve of biases that are given as for an NMOS, with the signs that the card needs."""
    signed = {pin: card.polarity * np.asarray(values) for pin, values in volts.items()}
    return bias_curve("idvg" if swept == "vg" else "idvd", device, swept, **signed)
