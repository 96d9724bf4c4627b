"""The test of a card, on biases and junction sizes that it was not fitted to."""

from collections.abc import Mapping

import numpy as np

from phimos.curve import Array
from phimos.local.correction import capacitance_scale_f
from phimos.local.leakage import leakage_scale_a
from phimos.local.plane import Threshold
from phimos.local.source import B, D, G, S, Samples

# A card passes if no error is above its limit.
LIMITS = {
    "current_percent": 0.5,
    "subthreshold_decades": 0.01,
    "worst_current_percent": 20.0,
    "gm_percent": 0.7,
    "gds_percent": 3.0,
    "gds_ninth_decile_percent": 12.0,
    "cgg_percent": 2.0,
    "capacitance_percent": 5.0,
    "leakage_decades": 0.06,
    "worst_leakage_decades": 0.6,
}


def errors_of(
    card: Samples, source: Samples, threshold: Threshold, floor_a: float
) -> dict[str, float]:
    """Those of `LIMITS`. An error is 0 where the source has nothing of its kind."""
    card, source = card.folded(), source.folded()
    # The drop across a drain resistor resolves no small current. The other three pins do.
    found_a, wanted_a = (-each.amps[:, G:].sum(axis=1) for each in (card, source))
    is_channel = (wanted_a > floor_a) & (abs(wanted_a + source.amps[:, S]) < 0.1 * wanted_a)
    is_on = source.volts[:, G] > threshold.at(-source.volts[:, B])
    ratios = np.log(np.maximum(found_a[is_channel] / wanted_a[is_channel], 1e-9))

    gds, gm = abs(source.siemens[is_channel, D, :S]).T
    gds_miss, gm_miss = abs(card.siemens - source.siemens)[is_channel, D, :S].T
    gds_miss, gm_miss = gds_miss / (gds + 1e-4 * gm), gm_miss / gm
    farads_miss, cgg = card.farads - source.farads, source.farads[:, G, G]

    # The smaller scale counts, or a spike of either would hide behind its own slope.
    scale_a = np.minimum(_pin_scales_a(source, floor_a), _pin_scales_a(card, floor_a))
    found, wanted = (
        np.arcsinh(np.column_stack([each.amps[:, [G, B]], drain_a]) / scale_a)
        for each, drain_a in ((card, found_a), (source, wanted_a))
    )
    leakage = abs(found - wanted).max(axis=1) / np.log(10)
    return {
        "current_percent": 100 * _rms(ratios[is_on[is_channel]]),
        "subthreshold_decades": _rms(ratios[~is_on[is_channel]]) / np.log(10),
        "worst_current_percent": 100 * abs(ratios).max(),
        "gm_percent": 100 * np.median(gm_miss),
        "gds_percent": 100 * np.median(gds_miss),
        "gds_ninth_decile_percent": 100 * np.quantile(gds_miss, 0.9),
        "cgg_percent": 100 * _rms(farads_miss[:, G, G] / np.maximum(cgg, 0.2 * cgg.max())),
        "capacitance_percent": 100
        * _rms(farads_miss[:, :B] / capacitance_scale_f(source)[..., None]),
        "leakage_decades": _rms(leakage),
        "worst_leakage_decades": leakage.max(),
    }


def failure(errors: Mapping[str, float]) -> str:
    """The first error that is above its limit, in words, or nothing."""
    name = next((name for name, limit in LIMITS.items() if not errors[name] <= limit), "")
    return name and f"their card failed its test on {name.rpartition('_')[0].replace('_', ' ')}"


def _pin_scales_a(samples: Samples, floor_a: float) -> Array:
    """For gate, bulk and drain, the current below which an error is not counted as a ratio."""
    drain_a = floor_a + 0.03 * abs(samples.siemens[:, D]).max(axis=1)
    return np.column_stack([leakage_scale_a(samples, floor_a), drain_a])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if values.size else 0.0
