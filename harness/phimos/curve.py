"""The one curve type of simulated, reference and measured data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phimos.errors import InputError
from phimos.notebook import axes_or_new, pandas, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[np.float64]
Kind = Literal["idvg", "idvd", "cv", "diode", "noise", "sp"]

PINS = "dgsb"
CURRENTS = tuple(f"i{pin}" for pin in PINS)
CAPACITANCES = tuple(f"c{i}{j}" for i in PINS for j in PINS)

_BIASES = tuple(f"v{pin}" for pin in PINS)
_MAIN_COLUMNS = {"cv": ("c", "cgg"), "diode": ("ib",), "noise": ("sth",), "sp": ("s21_re",)}
_UNITS = {"v": "V", "i": "A", "c": "F", "g": "S", "y": "S", "q": "C", "f": "Hz"}


@dataclass(frozen=True, order=True)
class Device:
    """One transistor at one temperature. `w_m` is the total width of `nf` fingers.

    Each name ends in its unit. `m` is the number of copies, `ad_m2` to `ps_m` are the areas and
    perimeters of the junctions, and `delvto_v` and `mulu0` move the threshold and the mobility.

    For example, `Device(w_m=10e-6, l_m=0.13e-6, temp_c=85, nf=4)`.
    """

    w_m: float
    l_m: float
    temp_c: float = 27.0
    nf: int = 1
    m: float = 1.0
    ad_m2: float = 0.0
    as_m2: float = 0.0
    pd_m: float = 0.0
    ps_m: float = 0.0
    dtemp_k: float = 0.0
    delvto_v: float = 0.0
    mulu0: float = 1.0

    def instance_parameters(self) -> dict[str, float]:
        """The values of an instance line, by their netlist names."""
        return {
            "w": self.w_m,
            "l": self.l_m,
            "nf": self.nf,
            "m": self.m,
            "ad": self.ad_m2,
            "as": self.as_m2,
            "pd": self.pd_m,
            "ps": self.ps_m,
            "dtemp": self.dtemp_k,
            "delvto": self.delvto_v,
            "mulu0": self.mulu0,
        }

    def __str__(self) -> str:
        copies = f" ×{self.m:g}" if self.m != 1 else ""
        return f"{self.w_m * 1e6:g}/{self.l_m * 1e6:g} µm{copies}, {self.temp_c:g} °C"


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """One sweep of one device, as columns of equal length in SI units.

    Columns have their true signs, so a conducting PMOS has a negative `id`:

    - `vd`, `vg`, `vs`, `vb`: pin voltages, always present;
    - `id`, `ig`, `is`, `ib`: currents into the pins;
    - `cgg`, `cgd`, ...: Cij is ∂Qi/∂Vj on the diagonal and −∂Qi/∂Vj off it;
    - `c`: what a meter reads that drives the pins `meter[0]` and senses the pins `meter[1]`.

    `die` and `transistor` name the physical transistor that was measured, if the data say.
    `doubtful` marks the readings, if any, that are plotted but neither fitted nor scored.

    For example, `sweep("idvg", "nch.lib")[0]["id"].max()`.
    """

    kind: Kind
    device: Device
    swept: str
    columns: Mapping[str, Array]
    source: str = ""
    meter: tuple[str, str] | None = None
    die: str = ""
    transistor: str = ""
    doubtful: NDArray[np.bool_] | None = None

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.columns[self.swept])

    def with_columns(self, columns: Mapping[str, Array]) -> Self:
        """The same biases with other results."""
        biases = {f"v{pin}": self[f"v{pin}"] for pin in PINS}
        return replace(self, columns={**biases, **columns})

    def select(self, points: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Self:
        """The curve at some of its points."""
        columns = {name: data[points] for name, data in self.columns.items()}
        doubtful = None if self.doubtful is None else self.doubtful[points]
        return replace(self, columns=columns, doubtful=doubtful)

    def plot(
        self, ax: "Axes | None" = None, y: str | None = None, *, log: bool = False, **style: Any
    ) -> "Axes":
        """Draw the column `y` against the swept pin, and return the axes.

        `y` is by default the drain current, or the capacitance. `log` shows its magnitude on a
        logarithmic scale, and `style` goes to matplotlib. For example, `curve.plot(log=True)`.
        """
        y = y or main_column(self)
        if y not in self.columns:
            raise InputError(f"there is no column {y!r}; there are: {', '.join(self.columns)}")
        ax = axes_or_new(ax)
        log = log or ax.get_yscale() == "log"
        ax.plot(self[self.swept], np.abs(self[y]) if log else self[y], **style)
        ax.set(xlabel=_with_unit(self.swept), ylabel=_with_unit(y, "|" * log))
        if log:
            ax.set_yscale("log", nonpositive="mask")
        return ax

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point: `file w l temp`, then the columns."""
        plain = Device(0, 0).instance_parameters()
        sizes = self.device.instance_parameters()
        head = {"file": self.source, "w": sizes["w"], "l": sizes["l"], "temp": self.device.temp_c}
        head |= {name: value for name, value in sizes.items() if value != plain[name]}
        head |= {n: text for n, text in (("die", self.die), ("device", self.transistor)) if text}
        return pandas().DataFrame(
            {**head, **{name: self[name] for name in _BIASES}, **self.columns}
        )

    def __repr__(self) -> str:
        swept = f"{self.swept} {span(list(self[self.swept]) or [np.nan], _unit(self.swept))}"
        biases = ", ".join([f"{len(self)} points of {swept}", *fixed_biases(self)])
        return f"{self.kind} curve of {dut_of(self)}: {biases}; columns: {' '.join(results(self))}"


