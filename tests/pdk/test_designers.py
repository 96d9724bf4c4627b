"""Netlists in the manner of public test benches, against the results of IHP's own library."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "designers"
N, P = "@n.xm1.nsg13_lv_nmos", "@n.xm2.nsg13_lv_pmos"


def near(value, share):
    return pytest.approx(value, rel=share, abs=0)


def within(value, distance):
    return pytest.approx(value, rel=0, abs=distance)


RIGHT = {
    "op_names": {
        f"{N}[vdss]": within(0.284, 0.02),
        f"{N}[vgt]": within(0.328, 0.02),
        f"{N}[cjs]": near(2.00e-15, 0.05),
        f"{N}[cjd]": near(1.64e-15, 0.05),
        f"{N}[sid]": near(1.38e-23, 0.1),
        f"{N}[fug]": near(6.93e9, 0.05),
    },
    "op_meaning": {
        f"{N}[vth]": within(0.434, 0.02),
        f"{P}[vth]": within(0.413, 0.02),
        f"{N}[cgg]": near(1.90e-15, 0.15),
        f"{N}[cgs]": near(1.71e-15, 0.15),
    },
    "swapped": {
        "gain": near(25.9, 0.1),
        f"{N}[ids]": near(69.1e-6, 0.03),
        f"{N}[gm]": near(551e-6, 0.03),
    },
    "lib_twice": {"i(vd)": near(-63.4e-6, 0.03)},
    "flicker": {
        "inoise_spectrum[0]": near(2868e-9, 0.15),
        "inoise_spectrum[2]": near(287e-9, 0.15),
        "inoise_spectrum[6]": near(7.33e-9, 0.1),
    },
    # 100 samples know a mean to σ/10 and a σ to 7 %, and 200 a σ to 5 %. The bounds are twice that.
    # IHP's mismatch is from 1,600 draws.
    "stat": {"mean(vs)": within(0.397, 0.01), "stddev(vs)": near(0.034, 0.2)},
    "mismatch": {
        "stddev(nshort)": near(2.61e-3, 0.14),
        "stddev(pshort)": near(1.00e-3, 0.14),
        "stddev(nlong)": near(2.69e-3, 0.14),
        "stddev(plong)": near(1.63e-3, 0.14),
    },
    "pmos_gain": {"vdb(d)": within(49.6, 1.5)},
    "alter_names": {"i(vd)/op1.before": near(1.098, 0.005)},
    "clamp": {"i(vdd)": near(-0.430e-6, 0.03)},
    "rfmode": {"rin": near(44.8, 0.1), "cin": near(49.6e-15, 0.1), "ft": near(56.8e9, 0.05)},
}


@pytest.fixture
def run_case(alone, ngspice):
    def run(name, *options):
        text = (CASES / f"{name}.cir").read_text()
        found = ngspice(text.replace("\n.lib ", f"\n.lib {alone}/sg13g2/"), *options)
        assert "error" not in found["said"].lower(), found["said"]
        return found

    return run


def test_every_case_has_a_result():
    assert {path.stem for path in CASES.glob("*.cir")} == {*RIGHT, "ring"}


@pytest.mark.parametrize("name", RIGHT)
def test_the_result_is_ihp_s(run_case, name):
    found = run_case(name)
    assert {key: found[key] for key in RIGHT[name]} == RIGHT[name]


def test_the_overlap_capacitances_are_ihp_s(run_case):
    found = run_case("op_names")
    ratios = [found[f"{N}[cgsol]"] / 3.16e-15, found[f"{N}[cgdol]"] / 3.02e-15]
    assert ratios == [near(1, 0.1)] * 2


@pytest.mark.parametrize("name", ["lib_twice", "rfmode", "clamp"])
def test_the_hspice_mode_changes_nothing(run_case, name):
    plain, hspice = run_case(name), run_case(name, "-D", "ngbehavior=hsa")
    assert [hspice[key] for key in RIGHT[name]] == [plain[key] for key in RIGHT[name]]


def test_the_ring_keeps_time_at_three_temperatures(run_case):
    lines = run_case("ring")["said"].splitlines()
    periods_s = [float(line.split()[2]) for line in lines if line.startswith("period")]
    assert periods_s == [near(each, 0.04) for each in (260e-12, 265e-12, 272e-12)]


def test_saved_outputs_are_written(run_case, tmp_path):
    run_case("op_names")
    assert f"{N}[cgsol]".encode() in (tmp_path / "op_names.raw").read_bytes()


def test_noise_sources_have_psp_s_names(run_case):
    found = run_case("flicker")
    flicker, thermal = (found[f"onoise_{N[1:]}_{name}[2]"] for name in ("flicker", "idid"))
    assert flicker > 10 * thermal > 0
