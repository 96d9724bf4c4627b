"""The public `Dataset`: curves in memory, which can be narrowed, fitted, scored and simulated."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from phimos.card.card import Card
from phimos.curve import Curve
from phimos.curves import Curves
from phimos.errors import InputError
from phimos.extract.score import Score
from phimos.jobs.extract import Extraction, extract_card
from phimos.jobs.models import open_models
from phimos.jobs.score import model_for, score_card, simulate_like
from phimos.jobs.spread import Spread, extract_spread
from phimos.measured import load
from phimos.measured.dataset import (
    POLARITY_NAMES,
    CurveSet,
    Wanted,
    from_curves,
    select_curves,
    suspect_names,
)
from phimos.measured.export import curves_csv
from phimos.measured.keywords import DataKeywords
from phimos.measured.remarks import WARNING, counted, grouped
from phimos.notebook import pandas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WARNINGS_SHOWN = 3
_MOST_MODELS = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Dataset(CurveSet):
    """Curves of one polarity, in SI units and °C. It can be indexed and iterated like a list.

    `load`, `from_table` and `from_curves` make one, and every function that takes data takes it.
    `notes` say what was assumed and `left_out` what was dropped. Currents count from `floor_a`.

    For example, `Dataset.load("measured/").select(temp_c=27).fit().card`.
    """

    curves: Curves

    def __post_init__(self) -> None:
        object.__setattr__(self, "curves", Curves(self.curves))

    @classmethod
    def load(cls, paths: load.Paths, **reading: Unpack[DataKeywords]) -> Self:
        """Read files and folders. The keywords tell what they do not, as for `extract_card`.

        For example, `Dataset.load("idvg.csv", w_m=10e-6, l_m=1e-6, vd=0.05)`.
        """
        return cls._of(load.load_dataset(paths, **reading))

    @classmethod
    def from_table(cls, table: Any, **reading: Unpack[DataKeywords]) -> Self:
        """Read a DataFrame, or a mapping of names to arrays and numbers, as if it were a file.

        For example, `Dataset.from_table({"vg": vg, "id": id, "vd": 0.05}, w_m=1e-5, l_m=1e-6)`.
        """
        return cls._of(load.load_table(table, **reading))

    @classmethod
    def from_curves(
        cls, curves: Iterable[Curve], *, polarity: int | None = None, floor_a: float = 1e-12
    ) -> Self:
        """Take curves as they are, such as those of sweeps or of several data sets.

        For example, `Dataset.from_curves([*room, *hot], floor_a=room.floor_a)`.
        """
        return cls._of(from_curves(list(curves), polarity, floor_a))

    def select(self, where: Callable[[Curve], bool] | None = None, **wanted: Wanted) -> Self:
        """The part with some `kind`, `w_m`, `l_m`, `temp_c`, `nf`, `vd`, `vg`, `vs` or `vb`,
        or of some `die` or `transistor`.

        Each takes a value, a list of values, or a range as (low, high). A range of the swept pin
        shortens the curves. `where` is any further test of a curve.

        For example, `data.select(kind="idvg", l_m=(0.1e-6, 1e-6), vb=0)`.
        """
        if curves := select_curves(self.curves, where, wanted):
            names = {name for curve in curves for name in suspect_names(curve)}
            return replace(self, curves=Curves(curves), suspects=self.suspects & names)
        raise InputError(f"no curve is left by this selection from {self.curves!r}")

    def fit(self, output: str | PathLike[str] | None = None, **options: Any) -> Extraction:
        """Fit a card. The arguments are those of `extract_card`.

        For example, `data.fit(fix={"tox": 4.1e-9}).verdict`.
        """
        return extract_card(self, output, **options)

    def spread(self, output: str | PathLike[str] | None = None, **options: Any) -> Spread:
        """Fit corners and mismatch to many dies. The arguments are those of `extract_spread`.

        For example, `data.spread("nch.lib").plot()`.
        """
        return extract_spread(self, output, **options)

    def score(self, card: Card | str | PathLike[str], **options: Any) -> Score:
        """A card's errors on these curves. The arguments are those of `score_card`.

        For example, `data.score("nch.lib").figures.on`.
        """
        return score_card(card, self, **options)

    def simulate(
        self,
        card: Card | str | PathLike[str],
        *,
        model: str | None = None,
        section: str | None = None,
        osdi: Iterable[str | PathLike[str]] = (),
    ) -> Curves:
        """What ngspice gives at each point of these curves, in the same order.

        The file may hold any transistor, as for `sweep`.
        For example, `data.simulate(card).plot(data.plot())` draws lines over the measured dots.
        """
        models = open_models(card, model, _MOST_MODELS, section, osdi, None, None)
        chosen = model_for(self, models, None if isinstance(card, Card) else Path(card))
        return Curves(simulate_like(chosen, self.curves))

    def plot(
        self, ax: "Axes | None" = None, y: str | None = None, *, log: bool = False, **style: Any
    ) -> "Axes":
        """Draw the curves as dots; see `Curves.plot`. For example, `data.plot(log=True)`."""
        dots = {"linestyle": "none", "marker": "."}
        is_styled = style.keys() & {"ls", "linestyle", "marker"}
        return self.curves.plot(ax, y, log=log, **(style if is_styled else dots | style))

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point, as `curves.csv`. `from_table` reads it back."""
        return pandas().read_csv(io.StringIO(curves_csv(self)))

    def __len__(self) -> int:
        return len(self.curves)

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def __getitem__(self, index: int) -> Curve:
        return self.curves[index]

    def __repr__(self) -> str:
        warnings = grouped(note for note in self.notes if note.startswith(WARNING))
        remarks = [f"currents count from {self.floor_a:.2g} A"]
        remarks += [f"{counted(len(self.notes), 'line')} in .notes"] if self.notes else []
        remarks += [f"{len(self.left_out)} in .left_out"] if self.left_out else []
        head = f"{POLARITY_NAMES[self.polarity]} data: {self.curves!r}"
        return "\n  ".join([head, "; ".join(remarks), *warnings[:_MOST_WARNINGS_SHOWN]])

    @classmethod
    def _of(cls, data: CurveSet) -> Self:
        return cls(**{field.name: getattr(data, field.name) for field in fields(data)})
