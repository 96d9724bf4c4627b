"""What every reader returns: a file's numbers under common names, not yet cut into curves."""

from dataclasses import dataclass, field
from pathlib import Path

from phimos.curve import Array
from phimos.errors import InputError


class NotMosfetData(InputError):
    """A file that holds something else. It is skipped, where a damaged file stops the run."""

    def __init__(self, cause: str, path: Path) -> None:
        super().__init__(cause, path)
        self.cause = cause


@dataclass
class Recording:
    """One table of a file, in SI units and °C.

    `columns` vary by row and `facts` hold for all rows. Both use the names of `names.py`.
    The currents named in `per_width` are in A/m.
    """

    path: Path
    line: int
    columns: dict[str, Array]
    facts: dict[str, float] = field(default_factory=dict)
    compliance_a: dict[str, float] = field(default_factory=dict)
    per_width: tuple[str, ...] = ()
    meter: tuple[str, str] | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def states(self, name: str) -> bool:
        return name in self.columns or name in self.facts
