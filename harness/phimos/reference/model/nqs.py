"""Non-quasi-static operation: the lag of the channel's charge."""

from phimos.reference.model.channel import Channel
from phimos.reference.model.charges import Charges
from phimos.reference.model.instance import Instance
from phimos.reference.model.oxide import Cn
from phimos.reference.model.smooth import Values, floor

# The two equations are divided by Cn and this rate, to be of the size of the others.
_TYPICAL_RATE_HZ = 1e10


def lag(
    fet: Instance, ch: Channel, charges: Charges, mobility: Values, nqs0: Values, nqs1: Values
) -> tuple[dict[str, Values], dict[str, Values]]:
    """What the lag adds to each node's current and charge. `mobility` is μ/lch."""
    dQ0, dQ1 = Cn(fet) * nqs0, Cn(fet) * nqs1
    # (20.2)
    e, Fg = 6 * ch.Fch * ch.eta_d, 1 - ch.Fch * (1 - 1 / ch.alpha)
    filling = floor(1 + Fg * (ch.Fch * ch.qi_m + dQ0 / (2 * fet.Aeff * ch.Qu)), 0.5)
    omega0 = fet.phit / fet.Leff**2 * (ch.Fch * mobility + 200 * (1 - ch.Fch)) * filling
    # (20.1)
    unit = Cn(fet) * _TYPICAL_RATE_HZ
    rate = omega0 / (15 - 6 * e**2 - e**4) / unit
    currents = {
        "nqs0": rate * (12 * (15 - 5 * e**2 - 2 * e**4) * dQ0 - 60 * e * (3 + e**2) * dQ1),
        "nqs1": rate * (12 * e * (15 - 7 * e**2) * dQ0 + 180 * (5 - e**2) * dQ1),
    }
    held = {
        "nqs0": (charges.Qinv + 1.25 * dQ0) / unit,
        "nqs1": (2 * charges.dQinv + 1.25 * dQ1) / unit,
    }
    # (20.3)
    moved = {"s": -(dQ0 + dQ1) / 2, "d": -(dQ0 - dQ1) / 2, "g": Fg * dQ0, "b": (1 - Fg) * dQ0}
    return currents, held | moved
