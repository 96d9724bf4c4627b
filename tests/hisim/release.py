"""What HiSIM 1.1.2 computes for an NMOS with Vds ≥ 0, flaws included. Units are cm, V, A and C.

Below five kT/q of band bending the release has polynomial stand-ins. This solves the equation that
they stand for, and changes from the off-state charges to the on-state ones without blending.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize.elementwise import find_root

Q, BOLTZMANN, ESI, EOX = 1.6021918e-19, 1.3806226e-23, 1.034943e-12, 3.453133e-13
BETA300, NI0 = 38.68283, 1.04e10
TO_CM = {
    100: "tox xld xwd xpolyd xqy tpoly lp parl2 sc3 scp3 wfc wsti qme1 qme3 rs rd",
    10: "rpock1 gidl1",
    0.01: "cgso cgdo cgbo js0sw cjsw cjswg",
    1e-4: "js0 cj",
}


def smin(a, b, delta):
    t = a - b - delta
    return a - (t + np.sqrt(t * t + 4 * delta * a)) / 2


def smax(a, b, delta):
    t = a - b - delta
    return a - (t - np.sqrt(t * t + 4 * delta * a)) / 2


def hisim(card, device, vgs, vds, vbs):
    """`ids`, the leakages, the intrinsic charges, the overlaps' `qgs` and `qgd`, and `sfl`."""
    p = prepared(card, device)
    with np.errstate(all="ignore"):
        if not p.corsrd:
            return core(p, vgs, vds, vbs)
        rs, both = p.rs / p.weff, (p.rs + p.rd) / p.weff

        def inside(ids, vgs, vds, vbs):
            return core(p, vgs - ids * rs, vds - ids * both, vbs - ids * rs)

        bracket = (0 * vds, 0.999999 * vds / both)
        found = find_root(
            lambda ids, *volts: ids - inside(ids, *volts)["ids"],
            bracket,
            args=(vgs, vds, vbs),
            tolerances={"xrtol": 1e-6},
        )
        return inside(found.x, vgs, vds, vbs)


def prepared(card, device):
    factors = {name: factor for factor, names in TO_CM.items() for name in names.split()}
    values = {name: value * factors.get(name, 1) for name, value in card.values().items()}
    p = SimpleNamespace(**{"cgso": None, "cgdo": None} | values)
    p.lg, p.wg = 100 * device.l_m + 2 * p.xpolyd, 100 * device.w_m + 2 * p.xpolyd
    p.leff, p.weff = p.lg - 2 * p.xld, p.wg - 2 * p.xwd
    kelvin = device.temp_c + 273.15
    p.t, p.beta = kelvin / 300, Q / (BOLTZMANN * kelvin)
    p.eg, eg300 = (1.1785 - p.bgtmp1 * each - p.bgtmp2 * each**2 for each in (kelvin, 300))
    p.activation = eg300 * BETA300 - p.eg * p.beta
    p.ni = NI0 * p.t**1.5 * np.exp(p.activation / 2)
    if p.leff > p.lp:
        p.n = (p.nsubc * (p.leff - p.lp) + p.nsubp * p.lp) / p.leff
    else:
        p.n = p.nsubp + (p.nsubp - p.nsubc) * (p.lp - p.leff) / p.lp
    p.c0, p.r = np.sqrt(2 * Q * p.n * ESI / p.beta), (p.ni / p.n) ** 2
    p.phi, p.phic = (2 / BETA300 * np.log(each / NI0) for each in (p.n, p.nsubc))
    return p


def core(p, vgs, vds, vbs):
    """Each step adds its results to the state `s`."""
    s = SimpleNamespace(vgs=vgs, vds=vds)
    forward = 1 + (np.maximum(vbs, 0) / 0.5) ** 2
    s.vbs = vbs / np.sqrt(forward)
    s.z = p.vzadd0 * np.exp(-(forward**-1.5) * vds / (2 * p.vzadd0))
    s.vgz, s.vdz, s.vbz = vgs + s.z, vds + 2 * s.z, s.vbs + s.z
    for step in (threshold, potentials, length_modulation, mobility, current):
        step(p, s)
    carriers = (s.qn0 + (s.cox + s.qn0 / (s.ps0 - s.vbs) + p.cit) / p.beta) / Q
    sfl = s.ids**2 * p.nftrp * (1 / carriers + p.nfalp * s.mu) ** 2 / (p.beta * s.lc * p.weff)
    results = {"ids": s.ids, "sfl": np.where(s.on, p.conois * sfl, 0)}
    return results | charges(p, s) | overlaps(p, s) | leakages(p, s)


