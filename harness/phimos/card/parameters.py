"""The parameter table of `va/parameters.toml`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from phimos.resources import VA_DIR


@dataclass(frozen=True)
class Parameter:
    """One row of the table. The header of `parameters.toml` explains the fields."""

    name: str
    group: str
    default: float
    meaning: str
    unit: str = ""
    limits: str = "(-inf:inf)"
    usual: tuple[float, float] | None = None
    choices: tuple[int, ...] = ()
    pmos_default: float | None = None
    aliases: tuple[str, ...] = ()
    optional: bool = False
    hisim: bool = True
    source: str = ""
    law: str = ""
    terms: tuple[str, ...] = ()  # all of the law's, the `fine` ones last
    fine: tuple[str, ...] = ()
    scales: str = ""  # for a term of a scaling law, the parameter that it belongs to

    @property
    def bounds(self) -> tuple[float, float]:
        """The two ends of `limits`."""
        low, high = self.limits[1:-1].split(":")
        return float(low), float(high)

    def allows(self, value: float) -> bool:
        """Whether the model can work with this value."""
        if self.choices:
            return value in self.choices
        low, high = self.bounds
        above = value >= low if self.limits[0] == "[" else value > low
        below = value <= high if self.limits[-1] == "]" else value < high
        return above and below


@dataclass(frozen=True)
class Table:
    """All that a card or an instance line may name."""

    model: Mapping[str, Parameter]
    instance: Mapping[str, Parameter]
    ignored: tuple[str, ...]
    group_titles: Mapping[str, str]
    law_terms: Mapping[str, Mapping[str, float]]

    def complete(self, given: Mapping[str, float]) -> dict[str, float]:
        """The given values over the defaults. An optional parameter appears only if given."""
        nmos, pmos = self._defaults
        return {**(pmos if given.get("type", 1) < 0 else nmos), **given}

    @cached_property
    def _defaults(self) -> tuple[dict[str, float], dict[str, float]]:
        rows = {name: row for name, row in self.model.items() if not row.optional}
        nmos = {name: row.default for name, row in rows.items()}
        own = {name: row.pmos_default for name, row in rows.items() if row.pmos_default is not None}
        return nmos, nmos | own


def _parameter(
    name: str, group: str, fields: dict[str, Any], fine_terms: Mapping[str, list[str]]
) -> Parameter:
    if "fine" in fields:
        terms = fields.get("terms", [])
        fine = [term for term in fine_terms[fields["fine"]] if term not in terms]
        fields = fields | {"terms": terms + fine, "fine": fine}
    if fields.get("hisim", True) and group != "instance":
        fields = {"source": "HiSIM 1.1", **fields}
    frozen = {key: tuple(item) if isinstance(item, list) else item for key, item in fields.items()}
    return Parameter(name=name, group=group, **frozen)  # type: ignore[arg-type]


def _with_terms(row: Parameter) -> list[Parameter]:
    unit = row.unit if row.law == "sum" else ""
    terms = [
        Parameter(
            name=f"{row.name}_{term}",
            group=row.group,
            default=0,
            meaning=f"{term} term of {row.name}",
            unit=unit,
            hisim=False,
            source="empirical",
            scales=row.name,
        )
        for term in row.terms
    ]
    return [row, *terms]


def load_table(va_dir: Path = VA_DIR) -> Table:
    """Read the table once."""
    return _table(va_dir)


@cache
def _table(va_dir: Path) -> Table:
    groups = tomllib.loads((va_dir / "parameters.toml").read_text(encoding="utf-8"))
    ignored = tuple(groups.pop("ignored"))
    law_terms, fine_terms = groups.pop("law_terms"), groups.pop("fine_terms")
    titles = {group: rows.pop("title") for group, rows in groups.items()}
    shared = {
        group: {"source": own.pop("source")} for group, own in groups.items() if "source" in own
    }
    rows = [
        row
        for group, members in groups.items()
        for name, fields in members.items()
        for row in _with_terms(_parameter(name, group, shared.get(group, {}) | fields, fine_terms))
    ]
    return Table(
        model={row.name: row for row in rows if row.group != "instance"},
        instance={row.name: row for row in rows if row.group == "instance"},
        ignored=ignored,
        group_titles=titles,
        law_terms=law_terms,
    )
