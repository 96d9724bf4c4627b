"""`phimos.lib` loads two modules, and a built library takes the faster where it can."""

import re

import pytest

from phimos import read_card, run_ngspice
from phimos.card.card import Card
from phimos.library.folder import build
from phimos.resources import NETLISTS_DIR


def run(library, folder, lines, commands="op\ndisplay"):
    netlist = folder / "test.cir"
    head = f'test\n.include "{library}"\nvd d 0 1\n'
    netlist.write_text(f"{head}{lines}\n.control\n{commands}\n.endc\n.end\n")
    done = run_ngspice("-n", "-b", netlist)
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    ("card", "nodes"),
    [
        ("phimos", 0),
        ("phimos corg=1 kvth0=1e-8 fntexc=1 coign=2", 0),
        ("phimos_fast corsrd=1", 2),
        ("phimos conqs=1", 2),
        ("phimos_fast bvd=9 bvs=9", 0),
        ("phimos cordrift=1 corsrd=2", 1),
        ("phimos cordrift=1 cosym=1 corsrd=1", 2),
        ("phimos corg=1 rshg=5 corbnet=1", 4),
        ("phimos coselfheat=1 coign=1", 2),
    ],
)
def test_a_card_gets_only_the_nodes_that_it_asks_for(library_dir, tmp_path, card, nodes):
    log = run(library_dir / "phimos.lib", tmp_path, f".model x {card}\nn1 d d 0 0 x")
    assert "vd#branch" in log
    assert len(set(re.findall(r"n1#(\w+)", log))) == nodes


def test_the_faster_module_names_the_mend(library_dir, tmp_path):
    log = run(library_dir / "phimos.lib", tmp_path, ".model x phimos_fast conqs=1\nn1 d d 0 0 x")
    assert "this card needs nqs, which phimos_fast lacks; use phimos" in log


def test_a_built_library_takes_the_faster_module_and_reads_back(library_dir, tmp_path):
    own = [Card("plain", {"tox": 3e-9, "corsrd": 1}), Card("delayed", {"conqs": 1})]
    folder = build(tmp_path / "out", [(tmp_path / "own.lib", own)]).parent
    modules = re.findall(r"^\.model (\w+) (\w+)", (folder / "own.lib").read_text(), re.M)
    assert modules == [("plain", "phimos_fast"), ("delayed", "phimos")]
    for name in ("sg13g2.lib", "sg13g2_nmos.lib", "generic130.lib"):
        text = (library_dir / name).read_text()
        assert set(re.findall(r"^\.model \w+ (\w+)", text, re.M)) == {"phimos_fast"}
    assert read_card(folder / "sg13g2_nmos.lib") == read_card(NETLISTS_DIR / "sg13g2_nmos.lib")
    lines = ".model same phimos tox=3n corsrd=1\nn1 d d 0 0 plain\nn2 d d 0 0 same"
    log = run(folder / "own.lib", tmp_path, lines, "op\nprint @n1[ids] / @n2[ids]")
    assert "= 1.000000e+00" in log