def threshold(p, s):
    psi = np.maximum(p.phi - s.vbz, 1e-3)
    qd0 = np.sqrt(2 * Q * p.n * ESI * psi)
    x = np.minimum(s.vgz - (p.vfbc + p.phi + qd0 * p.tox / EOX) - p.qme2, 0)
    s.tox = p.tox + smin(p.qme1 * x**2 + p.qme3, p.qme1 * p.qme2**2 + p.qme3, 1e-9)
    s.cox = cox = EOX / s.tox
    g = 2 * (1 - p.phi) * ESI / (cox * p.parl1) * np.sqrt(2 * ESI * psi / Q)
    shift = g / p.n**0.5 * (p.sc1 + p.sc2 * s.vdz + p.sc3 * psi / p.leff) / (p.leff - p.parl2) ** 2
    vtp = p.vfbc + p.phi + qd0 / cox
    if p.lp:
        vt0 = p.vfbc + p.phic + np.sqrt(2 * Q * p.nsubc * ESI * (p.phic - s.vbz)) / cox
        pocket = p.scp1 + p.scp2 * s.vdz + p.scp3 * psi / p.lp
        shift += (vtp - vt0) * g / p.nsubp**0.5 * pocket / p.lp**2
    shift += qd0 * (1 / cox - 1 / (cox + p.wfc / p.weff))
    poly = smin(1, p.n / p.nsubc * p.pgd1 * np.exp(s.vgz - p.pgd2 - p.pgd3 * s.vdz), 0.2)
    s.vth, s.vgp = vtp - shift, s.vgs - p.vfbc + shift - poly


def bulk_term(chi):
    return np.where(chi >= 5, chi - 1, np.expm1(-chi) + chi)


def surface_potential(p, s, fermi_v):
    drive = np.broadcast_to(p.beta * (s.vgp - s.vbs), fermi_v.shape)
    low, high = np.minimum(drive, 0), np.maximum(drive, 0)
    for _ in range(62):
        chi = (low + high) / 2
        minority = p.r * np.exp(p.beta * (s.vbs - fermi_v)) * (np.expm1(chi) - chi * (chi < 5))
        held = np.sign(chi) * p.beta * p.c0 / s.cox * np.sqrt(bulk_term(chi) + minority)
        low, high = np.where(chi + held < drive, (chi, high), (low, chi))
    return s.vbs + chi / p.beta


def sheet_charges(p, potential_v, bulk_v):
    x = p.beta * (potential_v - bulk_v) - 1
    f = p.r * (np.exp(p.beta * potential_v) - np.exp(p.beta * bulk_v))
    return p.c0 * np.sqrt(x), p.c0 * f / (np.sqrt(x + f) + np.sqrt(x))


def potentials(p, s):
    s.ps0, psl = surface_potential(p, s, np.array([0 * s.vds, s.vds]))
    s.chi0, s.qn0 = p.beta * (s.ps0 - s.vbs), sheet_charges(p, s.ps0, s.vbs)[1]
    s.on = (s.chi0 >= 3) & (s.qn0 / s.cox > 1e-12)
    s.psl = np.where(s.on, np.maximum(psl, s.ps0), s.ps0)
    s.drop = s.psl - s.ps0
    s.a, s.b = a, b = np.sqrt(p.beta * (np.array([s.ps0, s.psl]) - s.vbs) - 1)
    s.m = 2 / 3 * (a * a + a * b + b * b) / (a + b)
    s.f = p.beta * s.cox * (s.vgp + 1 / p.beta - s.ps0 - s.drop / 2)
    s.f += p.beta * p.c0 * (1 / (a + b) - s.m)
    s.idd = s.drop * s.f


