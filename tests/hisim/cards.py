"""Seeded HiSIM cards as a foundry might have written them, each with a device and biases."""

from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.curve import Device, bias_curve

# fmt: off
RANGES = {
    "vfbc": (-1, -0.7), "parl1": (0.8, 1.3), "sc1": (0, 10), "sc2": (0, 4), "sc3": (0, 1e-7),
    "scp1": (0, 3), "scp2": (0, 1.5), "scp3": (0, 2e-8), "wfc": (-2e-14, 1e-13), "xwd": (0, 3e-8),
    "xpolyd": (-3e-9, 3e-9), "w0": (-11.5, -10.5), "mueph2": (-200, 400), "qme1": (0, 2e-10),
    "qme2": (0, 1.5), "qme3": (0, 3e-10), "pgd1": (0, 0.02), "pgd2": (0.5, 1.5), "pgd3": (0, 1),
    "rpock1": (0, 3e-4), "rpock2": (0.05, 0.5), "vmax": (6e6, 2.2e7), "vover": (0, 0.1),
    "muecb0": (150, 600), "muecb1": (10, 80), "mueph1": (15e3, 35e3), "muetmp": (1.2, 1.8),
    "muesr1": (5e14, 4e15), "ninv": (0.3, 0.6), "ninvd": (0, 0.01), "clm1": (0.5, 1),
    "clm2": (1, 3), "clm3": (0.5, 3),
}
# fmt: on

# What each kind of card has beyond those.
KINDS = {
    "ordinary": {},
    "no length modulation": {"clm2": (0, 0), "clm3": (0, 0)},
    "vzadd0 to 30 mV, pzadd0 to 15 mV": {"vzadd0": (0.015, 0.03), "pzadd0": (0.008, 0.015)},
    "vzadd0 to 100 mV, pzadd0 to 50 mV": {"vzadd0": (0.05, 0.1), "pzadd0": (0.02, 0.05)},
    "narrow": {"wfc": (1e-13, 1e-12)},
    "trench edges": {"coisti": (1, 1), "wsti": (5e-9, 5e-8), "wvthsc": (0, 0.3)},
    "shorter than the pocket": {"sc1": (0, 3)},
    "PMOS": {"type": (-1, -1), "mueph1": (6e3, 12e3), "ninv": (0.3, 0.35)},
    "forward body bias": {},
    "series resistance": {"corsrd": (1, 1), "rs": (5e-5, 5e-4), "rd": (5e-5, 5e-4)},
    "Vds of 5 to 25 mV": {},
}


def random_case(kind, seed):
    """The card, and a curve of biases with the signs of an NMOS."""
    random = np.random.default_rng([seed, *kind.encode()])
    given = {name: random.uniform(*ends) for name, ends in (RANGES | KINDS[kind]).items()}
    tox = np.exp(random.uniform(np.log(2e-9), np.log(10e-9)))
    shortest_m, supply_v = 50 * tox, 0.4 + 0.3e9 * tox
    nsubc = random.uniform(0.5, 1.5) * 8e8 / tox
    given |= {"tox": tox, "nsubc": nsubc, "nsubp": nsubc * random.uniform(1, 3)}
    given |= {"nsti": nsubc * random.uniform(0.3, 1.5)}
    for name, most in (("xld", 0.1), ("parl2", 0.15), ("lp", 0.4)):
        given[name] = most * shortest_m * random.uniform(0.4, 1)
    l_m = shortest_m * (1, 1.5, 4, 40)[seed % 4]
    device = Device(10 ** random.uniform(-6, -5), l_m, random.uniform(-40, 125))
    drain_v, bulk_v = [0.05, *supply_v * np.array([0.15, 0.5, 1])], [0, -supply_v / 2, -supply_v]
    if kind in ("narrow", "trench edges"):
        device = replace(device, w_m=random.uniform(0.15e-6, 0.5e-6))
    elif kind == "shorter than the pocket":
        given["lp"] = l_m * random.uniform(1, 1.5)
    elif kind == "forward body bias":
        bulk_v = [0.1, 0.3, 0.5]
    elif kind.startswith("Vds"):
        drain_v = [0.005, 0.01, 0.025]
    vg, vd, vb = np.meshgrid(np.linspace(0, supply_v, 19), drain_v, bulk_v)
    return Card("old", given), bias_curve("idvg", device, "vg", vg=vg, vd=vd, vb=vb)
