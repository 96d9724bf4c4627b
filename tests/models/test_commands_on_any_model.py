"""sweep, score, table, baseline and check, on models that are not phimos cards."""

import numpy as np
import pytest
import skrf

import phimos
from phimos import Device, InputError, PhimosWarning

DEVICE = Device(10e-6, 0.18e-6)


def test_a_sweep_takes_every_transistor_with_the_signs_of_its_polarity(made_up):
    curves = phimos.sweep("idvg", made_up, DEVICE, section="tt")
    signs = {curve.source: np.sign(curve["id"][-1]) for curve in curves}
    assert signs == {"nch": 1, "pch": -1, "square": 1, "hisim": 1, "nfet": 1}


def test_a_parameter_moves_one_corner_onto_another(made_up, tmp_path):
    phimos.sweep("idvg", made_up, DEVICE, section="ss", model="nch", output=tmp_path / "ss.csv")
    typical, moved = (
        phimos.score_card(made_up, tmp_path / "ss.csv", section="tt", model="nfet", **more).figures
        for more in ({}, {"parameters": {"DVT": 0.05}})
    )
    assert typical.sub > 0.3 and moved.sub < 1e-5 and moved.on < 1e-5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"dvtt": 1}}, "uses no parameter 'dvtt'"),
        ({"arguments": {"rfmode": 1}}, "has no argument 'rfmode'"),
        ({"arguments": {"a\n.control": 1}}, "cannot name a parameter"),
        ({"arguments": {"rgate": float("nan")}}, "finite"),
        ({"freq_hz": 1e9}, "only an sp sweep"),
    ],
)
def test_options_that_would_do_nothing_are_refused(made_up, options, message):
    with pytest.raises(InputError, match=message):
        phimos.sweep("idvg", made_up, section="tt", model="nfet", **options)


def test_scikit_rf_finds_the_transistor_in_its_touchstone_file(made_up, tmp_path, run_phimos):
    choice = ["--section", "tt", "--device", "nfet", "--w", "10u", "--l", "0.18u", "--vg", "0.9"]
    done = run_phimos(
        "sweep", "sp", made_up, *choice, "--instance", "rgate=40", "-o", tmp_path / "fet.s2p"
    )
    assert done.returncode == 0, done.stderr
    network = skrf.Network(str(tmp_path / "fet.s2p"))
    [slow] = phimos.sweep("cv", made_up, DEVICE, section="tt", model="nch", vg=0.9, vd=1.2)
    y, omega = network.y[0], 2 * np.pi * network.f[0]
    found = y[1, 0].real, y[1, 1].real, y[0, 0].imag / omega, -y[0, 1].imag / omega
    wanted = [slow[name][0] for name in ("ydg", "ydd", "cgg", "cgd")]
    np.testing.assert_allclose(found, wanted, rtol=1e-4)
    assert (1 / network.y[20, 0, 0]).real == pytest.approx(40, rel=0.05)
    table = np.genfromtxt(tmp_path / "fet.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["ft"], network.f * abs(network.h[:, 1, 0]), rtol=1e-6)
    gains = (table["fmax"] / network.f) ** 2
    np.testing.assert_allclose(gains[20:40], network.unilateral_gain[20:40], rtol=1e-4)
    assert (tmp_path / "fet.png").stat().st_size > 10_000


def test_a_folder_gets_a_touchstone_file_for_each_bias(made_up, tmp_path):
    options = {"section": "tt", "model": "pch", "vg": [-0.8, -1], "freq_hz": [1e9, 2e9]}
    for _ in range(2):
        phimos.sweep("sp", made_up, DEVICE, **options, output=tmp_path)
    names = sorted(path.name for path in tmp_path.glob("*.s2p"))
    assert names == ["sp_pch_vg-0.8_vd-1.2.s2p", "sp_pch_vg-1_vd-1.2.s2p"]
    with pytest.raises(InputError, match="one bias"):
        phimos.sweep("sp", made_up, DEVICE, **options, output=tmp_path / "two.s2p")


def test_a_table_of_a_pmos_has_the_signs_of_an_nmos(made_up, tmp_path):
    grid = {"l_m": [0.5e-6, 2e-6], "vgs": [0.899, 0.9, 0.901], "vds": 0.9, "vsb": [0, 0.5]}
    table = phimos.write_table(made_up, tmp_path / "p.pkl", section="tt", model="pch", **grid)
    slope = (table["ID"][:, 2] - table["ID"][:, 0]) / 0.002
    np.testing.assert_allclose(table["GM"][:, 1], slope, rtol=1e-3)
    for name in ("ID", "VT", "GM", "GMB", "GDS", "CGG", "CGS", "STH"):
        assert (table[name] > 0).all(), name
    assert (table["VT"][..., 1] > table["VT"][..., 0]).all()


def test_a_baseline_guards_a_bsim_library(made_up, tmp_path):
    library = tmp_path / made_up.name
    library.write_text(made_up.read_text())
    path = phimos.record_baseline(library, section="tt", model="nfet")
    assert path.name == "made_up.tt.baseline.json"
    assert phimos.check_baseline(library, section="tt").passed
    for old, new, moved in (("kf=1e-26", "kf=1.1e-26", "sfl"), ("cjs=1e-3", "cjs=2e-3", "cdb")):
        library.write_text(made_up.read_text().replace(old, new))
        assert moved in {
            each.quantity for each in phimos.check_baseline(library, section="tt").drifts
        }
    library.write_text(made_up.read_text().replace(".subckt nfet", ".subckt other"))
    assert phimos.check_baseline(library, section="tt").missing == ["nfet"]


def test_check_fails_where_ngspice_misreads_a_card_and_a_sweep_warns(tmp_path):
    card = tmp_path / "card.lib"
    card.write_text(".model nch phimos type=1\n+ tox=3n\n")
    phimos.record_baseline(card)
    card.write_text(".model nch phimos type=1\n; oxide\n+ tox=3n\n")
    result = phimos.check_baseline(card, output=tmp_path / "out")
    assert not result.passed and "card.lib:2" in result.misreadings[0]
    assert "card.lib:2" in (tmp_path / "out" / "junit.xml").read_text()
    with pytest.warns(PhimosWarning, match="card.lib:2"):
        phimos.sweep("idvg", card, vg=1)


def test_a_parameter_that_ngspice_lacks_is_ignored_with_a_warning(tmp_path):
    (tmp_path / "hspice.lib").write_text(".model n nmos level=1 vto=0.2 kp=100u zork=3\n")
    with pytest.warns(PhimosWarning, match="ignores these parameters of n: zork"):
        [curve] = phimos.sweep("idvg", tmp_path / "hspice.lib", vg=1.2, vd=1.2)
    assert curve["id"][0] == pytest.approx(50e-6)


def test_a_parameter_reaches_a_phimos_card_in_its_own_file(tmp_path):
    path = tmp_path / "card.lib"
    path.write_text(".param shift=0\n.model nch phimos type=1 tox=3n vfbc={-0.9+shift}\n")
    card = phimos.read_card(path)
    [moved] = phimos.sweep("idvg", path, vd=1, parameters={"shift": 0.1})
    [wanted] = phimos.sweep("idvg", card.updated(vfbc=-0.8), vd=1)
    np.testing.assert_allclose(moved["id"], wanted["id"], rtol=1e-9, atol=1e-18)
    with pytest.raises(InputError, match=r"no \.param of it"):
        phimos.sweep("idvg", card, parameters={"shift": 0.1})
