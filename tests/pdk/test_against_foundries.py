"""Each stand-in beside its foundry's library: names, arguments, corners and spread."""

import numpy as np
import pytest

from phimos.card.model import open_section
from phimos.card.numbers import parse_number
from phimos.netlist.definitions import Scope
from phimos.netlist.includes import IncludeTree
from phimos.pdk.excerpt import Excerpt
from phimos.pdk.fitted import load_cards
from phimos.pdk.probe import TrialCircuit

CORE = {
    "sg13g2": ["sg13_lv_nmos", "sg13_hv_pmos"],
    "sky130": ["sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8_hvt"],
    "gf180mcu": ["nfet_03v3", "pfet_05v0"],
}
# Arguments to try on a short transistor, and the figure that each must move, if any.
JUNCTIONS = {"as": 2e-12, "ad": 2e-12, "ps": 6e-6, "pd": 6e-6}
ARGUMENTS = {
    "sg13g2": [
        ({"m": 3}, "id"),
        ({"ng": 2}, "cdd"),
        ({"ng": 3}, "cgd"),
        ({"trise": 80}, "id"),
        ({"z1": 2e-6}, "cdd"),
        ({"ng": 2, "z2": 2e-6}, "cdd"),
        ({"wmin": 8e-6}, "cdd"),
        (JUNCTIONS, "cdd"),
        ({"ad": 9e-12, "pd": 9e-6, "mm_ok": 0}, None),
        ({"pre_layout": 0}, "cgg"),
        ({"rfmode": 1}, "cgg"),
    ],
    "sky130": [
        ({"m": 3}, "id"),
        ({"nf": 2}, "id"),
        ({"ad": 2, "as": 2, "pd": 6, "ps": 6}, "cdd"),
        ({"nrs": 0.3, "nrd": 0.3}, "id"),
        ({"sa": 0.3, "sb": 0.3}, "id"),
        ({"nf": 4, "sa": 0.3, "sb": 0.3, "sd": 0.3}, "id"),
        ({"mult": 4}, None),
    ],
    "gf180mcu": [
        ({"m": 3}, "id"),
        ({"nf": 4}, "id"),
        (JUNCTIONS, "cdd"),
        ({"nrs": 12, "nrd": 12}, "id"),
        ({"par": 4, "dtemp": 50, "sa": 3e-7, "sb": 3e-7, "sd": 3e-7}, None),
    ],
}
# Arguments whose effect is off, each with the error in the logarithm that it has, and its cause
_KNEE = "Cdd is too low at the knee of saturation, so the junction's share of it is too high"
_FOLDED = "a folded resistance is right to first order only, and least so in saturation"
KNOWN_MISSES = {
    ("sky130_fd_pr__nfet_01v8", "nrs"): (0.0493, _FOLDED),
    ("sky130_fd_pr__pfet_01v8_hvt", "nrs"): (0.0406, _FOLDED),
    ("sg13_hv_pmos", "ng"): (0.0545, _KNEE),
}
# A section with random draws, and the switches that turn them on.
SPREADS = {
    "sg13g2": [("mos_ss_mismatch", {}), ("mos_tt_stat", {})],
    "sky130": [("ss_mm", {}), ("mc", {})],
    "gf180mcu": [("ss", {"sw_stat_mismatch": 1}), ("statistical", {"sw_stat_global": 1})],
}


