"""The values that a fit starts from."""

from collections.abc import Mapping

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.extract.coverage import Coverage
from phimos.extract.recipe import Recipe
from phimos.measured.dataset import CurveSet

# Gate oxides run at about 4.5 MV/cm.
_OXIDE_M_PER_V = 2.2e-9
_SHARES_OF_LENGTH = {"xld": 0.1, "lp": 0.12}
_HOLE_FACTORS = {"mueph1": 0.3, "muesr1": 0.4, "muecb0": 0.4}


def starting_values(
    dataset: CurveSet,
    found: Coverage,
    recipe: Recipe,
    start: Card | None,
    fixed: Mapping[str, float | None],
) -> tuple[dict[str, float], list[str]]:
    """The first card, and what had to be assumed for it."""
    notes = []
    sizes = {"lref": found.shortest_m, "wref": found.narrowest_m}
    if start is None:
        tox_m = float(f"{max(_OXIDE_M_PER_V * found.supply_v, 1.5e-9):.2g}")
        given = {"type": dataset.polarity, "tox": tox_m, **sizes}
        length_m = found.sizes(tox_m)["shortest"]
        given |= {n: float(f"{share * length_m:.2g}") for n, share in _SHARES_OF_LENGTH.items()}
        given |= recipe.start
        if dataset.polarity < 0:
            given |= {n: given[n] * factor for n, factor in _HOLE_FACTORS.items() if n in given}
        if "gate_capacitance" not in found.has and "tox" not in {*recipe.start, *_set(fixed)}:
            notes.append(
                f"assumed tox = {tox_m * 1e9:g} nm from the {found.supply_v:g} V on the gate, as "
                "there is no gate C-V; capacitances are only as good as that (see --fix)"
            )
    else:
        # The sizes belong to the laws, if the card has any.
        has_laws = any(load_table().model[name].scales for name in start.given)
        given = {"type": start.polarity, **({} if has_laws else sizes), **start.given}
    given |= _set(fixed)
    if given.get("corsrd") == 1:
        given["corsrd"] = 2
        notes.append("corsrd=1 became corsrd=2, which has no internal nodes")
    return given, notes


def _set(fixed: Mapping[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in fixed.items() if value is not None}
