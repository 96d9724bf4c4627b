"""What a discrete transistor's card gives, beside its datasheet, and the verdict on that."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phimos.card.card import Card
from phimos.curve import Array, Curve, Device
from phimos.discrete.datasheet import METERS, Datasheet, capacitance_name
from phimos.evaluator.evaluator import Evaluator
from phimos.extract.fit import Fit
from phimos.extract.open_regions import open_regions
from phimos.extract.pool import Pool
from phimos.extract.verdict import SUMMARIES, Grade, Verdict

# The RMS errors beyond which a card is doubtful, and has failed
_DOUBTFUL, _FAILED = 0.10, 0.20
_ASSUMED = (
    ". That rests on an assumed capacitance of the gate when it is on; "
    "compare it with the datasheet"
)
_DRIVE_V = 10.0
_STEPS = 40
_BISECTIONS = 30


@dataclass(frozen=True)
class GateCharge:
    """The gate's voltage against its charge, as the transistor takes `load_a` off `supply_v`."""

    supply_v: float
    load_a: float
    coulombs: Array
    gate_v: Array
    plateau_c: tuple[float, float]

    def __str__(self) -> str:
        start_c, end_c = self.plateau_c
        return (
            f"Qg = {1e9 * self.coulombs[-1]:.3g} nC to {self.gate_v[-1]:g} V, Qgs = "
            f"{1e9 * start_c:.3g} nC and Qgd = {1e9 * (end_c - start_c):.3g} nC, at "
            f"{self.supply_v:g} V and {self.load_a:g} A"
        )


def gate_charge(card: Card, sheet: Datasheet, die: Device, rated_v: float | None) -> GateCharge:
    """At half the rated voltage, and a fifth of the largest current."""
    highest_v = rated_v or max(np.abs(curve["vd"]).max() for curve in sheet.curves)
    supply_v = float(f"{highest_v / 2:.2g}")
    load_a = float(f"{max(np.abs(curve['id']).max() for curve in sheet.forward) / 5:.1g}")
    drive_v = min(_DRIVE_V, float(max(np.abs(curve["vg"]).max() for curve in sheet.forward)))

    def trace(evaluator: Evaluator, _: None) -> GateCharge:
        def at(drain_v: Array | float, gate_v: Array | float, name: str = "id") -> Array:
            biases = np.column_stack(np.broadcast_arrays(drain_v, gate_v, 0.0, 0.0))
            return card.polarity * evaluator.values(die, card.polarity * biases, [name])[:, 0, 0]

        # The gate rises until the transistor carries the load. Then the drain falls.
        [on_v] = _root(lambda volts: at(volts, drive_v) - load_a, np.array([supply_v]))
        falling_v = np.geomspace(supply_v, on_v, 3 * _STEPS)
        held_v = _root(lambda volts: at(falling_v, volts) - load_a, np.full(3 * _STEPS, drive_v))
        held_v[-1] = drive_v
        gate_v = np.append(np.linspace(0, held_v[0], _STEPS), held_v)
        drain_v = np.append(np.full(_STEPS, supply_v), falling_v)
        coulombs = at(drain_v, gate_v, "pin_qg")
        coulombs -= coulombs[0]
        # The plateau ends where the line of the last stretch meets it.
        slope = np.interp(0.85 * drive_v, gate_v, coulombs) - coulombs[-1]
        end_c = coulombs[-1] + slope * (drive_v - held_v[0]) / (0.15 * drive_v)
        plateau_c = float(coulombs[_STEPS]), float(max(end_c, coulombs[_STEPS]))
        return GateCharge(supply_v, load_a, coulombs, gate_v, plateau_c)

    with Pool() as pool:
        return pool.map(card.given, trace, [None])[0]


def _root(rising: Callable[[Array], Array], high: Array) -> Array:
    low = np.zeros_like(high)
    for _ in range(_BISECTIONS):
        is_above = rising(middle := (low + high) / 2) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return high


def plot_name(curve: Curve, polarity: int) -> str:
    """The plot of a datasheet that a curve is from."""
    if name := capacitance_name(curve):
        return name
    is_reverse = polarity * curve["vd"][0] < 0
    return "body diode" if is_reverse else "output" if curve.swept == "vd" else "transfer"


def errors_by_plot(sheet: Datasheet, simulated: Sequence[Curve]) -> dict[str, float]:
    """RMS relative errors of currents and capacitances, and of the body diode's voltage."""
    errors: dict[str, list[Array]] = {}
    for data, model in zip(sheet.curves, simulated, strict=True):
        name, column = plot_name(data, sheet.polarity), "c" if data.meter else "id"
        error = model[column] / data[column] - 1
        if name == "body diode" and data.swept == "vd" and np.ptp(data["vd"]):
            # The current is so steep that the width of a printed line is a large error in it.
            volts, first = np.unique(np.abs(data["vd"]), return_index=True)
            found, wanted = (np.log(np.abs(each["id"][first]) + 1e-30) for each in (model, data))
            error = (found - wanted) / np.maximum(np.gradient(found, np.log(volts)), 1)
        errors.setdefault(name, []).append(error)
    return {name: float(np.sqrt(np.mean(np.concatenate(e) ** 2))) for name, e in errors.items()}


def judge(
    card: Card, fit: Fit, sheet: Datasheet, errors: Mapping[str, float], charge: GateCharge
) -> Verdict:
    """The verdict on a discrete transistor's card."""
    warnings = list(_warnings(fit, errors))
    has_failed = bool(fit.leak) or not all(error <= _FAILED for error in errors.values())
    grade: Grade = "failed" if has_failed else "doubtful" if warnings else "good"
    has_breakdown = bool(card.given.get("bvd"))
    regions = open_regions(
        sheet.curves, sheet.polarity, has_breakdown=has_breakdown, has_bulk=False
    )
    advice = [
        f"the data leave open: {'; '.join(regions)}; reverse recovery, of which the card has none",
        f"the card has {charge}" + ("" if sheet.gate_on_f else _ASSUMED),
    ]
    summary = SUMMARIES[grade].replace("sizes, biases", "biases")
    count = f"{len(fit.free)} parameters were fitted to {len(sheet.curves)} curves."
    return Verdict(grade, f"{summary} {count}", warnings, [] if has_failed else advice)


def _warnings(fit: Fit, errors: Mapping[str, float]) -> Iterator[str]:
    if large := [f"{name} by {100 * e:.0f} %" for name, e in errors.items() if not e <= _DOUBTFUL]:
        yield (
            f"the card misses {', '.join(large)}: check the axes and units of those plots, and "
            "whether they agree with each other; a superjunction's steps are followed only roughly"
        )
    if fit.leak:
        yield f"the card does not turn off: it passes {fit.leak}"
    if missing := [name for name in METERS if name not in errors]:
        yield f"the data lack {', '.join(missing)}, so the card's switching times are a guess"
    if "output" not in errors:
        yield "the data lack output curves, so the card's on resistance is a guess"
