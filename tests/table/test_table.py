"""gm/Id tables, as the real pygmid reads them."""

import numpy as np
import pytest
from pygmid import Lookup

from phimos import Device, InputError, read_card, sweep, write_table
from phimos.card.write import format_card
from phimos.resources import NETLISTS_DIR
from phimos.spice.simulator import Run

GENERIC = NETLISTS_DIR / "generic130.lib"
ARRAYS = "ID VT IGD IGS GM GMB GDS CGG CGS CSG CGD CDG CGB CDD CSS STH SFL"
GRID = ["--l", "1u,0.13u,0.5u", "--vgs", "0:1.2:20m", "--vds", "0:1.2:0.3", "--vsb", "0,0.4"]


@pytest.mark.parametrize(("name", "suffix"), [("sg13g2_nmos", "pkl"), ("sg13g2_pmos", "mat")])
def test_pygmid_sizes_a_transistor_that_ngspice_confirms(run_phimos, tmp_path, name, suffix):
    source, path = NETLISTS_DIR / f"{name}.lib", tmp_path / f"table.{suffix}"
    done = run_phimos("table", source, "-o", path, *GRID, "--w", "5u", "--nf", 2, "--temp", 50)
    assert (done.returncode, done.stderr) == (0, "")
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    table = Lookup(str(path))
    assert [table[key] for key in ("W", "NFING", "TEMP")] == pytest.approx([5, 2, 323.15])
    assert name in "".join(table["INFO"].flat) and "".join(table["CORNER"].flat) == "NOM"
    assert table["L"].tolist() == [0.13, 0.5, 1]
    assert {table[key].shape for key in ARRAYS.split()} == {(3, 61, 5, 2)}
    for key in set(ARRAYS.split()) - {"IGD", "SFL", "CGB"}:
        assert table.look_up(key, L=0.5, VGS=0.8, VDS=0.6, VSB=0.4) > 0, key

    point = {"L": 0.5, "VDS": 0.6, "VSB": 0.4}
    gate_v = table.look_upVGS(GM_ID=12, **point)
    sign = read_card(source).polarity
    biases = {"vg": sign * gate_v, "vd": sign * 0.6, "vb": -sign * 0.4}
    [curve] = sweep("cv", source, Device(5e-6, 0.5e-6, 50, 2), **biases)
    current_a, gm, gds, cgg = (
        sign * curve["id"][0],
        curve["ydg"][0],
        curve["ydd"][0],
        curve["cgg"][0],
    )
    assert gm / current_a == pytest.approx(12, rel=2e-3)
    for ratio, expected in (("ID_W", current_a / 5), ("GM_GDS", gm / gds), ("GM_CGG", gm / cgg)):
        assert table.look_up(ratio, GM_ID=12, **point) == pytest.approx(expected, rel=5e-3)
    assert 0.5 < table.gamma(GM_ID=12, **point) < 1.2


@pytest.mark.parametrize(
    ("model", "resistance"),
    [
        ("generic130_n", {"corsrd": 0}),
        ("generic130_n", {"corsrd": 1, "rs": 1e-3, "rd": 3e-3}),
        ("generic130_p", {"corsrd": 1, "rs": 4e-3, "rd": 0, "rscale_l": 0.5}),
    ],
)
def test_values_are_those_of_ac_and_noise_analysis(simulator, tmp_path, model, resistance):
    card = read_card(GENERIC, model).updated(conois=1, **resistance)
    grid = {"l_m": 0.2e-6, "vgs": 0.9, "vds": [0.1, 1.0], "vsb": 0.3}
    table = write_table(card, tmp_path / "t.pkl", **grid, w_m=4e-6, nf=2, diffusion_m=0.3e-6)
    assert Lookup(str(tmp_path / "t.pkl")).look_up("GM", VDS=1, VSB=0.3) == table["GM"].flat[1]

    device = Device(4e-6, 0.2e-6, nf=2, as_m2=1.2e-12, ad_m2=0.6e-12, ps_m=9.2e-6, pd_m=4.6e-6)
    sign = card.polarity
    for at, drain_v in enumerate(grid["vds"]):
        [curve] = sweep("cv", card, device, vg=sign * 0.9, vd=sign * drain_v, vb=-sign * 0.3)
        expected = {key: curve[key.lower()][0] for key in ARRAYS.split() if key[0] == "C"}
        expected |= {"GM": curve["ydg"][0], "GDS": curve["ydd"][0], "GMB": curve["ydb"][0]}
        expected["ID"] = sign * curve["id"][0]

        sizes = " ".join(f"{key}={value}" for key, value in device.instance_parameters().items())
        netlist = f"noise\n{format_card(card)}n1 d g 0 b {model} {sizes}\nvd d 0 {sign * drain_v}\n"
        netlist += f"vg g 0 {sign * 0.9} ac 1\nvb b 0 {-sign * 0.3}\nh1 out 0 vd 1"
        spectrum = "noise1.onoise_spectrum"
        [noise] = simulator.run([Run(netlist, ["noise v(out) vg lin 3 1 1e6"], [spectrum])])
        low, high = noise[spectrum][[0, -1]] ** 2
        expected |= {"SFL": (low - high) / (1 - 1e-6), "STH": (high - 1e-6 * low) / (1 - 1e-6)}
        for key, value in expected.items():
            np.testing.assert_allclose(table[key].flat[at], value, rtol=1e-4, err_msg=key)


def test_the_default_grid_spans_the_supply(tmp_path):
    table = write_table(GENERIC, tmp_path / "t.pkl", model="generic130_p", vds=0.6, vsb=0)
    assert (table["VGS"][-1], table["L"][-1]) == (1.2, 10)
    assert table["L"][0] < 0.15
    assert (np.diff(table["ID"][:, -1, 0, 0]) < 0).all()


@pytest.mark.parametrize(
    ("output", "options", "cause"),
    [
        ("t.csv", {}, "must end in .pkl or .mat"),
        ("t.pkl", {"model": None}, "holds several models"),
        ("t.mat", {"vsb": 0}, "one value of VSB"),
        ("t.pkl", {"vgs": [0, -1.2]}, "VGS is a magnitude"),
        ("t.pkl", {"l_m": [0.13, 1]}, "0.13u is 0.13 µm"),
        ("t.pkl", {"l_m": 1e-8}, "no channel length"),
        ("t.pkl", {"vds": []}, "not 0"),
        ("t.pkl", {"vds": [np.nan]}, "finite"),
        ("t.pkl", {"nf": 0}, "nf=0"),
        ("t.pkl", {"vds": np.linspace(0, 1, 10**5)}, "1 to 10000000 points"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, output, options, cause):
    with pytest.raises(InputError, match=cause):
        write_table(GENERIC, tmp_path / output, **{"model": "generic130_n", **options})
    assert list(tmp_path.iterdir()) == []
