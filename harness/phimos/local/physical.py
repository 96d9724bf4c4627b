"""Fitting the physical card to one size, before any correction."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phimos.curve import Array, Device
from phimos.evaluator.evaluator import Evaluator
from phimos.local.plane import Threshold
from phimos.local.source import DRIVEN, D, G, S, Samples, slopes, stepped

_EPS_OX_F_M = 3.453133e-11
_CURRENT_POINTS, _CHARGE_POINTS = 320, 130
_MOST_STEPS = 14
# The cost of moving a parameter by one unit, which holds those that the samples leave loose
_PRIOR = 2e-3


class Free(NamedTuple):
    """A parameter that is fitted: by its logarithm if `scale` is 0, or else in steps of that."""

    start: float
    low: float
    high: float
    scale: float = 0


_FREE = {
    "vfbc": Free(-1, -4, 3, 0.1),
    "nsubc": Free(3e17, 1e15, 1e19),
    "cslope": Free(0.1, 1e-3, 3),
    "dibl": Free(0.01, 1e-5, 0.5),
    "diblb": Free(0, -1, 3, 0.5),
    "kb1": Free(0, -1, 1, 0.2),
    "kb3": Free(0, -0.5, 0.5, 0.2),
    "muscale": Free(1, 0.01, 30),
    "muesr1": Free(5e14, 1e12, 1e17),
    "muecb0": Free(1e3, 10, 1e5),
    "vmax": Free(1e7, 1e6, 1e9),
    "vknee": Free(0.1, -0.5, 3, 0.5),
    "asat": Free(1, 0.4, 2.5),
    "qscale": Free(0.9, 0.1, 3),
    "qearly": Free(0.01, 1e-5, 1),
    "qearlyx": Free(0.1, 1e-3, 100),
    "qpart": Free(0, -0.25, 1, 0.5),
    "vfbq": Free(0, -2, 2, 0.2),
    "gammaq": Free(1, 0.1, 10),
    "qbw": Free(0.2, 0.03, 1),
    "qacc": Free(1, 0.3, 3),
    "cgso": Free(2e-10, 1e-12, 5e-9),
    "cgbo": Free(1e-11, 1e-14, 1e-7),
}
# What the card turns on and off. The correction stands in for all that is off.
FIXED: Mapping[str, float] = {
    **{"coqb": 1, "cocgbo": 1, "bb": 2, "mueph0": 0.25, "vbsbnd": 0.4, "lp": 0, "vover": 0},
    **dict.fromkeys(["clm2", "clm3", "pgd1", "qme1", "rpock1", "pzadd0", "cothrml", "ninvd"], 0),
}
_TIED = {"nsubp": "nsubc", "cgdo": "cgso"}


def starting_card() -> dict[str, float]:
    """Values that turn on the same effects as any fitted card does."""
    return _tied({**FIXED, **{name: free.start or 0.01 for name, free in _FREE.items()}})


def fit_physical(
    evaluator: Evaluator, device: Device, samples: Samples, threshold: Threshold, floor_a: float
) -> dict[str, float]:
    """The NMOS card nearest to the channel's current and the gate's capacitances."""
    channel = -samples.amps[:, S]
    is_clear = (channel > floor_a) & (abs(samples.amps[:, D] - channel) < 0.1 * channel)
    flowing = samples.rows(np.flatnonzero(is_clear)[:_CURRENT_POINTS])
    charged = samples.rows(slice(_CHARGE_POINTS))
    cgg = charged.farads[:, G, G]
    tox = float(np.clip(_EPS_OX_F_M * device.w_m * device.l_m / cgg.max() * 1.15, 1e-9, 1e-7))
    log_amps = np.log(-flowing.amps[:, S])
    # An error of current counts less where a small shift of threshold would mend it.
    amps_weight = 1 / np.hypot(1, 0.1 * flowing.siemens[:, S, G] / flowing.amps[:, S])
    wanted = np.concatenate([charged.farads[:, G, DRIVEN].T, charged.farads[:, [D, S], G].T])
    farads_weight = 1.5 / (cgg + 0.3 * cgg.max())
    volts = np.concatenate([flowing.volts, *stepped(charged.volts)])

    names = list(_FREE)
    start, low, high, scale = np.array(list(_FREE.values())).T
    # The flat band at which the starting doping gives the threshold
    start[0] = threshold.vth_v[0] - 0.95 - max(3e-3 * tox / _EPS_OX_F_M, 0.2)
    # The channel ends at the flat band, which must lie well below the smallest current.
    high[0] = threshold.vth_v[0] - 1.1

    def values(x: Array) -> dict[str, float]:
        plain = np.clip(np.where(scale > 0, start + scale * x, start * np.exp(x)), low, high)
        return _tied({**FIXED, "tox": tox, **dict(zip(names, plain.tolist(), strict=True))})

    def residuals(x: Array, with_slopes: bool) -> Array:
        card = values(x)
        others = [values(x + 1e-4 * step) for step in np.eye(len(x))] if with_slopes else []
        evaluator.use(card, [dict(each.items() - card.items()) for each in others])
        found = evaluator.values(device, volts, ["id", "pin_qd", "pin_qg", "pin_qs"])
        amps = np.log(np.maximum(found[: len(log_amps), 0], 1e-30)) - log_amps[:, None]
        farads = slopes(found[len(log_amps) :].reshape(4, len(cgg), 4, -1))
        model = np.concatenate([farads[:, :, 2], farads[1, :, [1, 3]]])
        misses = (model - wanted[..., None]) * farads_weight[:, None]
        return np.concatenate([amps * amps_weight[:, None], *misses])

    with np.errstate(all="ignore"):
        bounds = [np.where(scale > 0, (b - start) / scale, np.log(b / start)) for b in (low, high)]
    x, damping = np.zeros(len(names)), 1.0
    for _ in range(_MOST_STEPS):
        found = residuals(x, True)
        miss, jacobian = found[:, 0], (found[:, 1:] - found[:, :1]) / 1e-4
        cost = miss @ miss + _PRIOR * x @ x
        for _ in range(6):
            normal = jacobian.T @ jacobian + (_PRIOR + damping) * np.eye(len(x))
            step = np.linalg.solve(normal, jacobian.T @ miss + _PRIOR * x)
            trial = np.clip(x - step, bounds[0], bounds[1] - 2e-4)
            new_cost = np.sum(residuals(trial, False) ** 2) + _PRIOR * trial @ trial
            if new_cost < cost:
                x, damping = trial, damping / 5
                break
            damping *= 6
        if not new_cost < 0.98 * cost:
            break
    return values(x)


def _tied(card: dict[str, float]) -> dict[str, float]:
    return card | {name: card[leader] for name, leader in _TIED.items()}