def length_modulation(p, s):
    s.ec = np.where(s.on, s.idd / (p.beta * s.qn0 * p.leff), 0)
    if p.clm2 == p.clm3 == 0:
        s.psd, s.d, s.lc = s.psl, 1, p.leff
        return
    s.psd = p.clm1 * (s.ps0 + s.vds) + (1 - p.clm1) * s.psl
    ed = np.sqrt(s.ec**2 + 2 * Q * p.n * (s.psd - s.psl) / ESI + 1e5)
    depth = np.sqrt(2 * ESI * (s.psl - s.vbs) / (Q * p.n))
    s.d = s.vds**2 / (s.vds**2 + 0.01)
    s.lc = p.leff - s.d * ESI * (ed - s.ec) / (p.clm2 * Q * p.n + p.clm3 * s.qn0 / depth)


def mobility(p, s):
    rise = p.pzadd0 * np.exp(-(s.vds - s.drop) / (2 * p.pzadd0))
    qb, qn = sheet_charges(p, s.ps0 + rise, s.vbz)
    field = (p.ndep * qb + (p.ninv - p.ninvd * s.vdz) * qn) / ESI
    phonon = p.mueph1 + p.mueph2 * smax(p.w0, np.log(p.wg), -0.003)
    mu0 = 1 / (
        1 / (p.muecb0 + p.muecb1 * qn / (Q * 1e11))
        + p.t**p.muetmp * field**p.mueph0 / phonon
        + field**p.muesr0 / p.muesr1
    )
    overshoot = max(1 - p.vover / p.leff**p.voverp, 0.01)
    velocity = p.vmax / ((1.8 + 0.4 * p.t + 0.1 * p.t**2) * overshoot)
    s.mu = mu0 / (1 + (mu0 * s.idd / (p.beta * s.qn0 * s.lc * velocity)) ** p.bb) ** (1 / p.bb)


def current(p, s):
    bare = p.weff * s.mu * s.idd / (p.beta * s.lc)
    pocket = s.d * p.rpock1 * bare**p.rpocp1 * (p.leff / 1e-4) ** p.rpocp2
    ids = np.where(s.drop < 5e-13, 0, bare / (1 + pocket / (p.weff * (s.vdz + p.rpock2) ** 2)))
    s.ids = np.where(s.on, ids + (trench_current(p, s) if p.coisti else 0), 0)


def trench_current(p, s):
    drive = s.vgs - p.vfbc + p.wvthsc * s.vth
    cs = np.sqrt(2 * Q * p.nsti * ESI / p.beta)
    kappa, r = (cs / s.cox) ** 2, (p.ni / p.nsti) ** 2
    radicand = 1 + 4 * (p.beta * (drive - s.vbs) - 1) / (kappa * p.beta**2)
    weak = np.where(radicand > 0, drive + kappa * p.beta / 2 * (1 - np.sqrt(radicand)), 0)
    surface = smin(np.log(drive**2 / (kappa * r)) / (p.beta + 2 / drive), weak, 0.002)
    y, electrons = p.beta * (surface - s.vbs) - 1, r * np.exp(p.beta * surface)
    charge = cs * electrons / (np.sqrt(y + electrons) + np.sqrt(y))
    return -2 * p.wsti * s.mu * charge * np.expm1(-p.beta * s.vds) / (p.beta * s.lc)


