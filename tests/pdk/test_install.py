"""The foundry's other devices, from the user's install."""

import shutil

import pytest

from phimos import InputError, build_library
from phimos.pdk.folder import stand_in_files
from phimos.pdk.install import find_install
from phimos.pdk.read import read_pdk
from phimos.resources import NETLISTS_DIR
from phimos.tools.target import Target

# The lines that load a PDK, the foundry's other devices on the node `a`, and one of ours on `b`.
NETLISTS = {
    "sg13g2": (
        ".lib {0}/cornerMOShv.lib mos_ss\n.lib {0}/cornerHBT.lib hbt_wcs\n"
        ".lib {0}/cornerDIO.lib dio_tt",
        "x1 a a 0 0 npn13g2\nx2 a 0 dantenna",
        "x9 b b 0 0 sg13_hv_nmos w=1u l=1u",
    ),
    "sky130": (
        ".lib {0}/sky130.lib.spice hh",
        "x1 a 0 0 sky130_fd_pr__res_high_po w=2 l=10\n"
        "x2 a a 0 0 sky130_fd_pr__nfet_05v0_nvt w=1 l=1",
        "x9 b b 0 0 sky130_fd_pr__nfet_01v8 w=1 l=1",
    ),
    "gf180mcu": (
        ".include {0}/design.ngspice\n.lib {0}/sm141064.ngspice ss\n"
        ".lib {0}/sm141064.ngspice res_ff",
        "x1 a 0 0 ppolyf_u r_width=1u r_length=10u\nx2 a a 0 0 nfet_06v0_nvt",
        "x9 b b 0 0 nfet_03v3 w=1u l=1u",
    ),
}
TAIL = "va a 0 0.8\nvb b 0 1\n.control\nop\nprint i(va) i(vb)\n.endc\n.end\n"


def netlist(pdk, folder, *parts):
    return "\n".join(["test", NETLISTS[pdk.name][0].format(folder), *parts, TAIL])


@pytest.fixture(scope="module")
def installed(pdk, foundry_of, tmp_path_factory):
    return written(pdk, foundry_of(pdk.name).folder, tmp_path_factory.mktemp("installed"))


def written(pdk, install, out_dir):
    files = stand_in_files(out_dir, Target.here(), [pdk], {pdk.name: install})
    for name, content in files.items():
        (out_dir / name).parent.mkdir(parents=True, exist_ok=True)
        (out_dir / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return out_dir / "pdk" / pdk.name


def test_other_devices_are_the_foundry_s(pdk, foundry_of, installed, alone, ngspice):
    _, others, ours = NETLISTS[pdk.name]
    folder = foundry_of(pdk.name).folder / ("continuous" if pdk.name == "sky130" else "")
    hspice = ("-D", "ngbehavior=hsa", "-D", "ng_nomodcheck")
    theirs = netlist(pdk, folder, others).replace(f".lib {folder}/cornerMOShv.lib mos_ss\n", "")
    wanted_a = ngspice(theirs, *hspice)["i(va)"]
    lines = netlist(pdk, alone / pdk.name, ours).splitlines(keepends=True)
    own = "".join(line for line in lines if "HBT" not in line and "DIO" not in line)
    wanted_b = ngspice(own)["i(vb)"]
    assert min(abs(wanted_a), abs(wanted_b)) > 1e-7
    for options in ((), hspice):
        found = ngspice(netlist(pdk, installed, others, ours), *options)
        assert [found["i(va)"], found["i(vb)"]] == pytest.approx([wanted_a, wanted_b], rel=1e-4)
        assert "redefinition" not in found["said"]


def test_a_library_may_be_named_twice(pdk, alone, ngspice):
    head, _, ours = NETLISTS[pdk.name]
    head = "\n".join(head.splitlines()[: 2 if pdk.name == "gf180mcu" else 1])
    head = head.format(alone / pdk.name)
    once = ngspice(f"test\n{head}\n{ours}\n{TAIL}")["i(vb)"]
    twice = ngspice(f"test\n{head}\n{head}\n{ours} m=2\n{TAIL}")["i(vb)"]
    assert twice == pytest.approx(2 * once, rel=1e-4)


def test_alter_takes_the_library_s_unit(alone, ngspice):
    def current(size, command):
        lines = [f".lib {alone}/sky130/sky130.lib.spice tt", "vb b 0 1"]
        lines += [f"x1 b b 0 0 sky130_fd_pr__nfet_01v8 w=1 l={size}", ".control", command]
        return ngspice("\n".join(["test", *lines, "op", "print i(vb)", ".endc", ".end"]))["i(vb)"]

    altered = current(1, "alter @n.x1.nsky130_fd_pr__nfet_01v8[l] = 2")
    assert altered == pytest.approx(current(2, "")) != pytest.approx(current(1, ""), rel=0.1)


def test_without_an_install_a_section_of_other_devices_says_so(alone, ngspice):
    pdk = read_pdk(NETLISTS_DIR / "pdk/gf180mcu")
    found = ngspice(netlist(pdk, alone / pdk.name, NETLISTS[pdk.name][2]))
    assert found["i(vb)"] < 0
    assert "section res_ff of sm141064.ngspice is empty" in found["said"]
    assert "--pdk-root" in found["said"]


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("sky130", "sky130A/libs.tech/combined"),
        ("sky130", "sky130B/libs.tech/ngspice"),
        ("sky130", "sky130/src/sky130_fd_pr/combined_models"),
        ("gf180mcu", "gf180mcuD/libs.tech/ngspice"),
        ("sg13g2", "ihp-sg13g2/libs.tech/ngspice/models"),
        ("sg13g2", "ihp/models/ngspice/models"),
    ],
)
def test_an_install_is_found_from_every_folder_on_the_way(name, folder, tmp_path):
    pdk, place = read_pdk(NETLISTS_DIR / "pdk" / name), tmp_path / folder
    place.mkdir(parents=True)
    assert find_install(pdk, [tmp_path]) is None
    (place / pdk.libraries[0].name).touch()
    for root in [place, *place.parents[: folder.count("/") + 1]]:
        assert find_install(pdk, [root]) == place


