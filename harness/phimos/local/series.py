"""The terms that each series of the correction has."""

from functools import cache
from itertools import product

# The highest power of each variable. Mixed terms are kept while their powers, each as a share of
# its highest, add up to no more than `_MIXING`.
ORDERS: dict[str, tuple[int, ...]] = {
    "gain": (11, 7, 3),
    "early": (3, 4, 2),
    "qgate": (7, 5, 2),
    "qeven": (7, 5, 2),
    "qodd": (5, 4, 1),
    "qbulk": (8,),
    "qover": (5,),
    "ibulk": (4, 2),
    "iover": (5,),
    "ichannel": (4, 2, 1),
    "igidl": (5, 3),
    "iimpact": (7, 4, 2),
}
# These stand once for each end, and there once more for each part of a junction.
JUNCTION_ORDERS = {"qj": 4, "ij": 0, "ig": 4}
JUNCTION_PARTS = ("area", "side", "edge")
ORDERS |= {
    f"{name}{end}{part}": (order,)
    for name, order in JUNCTION_ORDERS.items()
    for end in "ds"
    for part in ("", *JUNCTION_PARTS)
}
_MIXING = 1.25


@cache
def powers(series: str) -> list[tuple[int, ...]]:
    """Those of each term."""
    orders = ORDERS[series]
    return [
        each
        for each in product(*(range(order + 1) for order in orders))
        if sum(power / max(order, 1) for power, order in zip(each, orders, strict=True)) <= _MIXING
    ]


def coefficient(series: str, term: tuple[int, ...]) -> str:
    """Its name on a card."""
    return "_".join([series, *map(str, term)])