@pytest.fixture(scope="module")
def both(pdk, foundry_of, alone, simulator):
    """Measures a transistor in the foundry's library and in the stand-in."""
    foundry = foundry_of(pdk.name)

    class Both:
        def probe(self, name, cases, biases, kinds=("current",), **more):
            transistor = pdk.transistors[name]
            sign = next(iter(load_cards(pdk, transistor.card).values())).polarity
            volts = sign * transistor.ranges.vdd_v * np.array(biases)
            return TrialCircuit(transistor, cases, volts.tolist(), kinds, **more)

        def size(self, name, w_m, lengths):
            least_m = pdk.transistors[name].ranges.l_m[0]
            return {"w": w_m / pdk.scale, "l": float(f"{lengths * least_m / pdk.scale:.4g}")}

        def excerpt(self, probe, section, switches=None):
            path = foundry.folder / probe.transistor.library.name
            return Excerpt(path, section, probe.transistor.name, pdk.switches | (switches or {}))

        def theirs(self, probe, netlists):
            return probe.measure(simulator, netlists, foundry.osdi)

        def ours(self, probe, section, switches=None, seeds=(1,)):
            folder = alone / pdk.name
            lines = [
                f".include {folder / name}" for name, values in pdk.neighbours.items() if values
            ]
            lines += [f".lib {folder / probe.transistor.library.name} {section}"]
            lines += [f".param {name}={value}" for name, value in (switches or {}).items()]
            texts = ("\n".join([*lines, f".option seed={seed}"]) for seed in seeds)
            return probe.measure(simulator, texts)

        def __call__(self, probe, section=None, switches=None):
            section = section or probe.transistor.library.sections[0].name
            [theirs] = self.theirs(probe, [self.excerpt(probe, section, switches).netlist()])
            return theirs, self.ours(probe, section, switches)[0]

    return Both()


def subcircuits(path, section):
    found = Scope(open_section(path, section).statements).subcircuits
    return {name: each for name, (each, *_) in found.items()}


def test_sections_pins_and_defaults_are_the_foundry_s(pdk, foundry_of, alone):
    def value(text):
        text = text.strip("{}'").replace(" ", "")
        return text if "/" in text else f"{parse_number(text):.9g}"

    for library in pdk.libraries:
        paths = [
            folder / library.name for folder in (foundry_of(pdk.name).folder, alone / pdk.name)
        ]
        their_sections, our_sections = (set(IncludeTree(path).own_sections()) for path in paths)
        # GF180MCU's other sections are parts that only its own file names.
        assert our_sections == their_sections or (
            pdk.name == "gf180mcu" and our_sections < their_sections
        )
        typical = library.sections[0].name
        theirs, ours = (subcircuits(path, typical) for path in paths)
        for name in [name for name, each in pdk.transistors.items() if each.library == library]:
            assert ours[name].pins() == theirs[name].pins()
            own = ours[name].arguments()
            for argument, text in theirs[name].arguments().items():
                if not argument.startswith(("swx_", "par_", "p_sqrt", "var_", "mis_")):
                    assert value(own[argument]) == value(text), (name, argument)
            inner = [
                {
                    text.split()[0][1:]
                    for each in found[name].statements
                    if (text := each.text)[:1].isalpha()
                }
                for found in (theirs, ours)
            ]
            assert inner[0] == inner[1]


def test_every_argument_changes_what_it_should(pdk, both):
    missed = []
    for name in CORE[pdk.name]:
        size = both.size(name, 2e-6, 1)
        cases = [size, *(size | arguments for arguments, _ in ARGUMENTS[pdk.name])]
        found = both(both.probe(name, cases, [(0.8, 0.5)], ["current", "capacitance"]))
        theirs, ours = (
            {key: row[0, 1:] - row[0, 0] for key, row in each.items()} for each in found
        )
        for at, (arguments, figure) in enumerate(ARGUMENTS[pdk.name]):
            if figure is None:
                assert max(abs(side[key][at]) for side in (theirs, ours) for key in ours) < 1e-6
            else:
                assert abs(ours[figure][at]) > 1e-4, (name, arguments)
                if ours[figure][at] != pytest.approx(theirs[figure][at], rel=0.25, abs=0.02):
                    bound, cause = KNOWN_MISSES[name, next(iter(arguments))]
                    assert abs(ours[figure][at] - theirs[figure][at]) < 1.02 * bound, arguments
                    missed.append(cause)
    if missed:
        pytest.xfail("; ".join(dict.fromkeys(missed)))


def test_a_long_and_a_short_transistor_in_each_corner(pdk, both):
    for name in CORE[pdk.name]:
        cases = [both.size(name, 2e-6, lengths) for lengths in (1, 12)]
        probe = both.probe(name, cases, [(1, 1)])
        for section in probe.transistor.library.corners.values():
            theirs, ours = both(probe, section)
            assert abs(np.expm1(ours["id"] - theirs["id"])).max() < 0.03, (name, section)