class Dut(NamedTuple):
    """A device under test: one physical transistor at one temperature."""

    device: Device
    die: str
    transistor: str

    def __str__(self) -> str:
        names = [f"die {self.die}" if self.die else "", self.transistor, str(self.device)]
        return ", ".join(filter(None, names))


def dut_of(curve: Curve) -> Dut:
    return Dut(curve.device, curve.die, curve.transistor)


def is_sound(curve: Curve) -> NDArray[np.bool_]:
    """The readings that are not doubtful."""
    return np.ones(len(curve), dtype=bool) if curve.doubtful is None else ~curve.doubtful


def results(curve: Curve) -> list[str]:
    """The names of the columns that are not biases."""
    return [name for name in curve.columns if name not in (*_BIASES, curve.swept)]


def main_column(curve: Curve) -> str:
    """What a curve is there to show."""
    names = (*_MAIN_COLUMNS.get(curve.kind, ()), "id", *results(curve), curve.swept)
    return next(name for name in names if name in curve.columns)


def fixed_biases(curve: Curve) -> list[str]:
    """The other pins' voltages as text, but for a source at 0 V."""
    return [
        f"{name} = {span(list(curve[name]), 'V')}"
        for name in _BIASES
        if name != curve.swept
        and len(curve.columns.get(name, ()))
        and (name != "vs" or curve[name].any())
    ]


def _unit(name: str) -> str:
    return "A²/Hz" if name in ("sth", "sfl") else _UNITS.get(name[0], "")


def _with_unit(name: str, bars: str = "") -> str:
    unit = _unit(name)
    return f"{bars}{name}{bars}" + (f" ({unit})" if unit else "")


def bias_curve(
    kind: Kind,
    device: Device,
    swept: str,
    *,
    vd: ArrayLike = 0.0,
    vg: ArrayLike = 0.0,
    vs: ArrayLike = 0.0,
    vb: ArrayLike = 0.0,
) -> Curve:
    """A curve of biases alone. Each pin takes one voltage, or one for each point.

    >>> len(bias_curve("idvg", Device(1e-6, 1e-6), "vg", vg=np.linspace(0, 1.2, 25), vd=0.05))
    25
    """
    voltages = np.broadcast_arrays(vd, vg, vs, vb)
    columns = {
        f"v{pin}": np.array(volts, dtype=np.float64).ravel()
        for pin, volts in zip(PINS, voltages, strict=True)
    }
    return Curve(kind, device, swept, columns)
