"""The factors that shape the current."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, smaller
from phimos.reference.model.threshold import Gate


def inversion_share(fet: Instance, ch: Channel, half_v: Values) -> Values:
    """Fsi of (11.7), for any voltage in place of QHALF."""
    return ch.qi_0 / (ch.qi_0 + fet.beta * half_v)


def current_shape(fet: Instance, bias: Bias, gate: Gate, ch: Channel) -> Values:
    card, d = fet.card, bias.sqrtPsi - np.sqrt(fet.phiB)
    # (11.6)
    Vgt = bias.Vgsz - (gate.Vth - fet.phiB + fet.phit * fet.xn0 + card["wiv"])
    Vgtz = np.sqrt(Vgt**2 + card["wiw"] ** 2)
    Vwi = (Vgtz - Vgt) / 2
    slope = card["wis"] + card["wisd"] * bias.Vdsz + card["wisb"] * d
    Fwi = (card["wibump"] * card["wiw"] + card["wistep"] * Vwi) / Vgtz + slope * Vwi / (1 + Vwi)
    # (11.7)
    Fsi, square = inversion_share(fet, ch, card["qhalf"]), (6 * ch.eta_d) ** 2
    saturation = square * (2 - square)
    gained = card["satg"] + card["satgq"] * Fsi + card["satgb"] * d
    Fmu = card["muq"] * Fsi + card["mub"] * d + gained * saturation
    # (11.8)
    Vpast = bias.Vdsx - fet.phit * ch.x_dsx
    Fweak = 1 - inversion_share(fet, ch, card["earlyq"])
    Fea = sum(
        (card[name] + card[f"{name}w"] * Fweak) * Vpast / (1 + Vpast / card[f"{name}v"])
        for name in ("early1", "early2")
    )
    # (11.10)
    undone = (card["asat"] - 1) / (1 + ch.qi_0 / 2) * np.tanh(fet.beta * bias.Vdsx / 2)
    # (11.9)
    return np.exp(smaller(fet.beta * Fwi + Fmu + Fea, 80)) * (1 + card["coasat"] * undone)
