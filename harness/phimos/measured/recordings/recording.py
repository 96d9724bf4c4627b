"""The result of the second step: a table's numbers under common names, with their origins."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.measured.exclusion import Exclusion
from phimos.measured.quantities import VOLTAGES, pin_of
from phimos.measured.remarks import Unclear


@dataclass(frozen=True)
class Origin:
    """Where a value came from. The user is told its `note`. `--column` knows it as `key`.

    A value that `is_bare` came without a unit.
    """

    kind: Literal["cell", "setting", "path", "option", "assumption"]
    where: str
    note: str = ""
    key: str = ""
    is_bare: bool = False


def assumed(note: str) -> Origin:
    return Origin("assumption", note, note)


@dataclass(frozen=True, eq=False)
class Unnamed:
    """A column or source of unknown meaning, under the `key` that `--column` would take.

    `kind` is `v`, `i` or "". `is_stepped` says that it differs between the sweeps of its table.
    `values` are in SI units if the `unit` is known. One that `is_other` is no pin's.
    """

    key: str
    kind: str
    channel: str
    values: Array
    is_source: bool = False
    is_stepped: bool = False
    is_setting: bool = False
    is_other: bool = False
    unit: str = ""


@dataclass
class Recording:
    """One table of a file, in SI units and °C.

    `columns` vary by row and `facts` hold for all rows. Both use the names of `quantities`.
    `labels` name its die and its device.
    The currents named in `per_width` are in A/m. No sweep runs from one of `blocks` into the next.
    `place` names the file, and the sheet of a workbook. `source` is what its curves will carry.
    In phimos's own export each block is one curve, which sweeps `swept` if that is given.
    If it `is_guessed`, phimos chose the labels. One that `is_body_diode` has an NMOS's signs.
    """

    path: Path
    place: str
    source: str
    line: int
    blocks: NDArray[np.intp]
    sheet: str = ""
    disabled: frozenset[str] = frozenset()
    exclusions: tuple[Exclusion, ...] = ()
    columns: dict[str, Array] = field(default_factory=dict)
    facts: dict[str, float] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    unnamed: list[Unnamed] = field(default_factory=list)
    compliance_a: dict[str, float] = field(default_factory=dict)
    per_width: tuple[str, ...] = ()
    meter: tuple[str, str] | None = None
    swept: str = ""
    is_export: bool = False
    is_guessed: bool = False
    is_body_diode: bool = False
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.blocks)

    def states(self, name: str) -> bool:
        return name in self.columns or name in self.facts

    def voltages_of(self, pin: str) -> list[str]:
        """The names under which a pin's voltage is stated."""
        return [name for name in VOLTAGES if self.states(name) and pin_of(name) == pin]

    def stated_as(self, name: str) -> list[str]:
        """The names under which a quantity is stated; a voltage has several."""
        return self.voltages_of(pin_of(name)) if name in VOLTAGES else [name] * self.states(name)

    def values(self, name: str) -> Array:
        return self.columns[name] if name in self.columns else np.full(len(self), self.facts[name])

    def put(self, name: str, value: float | Array, origin: Origin) -> None:
        """State a quantity, in place of what was stated before."""
        self.columns.pop(name, None)
        self.facts.pop(name, None)
        if isinstance(value, np.ndarray):
            self.columns[name] = value
        else:
            self.facts[name] = float(value)
        self.origins[name] = origin

    def add_label(self, name: str, text: str, origin: Origin) -> None:
        """Several labels add up to one name, as a wafer's and a die's do."""
        old = self.labels.get(name, "")
        if text and (not old or text.lstrip("0") != old.lstrip("0")):
            self.labels[name] = f"{old} {text}".strip()
            self.origins.setdefault(name, origin)

    def select(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Recording":
        """A copy with some of the rows."""
        return replace(
            self,
            blocks=self.blocks[rows],
            columns={name: data[rows] for name, data in self.columns.items()},
            facts=dict(self.facts),
            labels=dict(self.labels),
            origins=dict(self.origins),
            unnamed=[replace(each, values=each.values[rows]) for each in self.unnamed],
            notes=list(self.notes),
        )

    def error(self, cause: str, **advice: str) -> Unclear:
        return Unclear(cause, self.place, self.line or None, **advice)