def test_gf180mcu_has_its_new_names_too_and_reads_an_install_of_them(foundry_of, tmp_path, ngspice):
    pdk, root = read_pdk(NETLISTS_DIR / "pdk/gf180mcu"), tmp_path / "gf180mcu"
    root.mkdir()
    for path in foundry_of(pdk.name).folder.glob("*.ngspice"):
        renamed = path.read_bytes().replace(b".ngspice", b".spice")
        (root / path.name).with_suffix(".spice").write_bytes(renamed)
    folder = written(pdk, find_install(pdk, [tmp_path]), tmp_path / "models")
    text = netlist(pdk, folder, *NETLISTS[pdk.name][1:])
    old, new = ngspice(text), ngspice(text.replace(".ngspice", ".spice"))
    assert (new["i(va)"], new["i(vb)"]) == (old["i(va)"], old["i(vb)"])
    assert max(new["i(va)"], new["i(vb)"]) < -1e-7


def test_the_lines_that_build_prints_load_from_a_path_with_a_space(run_phimos, tmp_path, ngspice):
    done = run_phimos("build", "-o", "a b", cwd=tmp_path, env={"PDK_ROOT": ""})
    lines = [line.strip() for line in done.stdout.splitlines() if line.startswith("  .")]
    for name, (_, _, ours) in NETLISTS.items():
        own = [line for line in lines if f"/pdk/{name}/" in line]
        assert ngspice("\n".join(["test", *own, ours, TAIL]))["i(vb)"] < -1e-7
    assert "follows the combined library" in done.stdout


def test_a_stand_in_is_no_install(pdk, alone):
    assert find_install(pdk, [alone / pdk.name]) is None


def test_pdk_root_of_the_environment_with_a_space(foundry_of, tmp_path, monkeypatch, ngspice):
    root = tmp_path / "My PDKs"
    shutil.copytree(foundry_of("sg13g2").folder, root / "ihp-sg13g2/libs.tech/ngspice/models")
    monkeypatch.setenv("PDK_ROOT", str(root))
    folder = build_library(tmp_path / "models").parent / "pdk/sg13g2"
    head, others, ours = NETLISTS["sg13g2"]
    found = ngspice("\n".join(["test", head.format(folder), others, ours, TAIL]))
    assert max(found["i(va)"], found["i(vb)"]) < -1e-7


def test_a_root_that_is_named_must_hold_a_pdk(tmp_path):
    with pytest.raises(InputError, match=r"holds none of: .*sky130A/libs\.tech/combined"):
        build_library(tmp_path / "models", pdk_root=tmp_path)
    with pytest.raises(InputError, match="absent: is not a folder"):
        build_library(tmp_path / "models", pdk_root=tmp_path / "absent")
    assert not (tmp_path / "models").exists()
