"""gm/Id lookup tables in the layout of the pygmid package."""

import io
import math
import pickle
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius
from scipy.io import savemat

from phimos.baseline.plan import rated
from phimos.card.model import Model
from phimos.curve import Array, Device, bias_curve
from phimos.errors import InputError
from phimos.files import check_outputs, write_atomic
from phimos.jobs.models import OsdiFiles, Source, Values, input_files, open_one
from phimos.report.table import table_charts
from phimos.spice.simulator import Simulator
from phimos.spice.small_signal import simulate_small_signal
from phimos.spice.survey import Survey
from phimos.spice.sweeps import checked_model

MAX_POINTS = 10_000_000
# A longer channel is a length in µm that lacks its suffix.
MAX_SIZE_M = 0.1

_ARRAYS = "ID VT IGD IGS GM GMB GDS CGG CGS CSG CGD CDG CGB CDD CSS STH SFL".split()  # noqa: SIM905
_LENGTHS_UM = (0.03, 0.045, 0.065, 0.09, 0.13, 0.15, 0.18, 0.25, 0.35, 0.5, 0.7, 1, 2, 3, 5, 10)
_POINTS_PER_BATCH = 100_000


def write_table(
    card: Source,
    output: str | PathLike[str],
    *,
    model: str | None = None,
    l_m: ArrayLike | None = None,
    vgs: ArrayLike | None = None,
    vds: ArrayLike | None = None,
    vsb: ArrayLike | None = None,
    w_m: float = 10e-6,
    nf: int = 1,
    temp_c: float = 27.0,
    diffusion_m: float = 0.0,
    corner: str = "NOM",
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
) -> dict[str, Any]:
    """Write a `.pkl` or `.mat` table for pygmid, and its charts as a `.png` beside it.

    Voltages are magnitudes, so those of a PMOS are positive too. `diffusion_m` is the length of
    each source and drain diffusion; at 0 there are no junctions. Returns what the file holds.
    The file may hold any transistor: `section`, `osdi`, `arguments` and `parameters` are those of
    `sweep`.

    For example, `write_table("nch.lib", "nch.pkl", l_m=[0.13e-6, 1e-6])["GM"]`.
    """
    path = Path(output)
    if path.suffix not in (".pkl", ".mat"):
        raise InputError("must end in .pkl or .mat, the formats that pygmid reads", path)
    chosen = open_one(card, model, section, osdi, arguments, parameters)
    plot, inputs = path.with_suffix(".png"), input_files(card, [chosen])
    check_outputs(named=[path], reports=[plot], inputs=inputs)
    given = {"L": l_m, "VGS": vgs, "VDS": vds, "VSB": vsb}
    axes = {name: _axis(name, values) for name, values in given.items() if values is not None}
    if not 0 <= diffusion_m < MAX_SIZE_M or max([w_m, *axes.get("L", ())]) >= MAX_SIZE_M:
        raise InputError(f"sizes must lie between 0 and {MAX_SIZE_M:g} m; 0.13u is 0.13 µm")
    if nf < 1 or nf != int(nf):
        raise InputError(f"nf={nf} cannot work: it must be a whole number above 0")
    with Simulator() as simulator:
        found = rated(simulator, chosen, w_m / nf, next(iter(axes.get("L", ())), None))
        axes = _default_axes(found) | axes
        _check_shape(axes, path)
        devices = [_device(w_m, float(length), temp_c, nf, diffusion_m) for length in axes["L"]]
        checked_model(chosen, devices)
        with simulator.passing_on_warnings(chosen.device):
            arrays = _arrays(simulator, chosen, found.polarity, devices, axes)

    table = {
        "INFO": f"{'phimos model' if chosen.card else 'model'} {chosen.device}",
        "CORNER": corner,
        "TEMP": temp_c + zero_Celsius,
        "NFING": nf,
        "W": round(w_m * 1e6, 9),
        **axes,
        "L": np.round(axes["L"] * 1e6, 9),
        **arrays,
    }
    charts = table_charts(table)
    write_atomic(path, _mat_bytes(table) if path.suffix == ".mat" else pickle.dumps(table, 4))
    write_atomic(plot, charts)
    return table


