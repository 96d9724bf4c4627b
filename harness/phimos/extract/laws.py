"""The scaling laws as a fit needs them: their terms' weights, and which can be told apart."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from phimos.card.parameters import load_table
from phimos.curve import Device

# A term is fitted if it varies by this much in a way that the terms before it cannot follow.
_MIN_NEW_VARIATION = 0.02
# The centre and the sharpness of each hump, as in the model's equation (3.3)
_HUMPS = {"hLa": (1.7, 5), "hLb": (3.2, 4), "hLc": (7, 3), "hLd": (18, 2.5)}
_HUMPS |= {"hWa": (2, 4), "hWb": (6, 3), "hWc": (24, 3)}


def term_weights(device: Device, values: Mapping[str, float]) -> dict[str, float]:
    """What each term's parameter is multiplied by."""
    sizes = {"L": device.l_m / values["lref"], "W": device.w_m / device.nf / values["wref"]}
    measures = {
        name: 4 / (2 + (sizes[name[1]] / centre) ** power + (sizes[name[1]] / centre) ** -power)
        for name, (centre, power) in _HUMPS.items()
    }
    measures |= {
        "inverse_length": (sizes["L"] ** 8 + 0.25) ** -0.125,
        "inverse_width": (sizes["W"] ** 8 + 0.25) ** -0.125,
        "log_temperature": math.log((device.temp_c + device.dtemp_k + 273.15) / 300),
    }
    return {
        term: math.prod(measures[name] ** power for name, power in powers.items())
        for term, powers in load_table().law_terms.items()
    }


def supported_terms(
    terms: Sequence[str], devices: Sequence[Device], values: Mapping[str, float]
) -> list[str]:
    """Those of `terms` that these devices determine, taken in order."""
    weights = [term_weights(device, values) for device in devices]
    known, supported = np.ones((len(devices), 1)), []
    for term in terms:
        column = np.array([weight[term] for weight in weights])
        new = column - known @ np.linalg.lstsq(known, column)[0]
        if np.linalg.norm(new) > _MIN_NEW_VARIATION:
            known = np.column_stack([known, column])
            supported.append(term)
    return supported
