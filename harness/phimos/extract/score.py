"""The error of simulated curves against measured ones. docs/score.md defines the figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array, Curve, Device, is_sound
from phimos.errors import InputError
from phimos.measured.crossing import crossings
from phimos.measured.sweeps.capacitors import is_capacitor
from phimos.measured.sweeps.noise import is_biased
from phimos.measured.sweeps.split import is_junction
from phimos.notebook import axes_or_new, pandas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURES = ("on", "sub", "gm", "gds")
ON_CURRENT_A = 1e-6
GOOD_FIT = {"on": 0.05, "sub": 0.15, "gm": 0.03, "gds": 0.15}

# Keeps the logarithm of a simulated zero finite, and far from any measurement.
_TINY_A = 1e-30


@dataclass(frozen=True)
class Figures:
    """`sub` is in decades and the others are fractions. None means that no point counts."""

    on: float | None
    sub: float | None
    gm: float | None
    gds: float | None

    def in_words(self) -> str:
        """Those that are known, with their units."""
        known = {name: value for name in FIGURES if (value := getattr(self, name)) is not None}
        return ", ".join(
            f"sub {value:.3f} decades" if name == "sub" else f"{name} {100 * value:.1f} %"
            for name, value in known.items()
        )


@dataclass(frozen=True)
class DeviceScore:
    """The figures of one geometry at one temperature."""

    device: Device
    figures: Figures
    on_points: int
    sub_points: int


@dataclass(frozen=True)
class CapacitanceScore:
    """The RMS relative error of one C-V curve. `kind` is "gate", "junction" or "capacitor"."""

    kind: str
    device: Device
    source: str
    rms: float


@dataclass(frozen=True)
class CurveCost:
    """One I-V curve, its own figures, and its `share` of the errors of all curves."""

    source: str
    transistor: str
    sweep: str
    figures: Figures
    share: float


@dataclass(frozen=True, repr=False)
class Score:
    """A card against a data set. Devices come worst first.

    `figures` is the mean over `devices`, and `held_out_figures` that over `held_out_devices`, which
    a fit did not see. `capacitance` maps each kind of C-V curve to its mean error.
    `figures_without_suspects` is None unless some files contradict their stated width.
    `costliest_curves` are the twenty with the largest shares of the error, but for those files
    and the held-out devices.
    """

    model: str
    figures: Figures
    devices: list[DeviceScore]
    figures_without_suspects: Figures | None
    held_out_figures: Figures | None
    held_out_devices: list[DeviceScore]
    capacitance: dict[str, float]
    capacitance_curves: list[CapacitanceScore]
    floor_a: float
    notes: list[str]
    left_out: list[str]
    costliest_curves: list[CurveCost] = field(default_factory=list)

    def plot(self, ax: "Axes | None" = None, y: str = "on", **style: Any) -> "Axes":
        """Draw each device's error `y` against its length, and return the axes.

        `y` is on, sub, gm or gds. Held-out devices are hollow. For example, `score.plot(y="sub")`.
        """
        if y not in FIGURES:
            raise InputError(f"there is no figure {y!r}; there are: {', '.join(FIGURES)}")
        ax = axes_or_new(ax)
        factor, unit = (1, "decades") if y == "sub" else (100, "%")
        groups = {self.model: self.devices, f"{self.model}, held out": self.held_out_devices}
        for label, devices in groups.items():
            if known := [each for each in devices if getattr(each.figures, y) is not None]:
                fill = "full" if devices is self.devices else "none"
                lengths_um = [1e6 * each.device.l_m for each in known]
                errors = [factor * getattr(each.figures, y) for each in known]
                look: dict[str, Any] = {"label": label, "fillstyle": fill, **style}
                ax.plot(lengths_um, errors, "o", **look)
                ax.legend(fontsize="small")
        ax.set(xscale="log", xlabel="L (µm)", ylabel=f"{y} error ({unit})")
        ax.update_datalim([(ax.get_xlim()[0], 0)], updatex=False)
        ax.autoscale_view()
        return ax

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each device: its size, temperature and figures."""
        rows = [
            {"w": each.device.w_m, "l": each.device.l_m, "temp": each.device.temp_c}
            | {"nf": each.device.nf, "m": each.device.m, "held_out": each in self.held_out_devices}
            | {
                name: np.nan if value is None else value
                for name, value in vars(each.figures).items()
            }
            | {"on_points": each.on_points, "sub_points": each.sub_points}
            for each in (*self.devices, *self.held_out_devices)
        ]
        return pandas().DataFrame(rows)

    def __repr__(self) -> str:
        count = len(self.devices)
        lines = [f"Errors of {self.model} on {count} device{'s' * (count != 1)}"]
        lines += [f"mean: {self.figures.in_words()}"] if count else []
        if self.figures_without_suspects:
            lines.append(f"without suspect files: {self.figures_without_suspects.in_words()}")
        if self.held_out_figures:
            lines.append(f"held out: {self.held_out_figures.in_words()}")
        if count > 1:
            lines.append(f"worst, {self.devices[0].device}: {self.devices[0].figures.in_words()}")
        if self.capacitance:
            errors = (f"{kind} {100 * rms:.1f} %" for kind, rms in self.capacitance.items())
            lines.append(f"C-V: {', '.join(errors)}")
        return "\n  ".join(lines)


