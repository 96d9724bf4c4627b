"""One case for each effect of docs/model.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import CAPACITANCES, CURRENTS, Device
from phimos.verify.equations.agreement import NOISES

_PLAIN = Card(
    "plain",
    {"tox": 2.5e-9, "xld": 12e-9, "nsubc": 3e17, "nsubp": 3e17, "vfbc": -0.8, "vmax": 1.8e7}
    | {"pgd1": 0, "qme1": 0, "rpock1": 0, "vover": 0, "cjsw": 0, "cjswg": 0},
)
_DEVICE = Device(0.6e-6, 0.15e-6, 85.0, ad_m2=3e-13, as_m2=2e-13, pd_m=2.2e-6, ps_m=1.8e-6)


@dataclass(frozen=True)
class Case:
    """An effect that the values `on` bring into a plain card with the values `beside`.

    It must show in the columns `seen_in`. `instance` is the same as `on`, for fields of `Device`.
    """

    name: str
    on: Mapping[str, float]
    beside: Mapping[str, float] = field(default_factory=dict)
    seen_in: tuple[str, ...] = CURRENTS
    instance: Mapping[str, float] = field(default_factory=dict)

    def without(self) -> tuple[Card, Device]:
        return _PLAIN.updated(**self.beside), _DEVICE

    def with_it(self) -> tuple[Card, Device]:
        card, device = self.without()
        return card.updated(**self.on), replace(device, **self.instance)  # type: ignore[arg-type]


def _law(law: str, *terms: str) -> dict[str, float]:
    """Unequal values for these terms of every parameter that has such a law."""
    names = [
        f"{row.name}_{term}"
        for row in load_table().model.values()
        for term in row.terms
        if row.law == law and term in terms
    ]
    return {name: 0.02 + 0.01 * (index % 7) for index, name in enumerate(names)}


_POCKET = {"nsubp": 9e17, "lp": 40e-9}
_RESISTANCES = {"rs": 2e-4, "rd": 5e-4}
_OVERLAPS = {"cgso": 3e-10, "cgdo": 4e-10}
_SCALED = {"cslope": 0.1, "qearly": 0.05, "dibl": 0.02, "dits": 0.02, "corsrd": 2, "gover1": 1e-6}
_SCALED |= {"coisub": 1, "coiigs": 1, "cogidl": 1, "gidl3": 1, "cjsw": 1e-10, **_OVERLAPS}
_SCALED |= {"jgeng": 1e-7}
_LAWS = {
    "length": ("lh", "l", "l2"),
    "width": ("wh", "w", "w2"),
    "length and width": ("lwh", "lw", "lw2"),
    "temperature": ("t", "t2", "lt", "wt"),
}

CASES = (
    Case("PMOS", {"type": -1}),
    Case("edges of the gate", {"xld": 20e-9, "xwd": 30e-9, "xpolyd": 4e-9}),
    Case("fingers", {}, {"wfc": 3e-14, "rpock1": 1e-3, "xwd": 2e-8}, instance={"nf": 3}),
    Case("copies", {}, instance={"m": 2.5}),
    Case("dtemp", {}, instance={"dtemp_k": -110}),
    Case("delvto", {}, instance={"delvto_v": 0.04}),
    Case("mulu0", {}, instance={"mulu0": 0.8}),
    Case("band gap", {"bgtmp1": 3e-4, "bgtmp2": 4e-7}),
    Case("flat band of a poly gate", {"polygate": 1}),
    Case("pocket doping", _POCKET),
    Case("channel shorter than its pocket", {"nsubp": 6e17}, {"lp": 200e-9}),
    Case("nscale", {"nscale": 1.5}),
    *(
        Case(
            f"{law} laws of {variable}", _law(law, *terms), {"lref": 1.3e-7, "wref": 4e-7} | _SCALED
        )
        for law in ("sum", "factor")
        for variable, terms in _LAWS.items()
    ),
    Case("smoothing in Vds", {"vzadd0": 0.05}, {"sc2": 4}),
    Case("oxide thickening", {"qme1": 2e-10, "qme2": 1, "qme3": 2e-10}),
    Case("short channel", {"sc1": 8, "sc2": 4, "sc3": 1e-7}, {"parl1": 0.9, "parl2": 2e-8}),
    Case("pocket threshold", {"scp1": 3, "scp2": 1, "scp3": 2e-8}, _POCKET),
    Case("narrow-width threshold", {"wfc": 5e-12}),
    Case("narrow-width threshold, at its limit", {"wfc": -1e-10}),
    Case(
        "retrograde doping",
        {"qdepcc": -2e-8, "qdepcl": 2e-9, "qdepbc": 5e-8, "qdepbl": 3e-9},
        {"qdepcs": 0.7, "qdepbs": 1.2},
    ),
    Case("quantization, (100)", {"coqvth": 1}),
    Case("quantization, (110)", {"orient": 110}, {"coqvth": 1}),
    Case("quantization, (111)", {"orient": 111}, {"coqvth": 1}),
    Case("dibl", {"dibl": 0.05}),
    Case("body bias in dibl", {"diblb": 1}, {"dibl": 0.05}),
    Case("dits", {"dits": 0.05, "ditsv": 0.3}),
    Case("kb1", {"kb1": 0.1}),
    Case("kb2", {"kb2": 0.2}),
    Case("gate depletion", {"pgd1": 0.05}, {"pgd2": 0.8, "pgd3": 0.5, **_POCKET}),
    Case("cslope", {"cslope": 0.3}),
    Case("channel-length modulation", {"clm2": 1.5, "clm3": 2}, {"clm2": 0, "clm3": 0}),
    Case("channel-length modulation, at its limit", {"clm2": 0.02, "clm3": 0}),
    Case("Coulomb scattering", {"muecb0": 200, "muecb1": 50}, {"muecb0": 1e5}),
    Case("phonon scattering", {"mueph1": 15e3, "mueph0": 0.33, "muetmp": 1.7}, {"mueph1": 1e6}),
    Case("surface roughness", {"muesr1": 1e14, "muesr0": 1.8}, {"muesr1": 1e18}),
    Case("effective field", {"ndep": 0.7, "ninv": 0.6, "ninvd": 0.1}),
    Case("narrow-width mobility", {"mueph2": 500}, {"w0": -11}),
    Case("muscale", {"muscale": 1.3}),
    Case("mobility at Vds = 0", {"pzadd0": 0.02}, {"pzadd0": 0}),
    Case("mobility at mid-channel", {"muemid": 0.8}),
    Case("velocity saturation", {"vmax": 7e6}, {"vmax": 1e12}),
    Case("velocity curve", {"bb": 1.3}),
    Case("velocity overshoot", {"vover": 0.05, "voverp": 0.15}),
    Case("series resistance, internal nodes", {"corsrd": 1}, _RESISTANCES),
    Case("series resistance, one internal node", {"corsrd": 1}, {"rs": 0, "rd": 5e-4}),
    Case("series resistance, folded", {"corsrd": 2}, _RESISTANCES),
    Case("rscale", {"rscale": 2}, {"corsrd": 1}),
    Case("pocket resistance", {"rpock1": 1e-3}, {"rpock2": 0.3, "rpocp1": 0.8, "rpocp2": 0.4}),
    Case("trench edges", {"coisti": 1}, {"wsti": 2e-8, "nsti": 1e17, "wvthsc": 0.1}),
    Case("qearly", {"qearly": 0.1, "qearlyx": 0.3}, seen_in=CAPACITANCES),
    Case("gate depletion in C-V", {"pgdq": 0.2}, seen_in=CAPACITANCES),
    Case("overlap", {"coadov": 1}, {"coadov": 0, "clm1": 1}, CAPACITANCES),
    Case("overlap, linear field", {"coovlp": 0}, {"coovlp": -1, "clm1": 0.2}, CAPACITANCES),
    Case("overlap, graded doping", {"coovlp": 1}, {"xld": 30e-9, "clm1": 0}, CAPACITANCES),
    Case("overlap, stated", _OVERLAPS, seen_in=CAPACITANCES),
    Case("covscale", {"covscale": 1.4}, _OVERLAPS, CAPACITANCES),
    Case("overlap depletion", {"covdep": 1e-10}, {"covv": -0.4, "covw": 0.3}, CAPACITANCES),
    Case("gate-bulk overlap", {"cocgbo": 1}, {"cgbo": 1e-9}, CAPACITANCES),
    Case("fringe", {"tpoly": 150e-9}, seen_in=CAPACITANCES),
    Case("lateral-field charge", {"xqy": 20e-9}, seen_in=CAPACITANCES),
    Case("impact ionisation", {"coisub": 1}, {"sub1": 5, "sub2": 12, "sub3": 0.7}),
    Case("gate tunnelling", {"coiigs": 1}, {"gleak1": 2e4, "gleak2": 8e6, "gleak3": 0.35}),
    Case("overlap tunnelling", {"gover1": 1e-5}, {"coiigs": 1, "gover2": 0.6}),
    Case("gate-induced leakage", {"cogidl": 1}, {"gidl1": 1e-4, "gidl2": 3e6, "gidl3": 0.9}),
    Case("gidl4", {"gidl4": 0.5}, {"cogidl": 1}),
    Case("junction current, area", {"js0": 1e-3}, {"js0": 0, "nj": 1.1, "xti": 4}),
    Case("junction current, perimeter", {"js0sw": 1e-9}, {"njsw": 1.3}),
    Case("junction generation", {"jgen": 0.1, "jgensw": 1e-8}),
    Case("junction generation, gate edge", {"jgeng": 1e-7}),
    Case("junction knee", {"jknee": 1e3}),
    Case("junction charge, area", {"cj": 1e-3}, {"cj": 0, "mj": 0.4, "pb": 0.7}, CAPACITANCES),
    Case("junction charge, perimeter", {"cjsw": 2e-10}, {"mjsw": 0.2, "pbsw": 0.6}, CAPACITANCES),
    Case(
        "junction charge, gate edge", {"cjswg": 5e-10}, {"mjswg": 0.45, "pbswg": 0.8}, CAPACITANCES
    ),
    Case("thermal noise", {"cothrml": 1}, {"cothrml": 0, "coisti": 1, "wsti": 2e-8}, NOISES),
    Case("1/f noise", {"conois": 1}, {"nftrp": 3e10, "nfalp": 2e-15, "cit": 1e-7}, NOISES),
    Case("1/f noise of SPICE2", {"noise": 1}, {"kf": 1e-25, "af": 1.2, "ef": 0.9}, NOISES),
)
