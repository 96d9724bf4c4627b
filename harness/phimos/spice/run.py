"""What goes to an ngspice worker and what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from phimos.errors import SimulationError


@dataclass(frozen=True)
class Run:
    """A netlist, whose first line is its title, and the ngspice commands to give it.

    `vectors` are named as in ngspice: `out`, `vd#branch`, `@n1[gm]` if it was saved, or
    `noise1.onoise_spectrum` from an earlier plot. If empty, it means all of the last plot.
    `label` says in an error what was being simulated.

    `osdi` are further compiled models that the netlist needs, and `settings` are variables to
    set while it is read, as in `ngbehavior=hsa`. With `each_plot`, a regular expression, the
    result's `plots` hold the vectors that match it, for every command that made any.
    If `is_lenient`, ngspice may ignore parameters that a model lacks, as it does for a user.
    """

    netlist: str
    commands: Sequence[str] = ("run",)
    vectors: Sequence[str] = ()
    label: str = ""
    time_limit_s: float = 60.0
    osdi: Sequence[Path] = ()
    settings: Sequence[str] = ()
    each_plot: str = ""
    is_lenient: bool = False


@dataclass(frozen=True)
class Result:
    """The vectors of a run, real or complex, or else its `error`, and what ngspice printed."""

    vectors: dict[str, NDArray[Any]] = field(default_factory=dict)
    log: str = ""
    error: str | None = None
    plots: list[dict[str, NDArray[Any]]] = field(default_factory=list)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.vectors[name]


class RunError(SimulationError):
    """A failed run, with its `index` in the list that was given."""

    def __init__(self, message: str, index: int = 0, cause: str = "") -> None:
        super().__init__(message)
        self.index, self.cause = index, cause