def charges(p, s):
    a, b, area = s.a, s.b, p.weff * p.leff
    n = 2 / 5 * sum(a**k * b ** (4 - k) for k in range(5)) / (a + b)
    braces = s.cox * ((s.vgp - s.vbs) * s.m - n / p.beta) + p.c0 * (
        0.5 - a * a - p.beta * s.drop / 2
    )
    off = np.where(s.chi0 < 0, s.cox * (s.vgp - s.ps0), p.c0 * np.sqrt(bulk_term(s.chi0)))
    qb = -area * np.where(s.on, p.beta * p.c0 * braces / s.f, off)
    alpha = np.maximum(0, 1 - (s.drop * s.cox + 2 * p.c0 * (s.m - a)) / s.qn0)
    three = 1 + alpha + alpha**2
    qi = np.where(s.on, -2 / 3 * p.weff * s.lc * s.qn0 * three / (1 + alpha), 0)
    share = np.minimum(0.5, 0.6 - 0.4 * (0.5 + alpha) / ((1 + alpha) * three))
    qd = np.where(s.on, qi * share, 0)
    return {"qg": -qb - qi, "qd": qd, "qs": qi - qd, "qb": qb}


def overlaps(p, s):
    """With the sign of Qy that release 1.1.0 had, which gives a positive capacitance."""
    lov, u, vgd = p.xld * (p.coovlp >= 0), s.ps0 + s.vds - s.psd, s.vgs - s.vds
    if p.coovlp > 0:
        g = Q * 1e21 / (4 * ESI * lov**3)
        y = (5 * u / (4 * g)) ** 0.2
        h = g * np.where(y < lov, y**6 / 3, 0.8 * y**5 * lov - y**4 * lov**2 / 2 + lov**6 / 30)
    else:
        y = np.sqrt(u / 1e11)
        h = 1e11 * (y**3 - np.maximum(y - lov, 0) ** 3) / 3
    qgs = s.cox * lov * s.vgs if p.cgso is None else p.cgso * s.vgs
    qgd = s.cox * (lov * vgd + h) if p.cgdo is None else p.cgdo * vgd
    if p.xqy:
        beyond = s.ps0 + s.vds - np.minimum(s.ps0 + s.ec * p.leff, s.psd)
        qgd = qgd - ESI * 1.3 * np.sqrt(2 * ESI / (Q * p.n)) * (1 - p.clm1) * beyond / p.xqy
    fringe = 2 * EOX / np.pi * np.log(1 + p.tpoly / p.tox)
    return {"qgs": p.weff * (qgs + fringe * s.vgs), "qgd": p.weff * (qgd + fringe * vgd)}


def leakages(p, s):
    def tunnelling(field, barrier):
        return Q * p.weff * field**2 / p.eg**0.5 * np.exp(-barrier * p.eg**1.5 / field)

    vi = s.ps0 + s.vds - p.sub3 * s.psl
    isub = p.sub1 * vi * np.maximum(s.ids * np.exp(-p.sub2 / vi), 1e-25) * (s.ids > 0)
    oxide = (s.vgp + s.z - p.gleak3 * (s.ps0 + s.psl + 2 * s.z)) / s.tox
    oxide = smax(np.maximum(oxide, 1), 10, 0.01)
    edge = smax(10, (p.gidl3 * s.vdz - s.vgp - s.z) / s.tox, 0.01)
    return {
        "isub": p.coisub * isub,
        "igate": p.coiigs * p.gleak1 * p.leff * tunnelling(oxide, p.gleak2),
        "igidl": p.cogidl * p.gidl1 * tunnelling(edge, p.gidl2),
    }


def drain_diode(card, device, volts):
    """The current and the capacitance, for `volts` from the bulk."""
    p, area, edge = prepared(card, device), 1e4 * device.ad_m2, 100 * device.pd_m
    theta = p.activation + p.xti * np.log(p.t)
    saturation = area * p.js0 * np.exp(theta / p.nj) + edge * p.js0sw * np.exp(theta / p.njsw)
    u, knee = p.beta * volts / p.nj, p.beta * np.minimum(volts, 0.5) / p.nj
    parts = (
        (p.cj * area, p.pb, p.mj),
        (p.cjsw * max(edge - p.weff, 0), p.pbsw, p.mjsw),
        (p.cjswg * min(edge, p.weff), p.pbswg, p.mjswg),
    )
    capacitance = sum(
        c * ((1 - np.minimum(volts, 0) / pb) ** -mj + mj * np.maximum(volts, 0) / pb)
        for c, pb, mj in parts
    )
    return saturation * (np.expm1(knee) + np.exp(knee) * (u - knee)), capacitance
