"""The drop-in library, against the figures of IHP's."""

import numpy as np
import pytest

from phimos import Device, read_card, sweep
from phimos.curve import bias_curve
from phimos.resources import NETLISTS_DIR
from phimos.spice.simulator import Run
from phimos.spice.sweeps import simulate

CORNERS = ["tt", "ss", "ff", "sf", "fs"]
SIGN = {"nmos": 1, "pmos": -1}
IHP_THRESHOLD_MV = {"nmos": [410, 467, 354, 439, 382], "pmos": [448, 522, 380, 414, 485]}
IHP_CURRENT_MA = {"nmos": [4.79, 3.82, 5.81, 4.28, 5.28], "pmos": [2.03, 1.61, 2.61, 2.30, 1.81]}
IHP_MISMATCH_UM = {"nmos": (3.9e-3, 0.005), "pmos": (2.2e-3, 0.0033)}

each_polarity = pytest.mark.parametrize("kind", SIGN)


@pytest.fixture(scope="module")
def transistors(simulator, pdk_dir):
    """Id-Vg of one X line for each of `arguments`, as magnitudes, and the instances' `outputs`."""

    def run(kind, section, arguments, drain_v=1.2, outputs=(), seed=1):
        sign = SIGN[kind]
        lines = ["test", f".lib {pdk_dir}/sg13g2.lib {section}", f".option seed={seed}", "vg g 0 0"]
        vectors = []
        for at, text in enumerate(arguments):
            lines += [f"v{at} d{at} 0 {sign * drain_v}", f"x{at} d{at} g 0 0 sg13_lv_{kind} {text}"]
            vectors += [f"v{at}#branch", *(f"@n.x{at}.nsg13_lv_{kind}[{name}]" for name in outputs)]
        lines += [".options reltol=1e-7", *(f".save {name}" for name in ["g", *vectors])]
        commands = [f"dc vg 0 {sign * 1.2} {sign * 0.01}"]
        [result] = simulator.run([Run("\n".join(lines), commands, vectors)])
        rows = np.array([result[name] for name in vectors]).reshape(len(arguments), -1, 121)
        return {"id": abs(rows[:, 0]), **dict(zip(outputs, rows[:, 1:, -1].T, strict=True))}

    return run


def threshold_v(current_a, squares):
    return np.interp(np.log(1e-7 * squares), np.log(current_a), np.arange(121) / 100)


@each_polarity
@pytest.mark.parametrize("suffix", ["", "_mismatch"])
def test_corners_shift_as_ihp_s_do(transistors, kind, suffix):
    device = ["w=10u l=0.13u mm_ok=0"]
    linear = [transistors(kind, f"mos_{each}{suffix}", device, 0.05)["id"][0] for each in CORNERS]
    on_a = np.array([transistors(kind, f"mos_{each}{suffix}", device)["id"][0] for each in CORNERS])
    threshold_mv = 1e3 * np.array([threshold_v(current, 10 / 0.13) for current in linear])
    ihp_mv, ihp_ma = np.array(IHP_THRESHOLD_MV[kind]), np.array(IHP_CURRENT_MA[kind])
    np.testing.assert_allclose(threshold_mv - threshold_mv[0], ihp_mv - ihp_mv[0], atol=0.5)
    np.testing.assert_allclose(on_a[:, -1] / on_a[0, -1], ihp_ma / ihp_ma[0], rtol=1e-3)


@each_polarity
def test_the_typical_corner_is_the_fitted_card(transistors, simulator, kind):
    line = "w=6u l=0.2u ng=3 m=2 trise=40 as=1p ad=2p ps=7u pd=8u"
    result = transistors(kind, "mos_tt", [line], outputs=["cdd", "css"])
    device = Device(6e-6, 0.2e-6, 67, 3, 2, ad_m2=2e-12, as_m2=1e-12, pd_m=8e-6, ps_m=7e-6)
    biases = bias_curve("idvg", device, "vg", vg=SIGN[kind] * 1.2, vd=SIGN[kind] * 1.2)
    card = read_card(NETLISTS_DIR / f"sg13g2_{kind}.lib")
    [curve] = simulate(simulator, card, [biases], ["cdd", "css"])
    actual = [result["id"][0, -1], result["cdd"][0], result["css"][0]]
    expected = [abs(curve["id"][0]), curve["cdd"][0], curve["css"][0]]
    np.testing.assert_allclose(actual, expected, rtol=1e-5)


@each_polarity
@pytest.mark.parametrize(
    ("arguments", "as_um2", "ad_um2", "ps_um", "pd_um"),
    [
        ("w=2u", 0.68, 0.68, 4.68, 4.68),
        ("w=4u ng=2", 1.36, 0.76, 9.36, 4.76),
        ("w=6u ng=3", 1.44, 1.44, 9.44, 9.44),
        ("w=8u ng=4 m=5", 2.12, 1.52, 14.12, 9.52),
        ("w=10u ng=5", 2.2, 2.2, 14.2, 14.2),
        ("w=4u ng=2 as=3p pd=5u", 3, 0.76, 9.36, 5),
        ("w=4u ng=2 ad=3p ps=5u", 1.36, 3, 5, 4.76),
    ],
)
def test_junctions_follow_the_layout(transistors, kind, arguments, as_um2, ad_um2, ps_um, pd_um):
    result = transistors(kind, "mos_tt", [arguments], outputs=["as", "ad", "ps", "pd"])
    sizes = [1e12 * result["as"], 1e12 * result["ad"], 1e6 * result["ps"], 1e6 * result["pd"]]
    np.testing.assert_allclose(np.ravel(sizes), [as_um2, ad_um2, ps_um, pd_um])


