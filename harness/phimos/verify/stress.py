"""Layout stress against what it means: nearness to the trench, finger by finger."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.card.model import Model
from phimos.curve import Array, Device
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_card, nmos_biases
from phimos.verify.check import Check, Findings, at_most

_FINGER = Device(1e-6, 0.2e-6)
_FINGERS = 4
_SA_M, _SB_M, _SD_M = 0.3e-6, 0.5e-6, 0.4e-6
_STRESS = {"kvth0": 2e-9, "ku0": -6e-8, "saref": 2e-6, "sbref": 3e-6}

_NOTE = (
    f"A device of {_FINGERS} fingers takes their mean stress. It is compared with as many single "
    "transistors in parallel, each at its own distances from the trench, in strong inversion."
)


def check_stress(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    card = ideal_card(Mos(2.5e-7, 3e17)).updated(**_STRESS)

    def current_a(device: Device, **distances_m: float) -> Array:
        biases = nmos_biases(card, device, "vd", vg=1.2, vd=[0.05, 1.2])
        model = Model.of_card(card).with_arguments(**distances_m)
        return simulate(simulator, model, [biases])[0]["id"]

    plain = current_a(_FINGER)
    at_reference = current_a(_FINGER, sa=_STRESS["saref"], sb=_STRESS["sbref"])
    whole = replace(_FINGER, w_m=_FINGERS * _FINGER.w_m, nf=_FINGERS)
    together = current_a(whole, sa=_SA_M, sb=_SB_M, sd=_SD_M)
    offsets_m = np.arange(_FINGERS) * (_SD_M + _FINGER.l_m)
    apart = sum(
        current_a(_FINGER, sa=_SA_M + left, sb=_SB_M + right)
        for left, right in zip(offsets_m, offsets_m[::-1], strict=True)
    )
    loss = 100 * np.min(1 - together / (_FINGERS * plain))
    checks = [
        at_most("no change at saref and sbref", {"Id": at_reference / plain - 1}, 1e-9),
        at_most("fingers against single devices", {"Id": 100 * (together / apart - 1)}, 0.05, "%"),
        Check("the current that they lose to stress", float(loss), low=5, unit="%"),
    ]
    return Findings(checks, notes=[_NOTE])
