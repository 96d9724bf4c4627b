"""The intrinsic charges."""

import math

import numpy as np

from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.model.surface import Surface


def intrinsic_charges(
    fet: Instance, surface: Surface, ch: Channel, lc: Values
) -> dict[str, Values]:
    card = fet.card
    qi = ch.q_mean + ch.dq * ch.eta / 6
    early = 1 + fet.beta * card["qearly"] / (np.sqrt(qi) + math.sqrt(card["qearlyx"])) ** 2
    depleted = np.sqrt(1 + card["pgdq"] * fet.phit * qi)
    scale = fet.weff * lc * surface.qu * ch.fade * early / depleted
    inversion = -scale * qi
    drain = inversion / 2 + scale * ch.dq * (1 / 12 - ch.eta**2 / 60)
    screened = ch.fade * (ch.q_mean - ch.h + surface.g * ch.db * ch.ell)
    bulk = -fet.weff * fet.leff * surface.qu * (surface.xg - ch.x_mean - screened)
    return {"qd": drain, "qg": -(bulk + inversion), "qs": inversion - drain, "qb": bulk}
