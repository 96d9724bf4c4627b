"""The channel's current, through the series and pocket resistances."""

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.length_modulation import Length
from phimos.reference.model.mobility import low_field_mobility, saturated_mobility
from phimos.reference.model.surface import Surface
from phimos.reference.model.threshold import Gate
from phimos.reference.model.trench_edge import edge_currents


class Current:
    def __init__(
        self, fet: Instance, bias: Bias, gate: Gate, surface: Surface, ch: Channel, length: Length
    ) -> None:
        card = fet.card
        mu0 = low_field_mobility(fet, bias, surface, ch)
        self.mu = saturated_mobility(fet, ch, length.lc, mu0)
        transport = ch.fade * self.mu / length.lc
        k = fet.weff * transport * surface.qu * fet.phit
        if card["corsrd"] == 2:
            loaded = fet.rs_ohm * ch.qs + fet.rd_ohm * ch.qd
            k = k / (1 + k * fet.beta * loaded * (1 + self.mu / mu0) / 2)
        pocket = card["rpock1"] * (fet.leff / 1e-4) ** card["rpocp2"] / fet.wf
        finger_a = k * ch.qh * ch.je / fet.device.nf
        fading = length.onset / (bias.vdz + card["rpock2"]) ** 2
        self.k = k / (1 + pocket * fading * finger_a ** card["rpocp1"])
        self.edge_forward, self.edge_reverse = edge_currents(fet, bias, gate, transport)
        self.ids = self.k * ch.i + self.edge_forward - self.edge_reverse
