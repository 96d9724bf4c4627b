"""Cases that no parameter makes alone: limits of the equations, and effects that meet."""

from phimos.card.parameters import load_table
from phimos.verify.cards import EVERY_EFFECT_CARDS
from phimos.verify.equations.alone import trial_value
from phimos.verify.equations.case import Case

_POCKET = {"nsubp": 9e17, "lp": 40e-9}
_RESISTANCES = {"rs": 2e-4, "rd": 5e-4}
_MODULATED = {"clm2": 2, "clm3": 1}
_NMOS, _PMOS = (
    {**card.given, "gleak1": 1e4, "js0": 1e-4} | _MODULATED for card in EVERY_EFFECT_CARDS
)
_INSTANCE = {"w": 1.8e-6, "nf": 3, "m": 2.5, "dtemp": -110, "delvto": 0.02, "mulu0": 0.9}
_INSTANCE |= {"sa": 3e-7, "sb": 5e-7, "sd": 4e-7, "ngcon": 2, "nrs": 0.4, "nrd": 0.2, "scale": 1.1}
_TERMS = [row for row in load_table().model.values() if row.scales]
_EVERY_LAW = {
    row.name: trial_value(row) * (1 + index % 7) / 100 for index, row in enumerate(_TERMS)
}
_FLAGS = ("coadov", "coisti", "coisub", "coiigs", "cogidl", "cocgbo", "conois")
_STRESSED = {"kvth0": 5e-9, "ku0": 4e-8, "sa": 3e-7, "sb": 5e-7, "sd": 4e-7, "nf": 2}
_DRIFT = {"cordrift": 1, "rdrcx": 0.6, "rdrbb": 1.6, "rdrvmax": 3e6, "rdrmuetmp": 2, "rdrvtmp": 1}
_DRIFT |= {"ldrift2": 0, "loverld": 1e-7, "mover": 0.7, "bvd": 2.4, "bvs": 1.5}
_DRIFT |= {"cdsdep": 5e-10, "cgddep": 2e-10, "vdep": 1, "vdepw": 0.7}

CASES = (
    Case("every effect and a drift region, NMOS", _DRIFT, _NMOS),
    Case("every effect and two drift regions, NMOS", _DRIFT | {"cosym": 1}, _NMOS),
    Case("every effect and two drift regions, PMOS", _DRIFT | {"cosym": 1}, _PMOS),
    Case("drift region, pinched off", {"rdrcx": 1}, {"cordrift": 1, "xldld": 2.5e-7}),
    Case("every effect, NMOS", _NMOS | _RESISTANCES),
    Case("every effect, PMOS", _PMOS | _RESISTANCES),
    Case("every effect and instance parameter, NMOS", _INSTANCE, _NMOS),
    Case("every effect and instance parameter, PMOS", _INSTANCE, _PMOS),
    Case("every term of every law", _EVERY_LAW, _PMOS | {"lref": 1.3e-7, "wref": 4e-7}),
    Case("every effect without white noise", {"cothrml": 0}, _NMOS),
    *(Case(f"every effect but {flag}", {flag: 0}, _PMOS) for flag in _FLAGS),
    *(
        Case(f"no stress without {name}", {name: 0}, _STRESSED, every_analysis=False)
        for name in ("sa", "sb", "sd")
    ),
    Case("stress, at its limits", {"ku0": -1e-6, "lkvth0": -2}, _STRESSED | {"kvsat": 1}),
    Case("flat band", {"vfbc": -0.7 + 1e-9}),
    Case("doping, at its limit", {"nscale": 1e-5}, {"tox": 50e-9}),
    Case("narrow-width mobility, at its limit", {"mueph2": 5e3}, {"w0": -11}),
    Case("a gate that does not overlap", {"xld": -5e-9}, _MODULATED),
    Case("short overlap, linear field", {"xld": 2e-9}),
    Case("short overlap, graded doping", {"xld": 2e-9}, {"coovlp": 1}),
    Case("overlap far shorter than the drop", {"xld": 2e-10}, {"coovlp": 1, "l": 4e-8}),
    Case("copies", {"m": 2.5}),
    Case("channel shorter than its pocket", {"nsubp": 6e17}, {"lp": 200e-9}),
    Case("no pocket", {"lp": 0}, {**_POCKET, "scp1": 3}),
    Case("smoothing in Vds", {"vzadd0": 0.05}, {"sc2": 4}),
    Case("narrow-width threshold, at its limit", {"wfc": -1e-10}),
    Case("channel-length modulation, at its limit", {"clm2": 0.02}),
    Case("velocity curve", {"bb": 1.3}),
    Case("overlap, linear field", {"coovlp": 0}, {"coovlp": -1, "clm1": 0.2, **_MODULATED}),
    Case("overlap, graded doping", {"coovlp": 1}, {"xld": 30e-9, "clm1": 0, **_MODULATED}),
    Case("overlap, stated", {"cgso": 3e-10, "cgdo": 4e-10}, {"covscale": 1.4, "covdep": 1e-10}),
    Case("1/f noise of SPICE2", {"noise": 1}, {**_NMOS, "kf": 1e-25, "af": 1.2, "ef": 0.9}),
)
