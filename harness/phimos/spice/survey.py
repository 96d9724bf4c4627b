"""A supply and sizes that suit a model of which nothing is known, found by simulating it."""

from collections.abc import Iterable
from dataclasses import dataclass

from scipy.constants import epsilon_0

from phimos.card.model import Model
from phimos.card.supply import usual_supply_v
from phimos.curve import Device, bias_curve
from phimos.errors import InputError
from phimos.spice.probe import polarity_of
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances

LENGTHS_UM = (0.03, 0.045, 0.065, 0.09, 0.13, 0.15, 0.18, 0.28, 0.35, 0.5, 0.7, 1, 2, 3, 5, 10)

_TRIAL_SIZES_UM = ((1, 1), (10, 10), (10, 1), (1, 0.5), (1, 0.15), (5, 5), (20, 2), (50, 20))
_OXIDE_F_M = 3.9 * epsilon_0
_THICKEST_OXIDE_M = 20e-9
# Processes scale together: these are a supply and a shortest channel for a metre of oxide.
_SUPPLY_V_PER_M = 0.43e9
_LENGTH_PER_M = 33


@dataclass(frozen=True)
class Survey:
    """What a model is tried at, unless the user knows better."""

    polarity: int
    supply_v: float
    short_m: float
    long_m: float
    width_m: float


def survey(
    simulator: Simulator, model: Model, w_m: float | None = None, l_m: float | None = None
) -> Survey:
    """Guess from the gate's capacitance. `l_m` is the shortest length, if that is known."""
    trials = [Device(w_m or w / 1e6, l_m or length / 1e6) for w, length in _TRIAL_SIZES_UM]
    device = first_accepted(simulator, model, trials)
    polarity = polarity_of(simulator, model, device)
    lengths = [um / 1e6 for um in LENGTHS_UM]
    longer = [Device(device.w_m, each) for each in lengths[::-1] if each > device.l_m]
    long = first_accepted(simulator, model, [*longer, device])
    biases = bias_curve("cv", long, "vg", vg=2 * polarity)
    [inverted] = simulate_capacitances(simulator, model, [biases])
    oxide_f_m2 = max(inverted["cgg"][0] / (long.w_m * long.l_m), _OXIDE_F_M / _THICKEST_OXIDE_M)
    oxide_m = float(_OXIDE_F_M / oxide_f_m2)
    shorter = [each for each in lengths if _LENGTH_PER_M * oxide_m <= each < device.l_m]
    candidates = [] if l_m else [Device(device.w_m, each) for each in shorter]
    short = first_accepted(simulator, model, [*candidates, device])
    supply_v = usual_supply_v(_SUPPLY_V_PER_M * oxide_m)
    return Survey(polarity, supply_v, short.l_m, long.l_m, device.w_m)


def first_accepted(simulator: Simulator, model: Model, devices: Iterable[Device]) -> Device:
    """The first device that the model takes. If there is none, the first one's error is raised."""
    refusals = []
    for device in dict.fromkeys(devices):
        try:
            simulate(simulator, model, [bias_curve("idvg", device, "vg")])
        except InputError as error:
            refusals.append(error)
        else:
            return device
    raise refusals[0]