def _default_axes(found: Survey) -> dict[str, Array]:
    supply_v, shortest_m = found.supply_v, found.short_m
    longer_m = (um * 1e-6 for um in _LENGTHS_UM if 1.01 * shortest_m < um * 1e-6 <= found.long_m)
    defaults: dict[str, ArrayLike] = {
        "L": [shortest_m, *longer_m],
        "VGS": np.arange(round(40 * supply_v) + 1) / 40,
        "VDS": np.arange(round(20 * supply_v) + 1) / 20,
        "VSB": np.arange(5) * supply_v / 6,
    }
    return {name: _axis(name, values) for name, values in defaults.items()}


def _axis(name: str, values: ArrayLike) -> Array:
    """The values in rising order, as interpolation needs them."""
    try:
        axis = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a sequence of numbers") from None
    if not np.isfinite(axis).all():
        raise InputError(f"{name} must be finite")
    if name in ("VGS", "VDS") and axis.size and axis.min() < 0 and axis.max() <= 0:
        raise InputError(f"{name} is a magnitude, so it is positive for a PMOS too")
    return np.unique(axis.round(15)) + 0.0


def _check_shape(axes: dict[str, Array], path: Path) -> None:
    points = math.prod(map(len, axes.values()))
    if not 0 < points <= MAX_POINTS:
        raise InputError(f"a table takes 1 to {MAX_POINTS} points, not {points}")
    if path.suffix == ".mat" and (single := [name for name in axes if len(axes[name]) == 1]):
        cause = f"pygmid cannot read a .mat table with one value of {single[0]}"
        raise InputError(f"{cause}; give two, or write a .pkl table", path)


def _device(w_m: float, l_m: float, temp_c: float, nf: int, diffusion_m: float) -> Device:
    """Fingers in a row that starts with a source."""
    sources, drains = nf // 2 + 1, (nf + 1) // 2
    area_m2 = w_m / nf * diffusion_m
    edge_m = 2 * (w_m / nf + diffusion_m) if diffusion_m else 0.0
    areas = {"as_m2": sources * area_m2, "ad_m2": drains * area_m2}
    return Device(w_m, l_m, temp_c, nf, **areas, ps_m=sources * edge_m, pd_m=drains * edge_m)


def _arrays(
    simulator: Simulator, model: Model, polarity: int, devices: list[Device], axes: dict[str, Array]
) -> dict[str, Array]:
    grids = np.meshgrid(axes["VGS"], axes["VDS"], -axes["VSB"], indexing="ij")
    vg, vd, vb = (polarity * grid.ravel() for grid in grids)
    arrays = {name: np.empty((len(devices), len(vg))) for name in _ARRAYS}
    step = max(_POINTS_PER_BATCH // len(devices), 1)
    for batch in (slice(start, start + step) for start in range(0, len(vg), step)):
        volts = {"vg": vg[batch], "vd": vd[batch], "vb": vb[batch]}
        biases = [bias_curve("idvg", device, "vg", **volts) for device in devices]
        for row, curve in enumerate(simulate_small_signal(simulator, model, biases)):
            columns = {**curve.columns, "id": polarity * curve["id"], "vt": curve["vth"]}
            for name, array in arrays.items():
                array[row, batch] = columns[name.lower()]
    return {name: array.reshape(-1, *grids[0].shape) for name, array in arrays.items()}


def _mat_bytes(table: dict[str, Any]) -> bytes:
    """One struct with columns for axes, as the MATLAB `look_up` functions have it."""
    stream = io.BytesIO()
    savemat(stream, {"mos": {**table, "NFING": float(table["NFING"])}}, oned_as="column")
    return stream.getvalue()