@each_polarity
def test_m_multiplies_and_three_arguments_do_nothing(transistors, kind):
    lines = [f"w=1u l=0.13u {text}" for text in ("", "m=7", "rfmode=1 pre_layout=0 mm_ok=1")]
    result = transistors(kind, "mos_tt", lines, outputs=["cdd"])
    for values in (result["id"][:, -1], result["cdd"]):
        np.testing.assert_allclose(values / values[0], [1, 7, 1], rtol=1e-6)


@each_polarity
@pytest.mark.parametrize(("w_um", "l_um", "m"), [(2, 2, 1), (4, 4, 4)])
def test_monte_carlo_gives_back_the_stated_mismatch(transistors, kind, w_um, l_um, m):
    lines = [f"w={w_um}u l={l_um}u ng=2 m={m}"] * 100
    runs = [transistors(kind, "mos_tt_mismatch", lines, 0.05, seed=seed) for seed in range(1, 5)]
    currents = np.concatenate([run["id"] for run in runs])
    [nominal] = transistors(kind, "mos_tt", lines[:1], 0.05)["id"]
    # As on a wafer: each curve is the nominal one, moved along Vg and multiplied.
    slope = np.gradient(np.log(nominal), 0.01)[20:-1]
    basis = np.column_stack([-slope, np.ones_like(slope)])
    shifts = np.linalg.lstsq(basis, np.log(currents / nominal)[:, 20:-1].T)[0]
    sigmas = shifts.std(axis=1) * np.sqrt(m * w_um * l_um)
    # 400 samples know a sigma to 3.5 %.
    np.testing.assert_allclose(sigmas, IHP_MISMATCH_UM[kind], rtol=0.12)
    assert (abs(shifts.mean(axis=1)) < 0.2 * shifts.std(axis=1)).all()
    assert abs(np.corrcoef(shifts)[0, 1]) < 0.2


@pytest.mark.parametrize("corner", CORNERS)
def test_mismatch_is_on_unless_turned_off(transistors, corner):
    lines = ["w=1u l=1u", "w=1u l=1u", "w=1u l=1u mm_ok=0"]
    first, second, off = transistors("nmos", f"mos_{corner}_mismatch", lines)["id"][:, -1]
    assert len({first, second, off}) == 3
    assert off == pytest.approx(transistors("nmos", f"mos_{corner}", lines)["id"][0, -1])


@pytest.mark.parametrize("options", [[], ["-D", "ngbehavior=hsa"]], ids=["plain", "hspice"])
def test_a_netlist_for_the_pdk_runs_after_one_changed_line(pdk_dir, printed, tmp_path, options):
    (tmp_path / "mirror.cir").write_text(
        f"** sch_path: mirror.sch\n.LIB {pdk_dir}/sg13g2.lib MOS_TT_MISMATCH\n.PARAM WN=4U\n"
        ".SUBCKT SINK D G\nXM1 D G GND GND SG13_LV_NMOS W={WN} L=1.0U NG=2 M=1 MM_OK=1\n.ENDS\n"
        "VDD VDD GND 1.2\nVOUT OUT GND 0.6\nIREF VDD A 10U\nX1 A A SINK\nX2 B A SINK\n"
        "XM3 B B VDD VDD SG13_LV_PMOS W=10U L=1U NG=1 M=1 RFMODE=1\n"
        "XM4 OUT B VDD VDD SG13_LV_PMOS W=10U L=1U NG=1 M=3\n.GLOBAL GND\n"
        ".CONTROL\nOP\nPRINT I(VOUT) @N.XM4.NSG13_LV_PMOS[IDS]\n"
        "PRINT @N.X1.XM1.NSG13_LV_NMOS[DELVTO] @N.X2.XM1.NSG13_LV_NMOS[DELVTO]\nQUIT\n.ENDC\n.END\n"
    )
    output_a, channel_a, first_v, second_v = printed(tmp_path / "mirror.cir", *options).values()
    assert 25e-6 < output_a < 45e-6
    assert channel_a == pytest.approx(output_a, rel=1e-3)
    assert first_v != second_v


def test_the_commands_read_a_corner_s_card(pdk_dir):
    on_a = [
        sweep("idvg", pdk_dir / "sg13g2.lib", Device(10e-6, 0.13e-6), model=name, vg=1.2, vd=1.2)
        for name in ("sg13g2_nmos_ss", "sg13g2_nmos_tt")
    ]
    assert on_a[0][0]["id"] / on_a[1][0]["id"] == pytest.approx(3.82 / 4.79, rel=1e-3)
