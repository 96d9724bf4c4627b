import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from phimos import Device, InputError, PhimosWarning, build_library, read_cards, run_ngspice, sweep
from phimos.resources import NETLISTS_DIR
from phimos.tools.target import Target

OLD_CARD = ".MODEL Old PMOS (LEVEL=64 TOX=3N DL=10N COISUB=2)\n"


def drain_current(tmp_path, lines, volts):
    (tmp_path / "test.cir").write_text(
        f"title\n{lines}\nv1 d 0 {volts}\n.control\nop\nprint i(v1)\nquit\n.endc\n.end\n"
    )
    done = run_ngspice("-b", tmp_path / "test.cir", cwd="/")
    return -float(re.search(r"i\(v1\) = (\S+)", done.stdout)[1])


def test_one_include_is_all_that_a_netlist_needs(library_dir, tmp_path):
    lines = f'.include "{library_dir}/phimos.lib"\n.model n phimos tox=3n\nN1 d d 0 0 n w=1u l=1u'
    current = drain_current(tmp_path, lines, 1)
    [curve] = sweep("idvg", tmp_path / "test.cir", vg=1, vd=1)
    assert current == pytest.approx(curve["id"][0], rel=2e-3)


def test_libraries_may_be_included_together(library_dir, tmp_path):
    without_sections = set(library_dir.glob("*.lib")) - {library_dir / "sg13g2.lib"}
    includes = "".join(f'.include "{path}"\n' for path in sorted(without_sections))
    assert drain_current(tmp_path, f"{includes}N1 d d 0 0 generic130_n w=1u l=1u", 1.2) > 1e-5
    for path in NETLISTS_DIR.glob("*.lib"):
        assert read_cards(library_dir / path.name) == read_cards(path)
    assert "module phimos" in (library_dir / "phimos.va").read_text()


def test_an_old_card_becomes_a_library(tmp_path, run_phimos):
    (tmp_path / "process.mod").write_text(OLD_CARD)
    done = run_phimos("build", "-o", "Mes Modèles (1)", "--card", "process.mod", cwd=tmp_path)
    include = done.stdout.splitlines()[-1].strip()
    current = drain_current(tmp_path, f"{include}\nN1 d d 0 0 old w=2u l=1u", -1)
    [curve] = sweep("idvg", tmp_path / "process.mod", Device(2e-6, 1e-6), vg=-1, vd=-1)
    assert current == pytest.approx(curve["id"][0], rel=2e-3)
    assert current < -1e-6


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "old.lib").write_text(OLD_CARD)
    with pytest.raises(InputError, match="is an input"):
        build_library(tmp_path, cards=[tmp_path / "old.lib"])
    assert (tmp_path / "old.lib").read_text() == OLD_CARD
    with pytest.raises(InputError, match="is an input"):
        build_library(NETLISTS_DIR)


@pytest.mark.parametrize("name", ["it's", "a`b`", "$HOME", "two\nlines"])
def test_a_path_that_ngspice_would_misread_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot load a model from a path with"):
        build_library(tmp_path / name)


def test_the_output_curves_example(library_dir):
    done = run_ngspice("-b", library_dir / "examples/idvd.cir", cwd="/")
    rows = np.array(re.findall(r"^\d+\t(\S+)\t(\S+)\t(\S+)", done.stdout, re.M), dtype=float)
    device = Device(1e-6, 0.13e-6)
    biases = {"vd": rows[:13, 0], "vg": [0.6, 0.9, 1.2]}
    curves = sweep("idvd", NETLISTS_DIR / "generic130.lib", device, model="generic130_n", **biases)
    expected = np.concatenate([curve["id"] for curve in curves])
    np.testing.assert_allclose(rows[:, 2], expected, rtol=5e-3, atol=1e-11)


def test_the_inverter_example(library_dir):
    done = run_ngspice("-b", library_dir / "examples/inverter.cir", cwd="/")
    measured = {name: float(text) for name, text in re.findall(r"(\w+) +=  (\S+)", done.stdout)}
    assert done.returncode == 0
    assert 0.45 < measured["switching_point"] < 0.75
    assert 5e-12 < measured["fall_delay"] < 100e-12
    assert 5e-12 < measured["rise_delay"] < 100e-12


def test_a_users_own_library_stops_the_build_before_any_write(tmp_path):
    (tmp_path / "generic130.lib").write_text("* mine\n")
    with pytest.raises(InputError, match=r"generic130\.lib: is not as phimos wrote it"):
        build_library(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["generic130.lib"]
    assert (tmp_path / "generic130.lib").read_text() == "* mine\n"


def test_a_moved_folder_is_rebuilt_and_an_edited_example_is_kept(library_dir, tmp_path):
    folder = Path(shutil.copytree(library_dir, tmp_path / "moved"))
    (folder / "examples/ring.cir").write_text("my ring\n")
    with pytest.warns(PhimosWarning, match=r"ring\.cir is not as phimos wrote it"):
        build_library(folder)
    assert (folder / "examples/ring.cir").read_text() == "my ring\n"
    assert f"'{folder}/phimos.osdi'" in (folder / "generic130.lib").read_text()


def test_a_folder_of_the_first_release_is_rebuilt(tmp_path):
    head = (
        "* Loads phimos. Run `phimos build` again if you move this folder.\n"
        ".control\npre_osdi '/some/where/phimos.osdi'\n.endc\n"
    )
    folder = tmp_path / "models"
    folder.mkdir()
    (folder / "phimos.lib").write_text(head)
    (folder / "phimos.osdi").write_bytes(b"for another processor")
    (folder / "process.lib").write_text(f"{head}\n.model old phimos\n")
    (tmp_path / "process.mod").write_text(OLD_CARD)
    build_library(folder, cards=[tmp_path / "process.mod"])
    assert read_cards(folder / "process.lib")[0].polarity == -1
    assert (folder / "phimos.osdi").read_bytes().startswith(b"\x7fELF")


def test_a_library_says_which_processor_it_needs(library_dir):
    assert Target.here().notes()[0] in (library_dir / "phimos.lib").read_text()
    assert re.search("AVX2.*--portable", Target("x86-64-v3", None).notes()[0])
    assert Target.here(portable=True).cpu == "generic"
