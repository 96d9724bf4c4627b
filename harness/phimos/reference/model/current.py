"""The channel's current, through the series and pocket resistances."""

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.current_shape import current_shape
from phimos.reference.model.instance import Instance
from phimos.reference.model.length_modulation import Length
from phimos.reference.model.mobility import low_field_mobility, saturated_mobility
from phimos.reference.model.threshold import Gate
from phimos.reference.model.trench_edge import edge_currents


class Current:
    def __init__(self, fet: Instance, bias: Bias, gate: Gate, ch: Channel, length: Length) -> None:
        card = fet.card
        self.mu0 = low_field_mobility(fet, bias, ch)
        self.mu = saturated_mobility(fet, bias, ch, length.lch, self.mu0)
        # (11.1)
        transport = ch.Fch * self.mu / (length.lch * fet.Leff)
        I0 = fet.Weff * transport * ch.Qu * fet.phit / card["asat"]
        # (11.3)
        if card["corsrd"] == 2:
            loaded = fet.Rs * ch.qi_s + fet.Rd * ch.qi_d
            I0 = I0 / (1 + I0 * fet.beta * loaded * (1 + self.mu / self.mu0) / 2)
        # (11.4)
        pocket = card["rpock1"] * (fet.Leff / 1e-4) ** card["rpocp2"] / fet.Wf
        finger_a = I0 * ch.qi_0 * ch.eyz / card["nf"]
        fading = length.Fds / (bias.Vdsz + card["rpock2"]) ** 2
        I0 = I0 / (1 + pocket * fading * finger_a ** card["rpocp1"])
        self.I0 = I0 * current_shape(fet, bias, gate, ch)
        # (11.5)
        self.Isti_f, self.Isti_r = edge_currents(fet, bias, gate, transport)
        self.Ids = self.I0 * ch.idd + self.Isti_f - self.Isti_r
