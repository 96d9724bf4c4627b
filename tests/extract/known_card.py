"""Two known cards, their curves as a laboratory would measure them, and errors against them."""

from dataclasses import replace

import numpy as np

from phimos import Card, Device
from phimos.curve import bias_curve
from phimos.extract.observations import observe
from phimos.measured.dataset import CurveSet
from phimos.spice.sweeps import simulate, simulate_capacitances

# A 130 nm NMOS with every effect that the recipe fits, and not where the recipe starts.
VALUES = """
type=1 tox=2.1e-9 xld=2e-8 xwd=5e-9 lref=1.3e-7 wref=2e-7 nsubc=4e17 nsubp=9e17 lp=2.5e-8
vfbc=-0.95 vfbc_l=-0.45 vfbc_w=0.2 vfbc_t=-0.02 cslope=0.08 dibl=0.002 dibl_l=2.5 dits=0.03
kb1=0.05 qearly=0.06 muetmp=1.7 polygate=1 qme1=0 pgd1=0 pzadd0=0 rpock1=0 vover=0 ninvd=0 bb=2
mueph0=0.25 mueph1=2e4 muesr1=6e14 muecb0=400 muecb1=60 muscale_l=-0.6 vmax=1.1e7
clm1=0.8 clm2=0.3 clm3=0.2 corsrd=2 rs=1.5e-4 rd=1.5e-4
coqb=1 vfbq=-0.1 qacc=0.9 vbsbnd=0.35 cgso=4e-10 cgdo=4e-10 covdep=1e-10 covv=-0.7 covw=0.5
coisub=1 sub1=20 sub2=18 sub3=0.7 coiigs=1 gleak1=3e5 gleak2=1.6e7 gover1=2e-7 gover2=0.9
cogidl=1 gidl1=0.02 gidl2=9e6 gidl3=1 gidl4=0.8
js0=4e-7 js0sw=4e-14 jgen=2e-6 jgensw=5e-13 rj=8 rjw=5e-6 nj=1.05 njsw=1.05
cj=1.4e-3 cjsw=5e-11 cjswg=1e-10 mj=0.33 mjsw=0.2 mjswg=0.2 pb=0.7 pbsw=0.7 pbswg=0.7
"""
CHIP = Card("chip", {k: float(v) for k, v in (pair.split("=") for pair in VALUES.split())})
# A 10 V transistor with a high threshold and a low mobility, far from where the recipe starts
THICK = Card(
    "thick",
    {"type": 1, "tox": 3e-8, "xld": 1.2e-8, "nsubc": 3e16, "nsubp": 3e16, "lp": 4e-8, "vfbc": 0.4}
    | {"sc1": 8, "sc2": 4, "sc3": 1e-7, "parl2": 2e-8, "scp1": 3, "scp2": 0.5}
    | {"mueph1": 3e3, "vmax": 1.8e7, "vover": 0.05},
)
FLOORS_A = {"chip": 1e-13, "thick": 1e-11}
SIZES = [(10, 10, 27), (10, 0.5, 27), (10, 0.13, 27), (0.2, 0.13, 27), (10, 0.13, 125)]
SIZES += [(10, 10, 125), (0.2, 10, 27)]


def thick_biases(shift_v=0.0):
    """Id-Vg and Id-Vd at three lengths, and no C-V."""
    gate, drain = np.linspace(-10, 10, 61) - shift_v, np.linspace(0.4, 10, 25) - shift_v
    curves = []
    for device in (Device(1e-5, 1e-5), Device(1e-5, 1e-6), Device(1e-5, 5e-7)):
        curves += [bias_curve("idvg", device, "vg", vg=gate, vd=vd + shift_v) for vd in (0.1, 10)]
        curves += [bias_curve("idvd", device, "vd", vd=drain, vg=vg - shift_v) for vg in (7, 10)]
    return curves


def chip_biases(shift_v=0.0):
    """The sweeps of a test chip. With `shift_v`, every stepped and swept bias is another one."""
    gate, drain = np.linspace(-0.5, 1.2, 18) - shift_v, np.linspace(0.1, 1.4, 12) - shift_v
    curves = []
    for w_um, l_um, temp_c in SIZES:
        device = Device(w_um * 1e-6, l_um * 1e-6, temp_c)
        for vd, vb in [(0.05 + shift_v, 0), (0.05, shift_v - 1), (1.2 - shift_v, 0)]:
            curves.append(bias_curve("idvg", device, "vg", vg=gate, vd=vd, vb=vb))
        curves += [bias_curve("idvd", device, "vd", vd=drain, vg=v + shift_v) for v in (0.6, 1.1)]
    for l_um in (10, 0.13):
        sweep = bias_curve("cv", Device(1e-4, l_um * 1e-6), "vg", vg=2 * gate - 1.2)
        curves.append(replace(sweep, meter=("g", "dsb")))
    for area_m2, edge_m in [(1e-7, 2e-3), (3e-8, 1e-1)]:
        # A laboratory's junction has no gate. This one's is small, so that its leakage is too.
        device = Device(0.2e-6, 0.13e-6, ad_m2=area_m2, as_m2=area_m2, pd_m=edge_m, ps_m=edge_m)
        reverse = bias_curve("cv", device, "vb", vb=-drain)
        curves.append(replace(reverse, meter=("b", "ds")))
        curves.append(bias_curve("diode", device, "vb", vb=0.65 - drain))
    return curves


def simulated(simulator, card, shift_v):
    curves = (chip_biases if card is CHIP else thick_biases)(shift_v)
    currents = simulate(simulator, card, [c for c in curves if c.kind != "cv"])
    return currents + simulate_capacitances(simulator, card, [c for c in curves if c.kind == "cv"])


def measured(simulator, card):
    """With 0.3 % of noise, and 10 fA."""
    normal = np.random.default_rng(0).normal

    def noisy(curve):
        pins = ("id", "ig", "ib") if card is CHIP else ("id",)
        names = {"c": 0} if curve.meter else dict.fromkeys(pins, FLOORS_A[card.name] / 10)
        return curve.with_columns(
            {
                name: curve[name] * normal(1, 0.003, len(curve)) + normal(0, noise, len(curve))
                for name, noise in names.items()
            }
        )

    return CurveSet(list(map(noisy, simulated(simulator, card, 0.0))), 1, FLOORS_A[card.name])


def behaviour(simulator, card):
    """The card's clean curves, at biases that were not measured."""
    return observe(simulated(simulator, card, 0.04), lambda curve: FLOORS_A[card.name])


def errors(pool, given, truth):
    """For each kind of observation, the mean over the devices of its RMS error."""
    found = {}
    for each in pool.map(given, lambda evaluator, observed: observed.errors(evaluator), truth):
        for kind, error in each.items():
            found.setdefault(kind, []).append(np.sqrt(np.mean(error**2)))
    return {kind: float(np.mean(values)) for kind, values in found.items()}
