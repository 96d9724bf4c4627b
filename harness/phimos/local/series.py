"""The terms that each series of the correction has."""

from functools import cache
from itertools import product

# The highest power of each variable. Mixed terms are kept while their powers, each as a share of
# its highest, add up to no more than 1.
ORDERS: dict[str, tuple[int, ...]] = {
    "gain": (13, 9, 4),
    "body": (18, 9),
    "flat": (8,),
    "early": (13, 6, 3),
    "qgate": (18, 9, 3),
    "qeven": (14, 6, 2),
    "qodd": (6, 4, 1),
    "qbulk": (8,),
    "qover": (5,),
    "qj": (4,),
    "ibulk": (9, 3),
    "iover": (5,),
    "ichannel": (6, 3, 1),
    "igidl": (5, 3),
    "iimpact": (7, 6, 2),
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


@cache
def powers(series: str) -> list[tuple[int, ...]]:
    """Those of each term."""
    orders = ORDERS[series]
    return [
        each
        for each in product(*(range(order + 1) for order in orders))
        if sum(power / max(order, 1) for power, order in zip(each, orders, strict=True)) < 1.001
    ]


def coefficient(series: str, term: tuple[int, ...]) -> str:
    """Its name on a card."""
    return "_".join([series, *map(str, term)])
