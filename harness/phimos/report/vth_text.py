"""Thresholds and body effect in words and numbers, for the terminal and for the page."""

from collections import defaultdict
from statistics import fmean

from phimos.curve import Device
from phimos.extract.body_effect import BodyEffect
from phimos.extract.threshold_table import Threshold, Thresholds
from phimos.report.data_text import aligned, engineering

BODY_EFFECT_HEADER = (
    *("γ1, √V", "γ2, √V", "NCH, cm⁻³", "NSUB, cm⁻³", "XT, nm", "VBX, V", "Φs, V"),
    *("VTH0, V", "K1, √V", "K2", "BSIM3 error, mV"),
)
_BODY_EFFECT_NAMES = ("gamma1", "gamma2", "NCH", "NSUB", "XT", "VBX", "PHIs", "VTH0", "K1", "K2")


def _cell(value: float | None, style: str = ".4f") -> str:
    return "-" if value is None else format(value, style)


def body_effect_cells(effect: BodyEffect) -> list[str]:
    return [
        *map(_cell, (effect.gamma1, effect.gamma2)),
        *(_cell(doping, ".3g") for doping in (effect.nch_cm3, effect.nsub_cm3)),
        _cell(effect.xt_m and effect.xt_m * 1e9, ".0f"),
        *(_cell(volts, ".3f") for volts in (effect.vbx_v, effect.phi_s_v)),
        *map(_cell, (effect.vth0_v, effect.k1, effect.k2)),
        _cell(effect.bsim3_error_v * 1e3, ".1f"),
    ]


def mean_thresholds(rows: list[Threshold]) -> list[Threshold]:
    """One row for each device and bias: repeated sweeps and twin devices are averaged."""
    groups: dict[tuple[Device, float, float], list[Threshold]] = defaultdict(list)
    for row in rows:
        groups[row.device, round(row.vds_v, 3), round(row.vbs_v, 3) + 0.0].append(row)

    def mean(group: list[Threshold], name: str) -> float | None:
        known = [value for row in group if (value := getattr(row, name)) is not None]
        return fmean(known) if known else None

    names = ("extrapolated_v", "constant_current_v", "peak_gm_s")
    return [
        Threshold(*key, extrapolated, constant, gm, source="")
        for key, group in groups.items()
        for extrapolated, constant, gm in [(mean(group, name) for name in names)]
    ]


def nominal_thresholds(result: Thresholds) -> list[Threshold]:
    """Each device's threshold at its lowest drain voltage and body bias."""
    rows = sorted(mean_thresholds(result.thresholds), key=lambda r: (abs(r.vbs_v), abs(r.vds_v)))
    lowest: dict[Device, Threshold] = {}
    for row in rows:
        lowest.setdefault(row.device, row)
    return [lowest[device] for device in sorted(lowest)]


def threshold_rows(result: Thresholds, rows: list[Threshold]) -> list[list[str]]:
    """A header, and a row for each threshold."""
    constant = f"Vth at {engineering(result.current_a, 'A')}·W/L, V"
    return [
        ["W/L, temperature", "Vds, V", "Vbs, V", "Vth extrapolated, V", constant],
        *(
            [
                str(row.device),
                f"{row.vds_v:g}",
                f"{row.vbs_v:g}",
                *map(_cell, (row.extrapolated_v, row.constant_current_v)),
            ]
            for row in rows
        ),
    ]


def threshold_lines(result: Thresholds) -> list[str]:
    """Each device's threshold, and the body effect of the largest."""
    nominal, effect = nominal_thresholds(result), result.reference
    means = mean_thresholds(result.thresholds)
    lines = aligned(threshold_rows(result, nominal if len(nominal) > 1 else means))
    if effect is None:
        return lines
    lines += ["", f"Body effect of {effect.device}:"]
    if len(nominal) > 1:
        own = [row for row in means if row.device == effect.device]
        lines += aligned(threshold_rows(result, [r for r in own if r.extrapolated_v is not None]))
    *cells, error_mv = body_effect_cells(effect)
    for name, label, cell in zip(_BODY_EFFECT_NAMES, BODY_EFFECT_HEADER, cells, strict=False):
        if cell != "-":
            lines.append(f"  {name:<6} = {cell} {label.partition(', ')[2]}".rstrip())
    return [*lines, f"BSIM3's formula is within {error_mv} mV of these thresholds."]