def badness(score: DeviceScore) -> float:
    """One number to rank devices by: the sum of the figures, each over a good fit's."""
    return sum((getattr(score.figures, name) or 0.0) / good for name, good in GOOD_FIT.items())


def scored_device(device: Device) -> Device:
    """The device without what does not set it apart in a score, such as junction areas."""
    return Device(device.w_m, device.l_m, device.temp_c, device.nf, device.m)


def is_geometry(device: Device, geometries: Iterable[tuple[float, float]]) -> bool:
    """Whether a device has one of the sizes (w_m, l_m)."""
    return any(np.allclose((device.w_m, device.l_m), size, 1e-6, 0) for size in geometries)


def regions(curve: Curve, floor_a: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The on points and the subthreshold points of a measured I-V curve."""
    device, current = curve.device, np.abs(curve["id"])
    counts = is_biased(curve) & (current >= floor_a) & is_sound(curve)
    on = current >= ON_CURRENT_A * device.m * device.w_m / device.l_m
    return counts & on, counts & ~on


def score_devices(
    measured: Sequence[Curve],
    simulated: Sequence[Curve],
    floor: float | Callable[[Curve], float],
) -> list[DeviceScore]:
    """The figures of each device, from pairs of curves. Other than I-V curves are passed over."""
    floor_for = floor if callable(floor) else lambda _: floor
    errors: dict[Device, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for data, model in zip(measured, simulated, strict=True):
        if data.kind not in ("idvg", "idvd"):
            continue
        on, sub = regions(data, floor_for(data))
        found = errors[scored_device(data.device)]
        found["on"].append(model["id"][on] / data["id"][on] - 1)
        found["sub"].append(
            np.log10(np.maximum(np.abs(model["id"][sub]), _TINY_A) / np.abs(data["id"][sub]))
        )
        if slope := {"vg": "gm", "vd": "gds"}.get(data.swept):
            found[slope].append(_slope_errors(data["id"][on], model["id"][on]))
    for indices, lines in crossings(measured):
        on = np.concatenate([regions(measured[n], floor_for(measured[n]))[0] for n in indices])
        wanted, got = (np.concatenate([c[n]["id"] for n in indices]) for c in (measured, simulated))
        first = measured[indices[0]]
        errors[scored_device(first.device)]["gds" if first.swept == "vg" else "gm"] += [
            _slope_errors(wanted[line[on[line]]], got[line[on[line]]]) for line in lines
        ]
    scores = []
    for device, found in sorted(errors.items()):
        on_errors, sub_errors, gm, gds = (np.concatenate([[], *found[name]]) for name in FIGURES)
        if len(on_errors) or len(sub_errors):
            figures = Figures(_rms(on_errors), _rms(sub_errors), _median(gm), _median(gds))
            scores.append(DeviceScore(device, figures, len(on_errors), len(sub_errors)))
    return scores


def mean_figures(scores: Iterable[DeviceScore]) -> Figures:
    """A card's figures: each the mean over the devices that have it."""
    figures = [score.figures for score in scores]
    columns = ([getattr(one, name) for one in figures] for name in FIGURES)
    known = ([value for value in column if value is not None] for column in columns)
    return Figures(*(float(np.mean(values)) if values else None for values in known))


def capacitance_kind(curve: Curve) -> str:
    return "junction" if is_junction(curve) else "capacitor" if is_capacitor(curve) else "gate"


def score_capacitances(
    measured: Sequence[Curve], simulated: Sequence[Curve]
) -> list[CapacitanceScore]:
    """The error of each C-V curve. Other curves are passed over."""
    scores = []
    for data, model in zip(measured, simulated, strict=True):
        if data.meter is not None:
            defined = data["c"] != 0
            if (rms := _rms(model["c"][defined] / data["c"][defined] - 1)) is not None:
                kind = capacitance_kind(data)
                scores.append(CapacitanceScore(kind, data.device, data.source, rms))
    return scores


def mean_capacitance_errors(scores: Iterable[CapacitanceScore]) -> dict[str, float]:
    """For each kind of capacitance, the mean over its curves."""
    kinds = defaultdict(list)
    for score in scores:
        kinds[score.kind].append(score.rms)
    return {kind: float(np.mean(errors)) for kind, errors in sorted(kinds.items())}


def _slope_errors(measured: Array, simulated: Array) -> Array:
    wanted, got = measured[2:] - measured[:-2], simulated[2:] - simulated[:-2]
    defined = wanted != 0
    errors: Array = np.abs(got[defined] / wanted[defined] - 1)
    return errors


def _rms(errors: Array) -> float | None:
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None


def _median(errors: Array) -> float | None:
    return float(np.median(errors)) if len(errors) else None
