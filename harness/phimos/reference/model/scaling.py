"""A card's values for one size and temperature, in the units of the equations."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import numpy as np

from phimos.card.parameters import load_table
from phimos.curve import Device
from phimos.reference.model.smooth import Values

_UNIT_FACTORS = {
    name: factor
    for factor, names in (
        (100, "l w tox xld xwd xpolyd xqy lp parl2 sc3 scp3 wfc wsti qme1 qme3 rs rd tpoly"),
        (100, "ldrift1 ldrift2 loverld xldld rdrdjunc rdrcar"),
        (10, "rpock1 gidl1"),
        (1e-4, "gleaka"),
        (0.01, "cgso cgdo cgbo cfrout covdep gover1 rdrqover"),
    )
    for name in names.split()
}
_HUMPS = {"la": (1.7, 5), "lb": (3.2, 4), "lc": (7, 3), "ld": (18, 2.5)}
_HUMPS |= {"wa": (2, 4), "wb": (6, 3), "wc": (24, 3)}
_POWERS_OF_SCALE = dict.fromkeys(("w", "l", "pd", "ps", "sa", "sb", "sd"), 1) | {"ad": 2, "as": 2}


def scaled_values(given: Mapping[str, Values], device: Device, Tr: Values) -> dict[str, Values]:
    """Those of card and instance. `given` may add instance parameters that `device` lacks."""
    rows = load_table().model
    values = {**_defaults(given.get("type", 1)), **device.instance_parameters(), **given}
    values |= {name: values[name] * values["scale"] ** k for name, k in _POWERS_OF_SCALE.items()}
    weights = _weights(
        values["l"] / values["lref"], values["w"] / values["nf"] / values["wref"], Tr
    )
    # (3.2)
    totals: dict[str, Values] = defaultdict(float)
    for term, value in given.items():
        if term in rows and (name := rows[term].scales):
            totals[name] = totals[name] + value * weights[term.removeprefix(f"{name}_")]
    for name, total in totals.items():
        values[name] = (
            values[name] + total if rows[name].law == "sum" else values[name] * np.exp(total)
        )
    return values | {name: values[name] * k for name, k in _UNIT_FACTORS.items() if name in values}


def _weights(zL: float, zW: float, Tr: Values) -> dict[str, Values]:
    # (3.1)
    sL, sW, sT = (zL**8 + 0.25) ** -0.125, (zW**8 + 0.25) ** -0.125, np.log(Tr)
    weights = {
        "lh": sL**0.5,
        "l": sL,
        "l2": sL**2,
        "l4": sL**4,
        "wh": sW**0.5,
        "w": sW,
        "w2": sW**2,
    }
    weights |= {"lwh": sL * sW**0.5, "lw": sL * sW, "lw2": sL * sW**2}
    weights |= {"t": sT, "t2": sT**2, "lt": sL * sT, "wt": sW * sT}
    # (3.3)
    for name, (centre, sharpness) in _HUMPS.items():
        power = ((zL if name[0] == "l" else zW) / centre) ** sharpness
        weights[name] = 4 / (2 + power + 1 / power)
    for k in "ab":
        weights |= {f"l{k}w": weights[f"l{k}"] * sW, f"lw{k}": sL * weights[f"w{k}"]}
    return weights | {"lwc": sL * weights["wc"]}


@cache
def _defaults(polarity: float) -> Mapping[str, Values]:
    table = load_table()
    instance = {name: row.default for name, row in table.instance.items()}
    return instance | table.complete({"type": polarity})
