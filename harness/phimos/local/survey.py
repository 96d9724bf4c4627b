"""A first look at a transistor: its threshold, and whether a card could follow it at all."""

import numpy as np

from phimos.local.plane import Plane, Threshold
from phimos.local.source import B, D, G, S, Samples, Source

# These act in a transient, where no small signal would show them.
_SWITCHES = {
    "their model is not quasi-static": ("trnqsmod", "nqsmod", "acnqsmod", "swnqs", "conqs"),
    "their model heats itself": ("shmod", "swshe", "coselfheat"),
    "their model has a floating body": ("soimod", "tbox"),
}
_HIGH_HZ = 1e8
# What the charges may lag behind the pins: a fixed time, and a share of the channel's transit time
_LONGEST_LAG_S, _SHARE_OF_TRANSIT = 3e-12, 0.1
_LARGE_GMIN_S = 1e-9


class RefusalError(Exception):
    """Why a transistor stays the foundry's."""


def survey(source: Source, plane: Plane) -> tuple[Threshold, dict[str, float]]:
    """The threshold, and the parameters that place gmin as the source does."""
    for cause, names in _SWITCHES.items():
        if any(source.stated(*names)) or any(source.arguments.get(name) for name in names):
            raise RefusalError(cause)
    sweeps = plane.gate_sweeps()
    volts = sweeps.reshape(-1, 4)
    slow = source.sample(volts)
    gm = -slow.siemens[:, S, G].reshape(sweeps.shape[:2])
    steepest = slow.rows(gm.argmax(axis=1) + len(gm[0]) * np.arange(len(gm)))
    if not (steepest.amps[:, S] < -1e-12).all() or not (gm.max(axis=1) > 0).all():
        raise RefusalError("they do not turn on within the supply")
    # The tangent at the steepest point
    reach_v = steepest.amps[:, S] / steepest.siemens[:, S, G] + steepest.volts[:, D] / 2
    threshold = Threshold(-steepest.volts[:, B], steepest.volts[:, G] - reach_v)

    _check_lag(slow, source.sample(volts, _HIGH_HZ))
    # In the first row the channel is off, and no junction is forward biased.
    added_a = source.sample(volts[:1], gmin_s=_LARGE_GMIN_S).amps[0] - slow.amps[0]
    shares = np.round(-added_a / (_LARGE_GMIN_S * volts[0, D]), 1)
    return threshold, {"gminj": float(shares[B]), "gminds": float(shares[S])}


def _check_lag(slow: Samples, fast: Samples) -> None:
    """A card has no inner node, so its admittance is G + jωC at any frequency."""
    omega = 2 * np.pi * _HIGH_HZ
    change_s = np.hypot(fast.siemens - slow.siemens, omega * (fast.farads - slow.farads))
    largest_f = abs(slow.farads).max()
    transit_s = slow.farads[:, G, G].max() / slow.siemens[:, D, D].max()
    if change_s.max() / (omega**2 * largest_f) > _LONGEST_LAG_S + _SHARE_OF_TRANSIT * transit_s:
        raise RefusalError("their gate, body or series resistance delays their charges")
