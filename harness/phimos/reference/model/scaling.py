"""A card's values for one size and temperature, in the units of the equations."""

import math
from collections.abc import Mapping

from phimos.card.parameters import load_table
from phimos.curve import Device

_UNIT_FACTORS = {
    name: factor
    for factor, names in (
        (100, "tox xld xwd xpolyd xqy lp parl2 sc3 scp3 wfc wsti qme1 qme3 rs rd tpoly"),
        (10, "rpock1 gidl1"),
        (0.01, "cgso cgdo cgbo covdep gover1"),
    )
    for name in names.split()
}


def scaled_values(given: Mapping[str, float], device: Device, temp_k: float) -> dict[str, float]:
    table = load_table()
    values = table.complete(given)
    s = ((device.l_m / values["lref"]) ** 8 + 0.25) ** -0.125
    n = ((device.w_m / device.nf / values["wref"]) ** 8 + 0.25) ** -0.125
    t = math.log(temp_k / 300)
    weights = {"lh": math.sqrt(s), "l": s, "l2": s * s, "wh": math.sqrt(n), "w": n, "w2": n * n}
    weights |= {"lwh": s * math.sqrt(n), "lw": s * n, "lw2": s * n * n}
    weights |= {"t": t, "t2": t * t, "lt": s * t, "wt": n * t}
    for name, row in table.model.items():
        if row.law:
            total = sum(values[f"{name}_{term}"] * weights[term] for term in row.terms)
            plain = values[name]
            values[name] = plain + total if row.law == "sum" else plain * math.exp(total)
    return {name: value * _UNIT_FACTORS.get(name, 1) for name, value in values.items()}
