"""Fitting the junctions, so that one card serves any area and perimeter."""

from collections.abc import Mapping

import numpy as np

from phimos.curve import Array
from phimos.local.linear import Unknowns, carried
from phimos.local.plane import Plane
from phimos.local.source import D, S, Source
from phimos.reference.correction import ENDS, Correction, Term

# Past this current a diode follows its tangent.
_KNEE_A = 0.01
_STEP_V = 1e-5
_NO_SIZE = 1e-4


def with_junctions(
    source: Source, drain: tuple[float, float], source_end: tuple[float, float]
) -> dict[str, float]:
    """The instance's arguments, for junctions of these depths in µm and perimeters in widths.

    An argument that is 0 or left out has a meaning of its own to the model, and stays.
    """
    width = source.w_m / source.unit_m
    sizes: dict[str, float] = {}
    for end, (depth_um, widths) in zip(ENDS, (drain, source_end), strict=True):
        sizes |= {f"a{end}": width * depth_um * 1e-6 / source.unit_m, f"p{end}": width * widths}
    return source.arguments | {n: v for n, v in sizes.items() if source.arguments.get(n, 0) > 0}


def bare(source: Source) -> dict[str, float]:
    """The arguments for junctions of next to no size."""
    return with_junctions(source, (_NO_SIZE, _NO_SIZE), (_NO_SIZE, _NO_SIZE))


def fit_junctions(
    source: Source, plane: Plane, card: Mapping[str, float], floor_a: float
) -> dict[str, float]:
    """The diodes of a bare transistor, and the currents and charges of each part of a junction."""
    volts = plane.junction_sweep(36, reach=1.3)
    sizes = [(_NO_SIZE, widths) for widths in (_NO_SIZE, 0.5, 2, 4)] + [(1, 2)]
    amps, y = source.drive(volts, [(with_junctions(source, s, s), "b") for s in sizes])
    amps, farads = amps[..., [D, S]], -y.imag[..., [D, S]] / (2 * np.pi)
    w_um, calm = 1e6 * source.w_m, np.argmin(abs(volts[:, -1]))

    # The gate's edge ends where the capacitance changes its rise with the perimeter.
    none, half, twice, four_times, _ = farads[:, calm].sum(axis=-1)
    low, high = (half - none) / 0.5, (four_times - twice) / 2
    is_bent = abs(high - low) > 0.01 * abs(high) > 1e-24
    edge = float(np.clip((none - twice + 2 * high) / (high - low), 0.5, 2)) if is_bent else 1.0

    def parts(values: Array) -> dict[str, Array]:
        side = (values[3] - values[2]) / 2
        along_gate = (values[2] - (2 - edge) * side - values[0]) / edge
        return {"area": values[4] - values[2], "side": side, "edge": along_gate}

    forward_a, forward_s = abs(amps[-1, 0].sum()), abs(y.real[-1, 0, [D, S]].sum())
    diode_v = float(np.clip(forward_a / forward_s, 0.015, 0.1)) if forward_s > 1e-24 else 0.03
    knee = plane.forward_v / diode_v + np.log(np.clip(_KNEE_A / max(forward_a, 1e-30), 1, 1e15))
    found = {"gateedge": edge * source.w_m, "diodev": diode_v, "diodex": float(knee)}

    here, moved = (
        Correction({**card, **found}, source.device, volts - [0, 0, 0, v]) for v in (0, _STEP_V)
    )
    for place, end in enumerate(ENDS):
        scale_a = 0.05 * floor_a + np.maximum(abs(amps[0, :, place]), 0.3 * abs(amps[-1, :, place]))
        found |= _fit_diode(here.diode_terms(end), "", amps[0, :, place], scale_a, 1)
        for part, own_a in parts(amps[..., place]).items():
            found |= _fit_diode(here.diode_terms(end), part, own_a, scale_a, w_um)
        before, after = (carried(each.junction_term(end)) for each in (here, moved))
        # What the bare ends have in common is fitted with the channel's charges.
        unlike_f = w_um * (farads[0, :, place] - farads[0].mean(axis=-1))
        for part, own_f in {"": unlike_f, **parts(farads[..., place])}.items():
            unknowns = Unknowns([f"qj{end}{part}"])
            found |= unknowns.card(unknowns.solve((after - before) / _STEP_V, own_f / w_um, 1e-10))
    return found


def _fit_diode(
    terms: list[Term], part: str, amps: Array, scale_a: Array, size: float
) -> dict[str, float]:
    unknowns = Unknowns(term.series + part for term in terms)
    rows = np.hstack([carried(term) for term in terms]) / scale_a[:, None]
    units = np.linalg.norm(rows, axis=0)
    vector = unknowns.solve(rows / units, amps / scale_a, 1e-10) / units / size
    # A diode that gave current back in forward bias would lead Newton's method astray.
    vector[0] = max(vector[0], 0)
    return unknowns.card(vector)