@pytest.mark.parametrize("kind", [0, 1], ids=["mismatch", "process"])
def test_monte_carlo_gives_the_foundry_s_sigma(pdk, both, kind):
    section, switches = SPREADS[pdk.name][kind]
    name = CORE[pdk.name][0]
    cases = [both.size(name, 4e-6, 1), both.size(name, 1e-6, 4)]
    probe = both.probe(name, cases, [(0.5, 0.5)])
    excerpt = both.excerpt(probe, section, switches)
    variables = [*excerpt.shared, *excerpt.own]
    mean, *moved = both.theirs(probe, [excerpt.netlist({each: 0.25}) for each in ["-", *variables]])
    sigma = 4 * np.sqrt(sum((each["id"][0] - mean["id"][0]) ** 2 for each in moved))

    is_shared = kind == 1 and pdk.name != "sky130"
    copies, runs = (2, 400) if is_shared else (100, 4)
    many = both.probe(name, cases * copies, [(0.5, 0.5)])
    drawn = np.array(
        [each["id"][0] for each in both.ours(many, section, switches, range(1, runs + 1))]
    )
    # 400 samples know a σ to 3.5 %.
    samples = drawn.reshape(-1, 2)
    np.testing.assert_allclose(samples.std(axis=0), sigma, rtol=0.15)
    np.testing.assert_allclose(samples.mean(axis=0), mean["id"][0], atol=0.06)
    assert np.allclose(drawn[:, 0], drawn[:, 2], rtol=0, atol=1e-6) == is_shared


def test_the_switches(pdk, both):
    name = CORE[pdk.name][0]
    size = both.size(name, 1e-6, 2)
    section, switches, more, ratio = {
        "sg13g2": ("mos_tt_mismatch", {}, {"mm_ok": 0}, 0),
        "sky130": ("tt", {"mc_mm_switch": 1}, {"mult": 100}, 0.1),
        "gf180mcu": ("typical", {"sw_stat_mismatch": 1}, {"par": 100}, 0.1),
    }[pdk.name]
    probe = both.probe(name, [size, size | more] * 60, [(0.5, 0.5)])
    plain, narrowed = both.ours(probe, section, switches)[0]["id"].reshape(-1, 2).std(axis=0)
    assert narrowed / plain == pytest.approx(ratio, rel=0.4, abs=1e-6)
    assert both.ours(probe, probe.transistor.library.sections[0].name)[0]["id"].std() < 1e-6


@pytest.mark.parametrize("pdk", ["gf180mcu"], indirect=True)
def test_the_worst_case_of_flicker_noise(both):
    for name in CORE["gf180mcu"]:
        probe = both.probe(name, [both.size(name, 5e-6, 2)], [(0.4, 0.5)], ["noise"])
        usual, worst = (both(probe, switches={"fnoicor": each}) for each in (0, 1))
        theirs, ours = (
            np.exp(high["noise"] - low["noise"]) for low, high in zip(usual, worst, strict=True)
        )
        assert theirs > 1.5
        assert ours == pytest.approx(theirs, rel=0.15)


@pytest.mark.parametrize("pdk", ["sg13g2"], indirect=True)
@pytest.mark.parametrize("name", ["sg13_lv_nmos", "sg13_lv_pmos", "sg13_hv_nmos", "sg13_hv_pmos"])
def test_rfmode_over_sizes_and_fingers_that_were_not_fitted(both, name):
    cases = [
        both.size(name, fingers * finger_m, lengths) | {"ng": fingers, "rfmode": 1}
        for fingers, finger_m, lengths in [
            (1, 6e-6, 1),
            (2, 3e-6, 1.5),
            (5, 2.5e-6, 1),
            (10, 4e-6, 1.2),
            (24, 8e-6, 2),
        ]
    ]
    theirs, ours = both(both.probe(name, cases, [(0.65, 0.75)], ["rf"], frequencies_hz=[5e9]))
    assert abs(np.expm1(ours["rin"] - theirs["rin"])).max() < 0.1
    assert abs(np.expm1(ours["ft"] - theirs["ft"])).max() < 0.05
