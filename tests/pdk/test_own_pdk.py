"""The example of docs/own-pdk.md, from its TOML file to a netlist."""

import json
import re
from pathlib import Path

import pytest

from benchmarks import stand_in_tables
from phimos import InputError, PhimosWarning, build_library, clone_pdk
from phimos.pdk.fitted import load_fitted, load_record
from phimos.pdk.read import read_pdk
from phimos.pdk.stand_in import StandIn

PAGE = Path(__file__).resolve().parents[2] / "docs/own-pdk.md"
EXAMPLE = re.search(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]
SECTION = """.lib {name}
.param wafer_draw=agauss(0,{process},1)
.param wafer=wafer_draw
.model n18 nmos level=54 version=4.8 toxe=4n vth0={{{vth}+wafer}} k1=0.5 u0=0.03 ndep=3e17
+ ua=0 ub=0 uc=0
.subckt nch d g s b w=1u l=0.18u nf=1 m=1
m1 d g s b n18 w={{w}} l={{l}} nf={{nf}} m={{m}} delvto={{agauss(0,{mismatch},1)/sqrt(m*w*l)}}
.ends
.subckt poly a b
r1 a b 250
.ends
.endl
"""
SECTIONS = [
    ("tt", 0.45, 0, 0),
    ("ss", 0.5, 0, 0),
    ("sf", 0.5, 0, 0),
    ("tt_mm", 0.45, 0, 7e-9),
    ("mc", 0.45, 0.02, 0),
]
PROCESS = '[[libraries.sections]]\ncorners = { tt = ["mc"] }\nprocess = {}\n\n[transistors.nch]'


@pytest.fixture(scope="module")
def acme(tmp_path_factory):
    """The example with one size, which is quick to clone, and two more sections."""
    root = tmp_path_factory.mktemp("acme")
    (root / "acme/models").mkdir(parents=True)
    (root / "acme/models/acme.lib").write_text(
        "".join(SECTION.format(name=n, vth=v, process=p, mismatch=m) for n, v, p, m in SECTIONS)
    )
    text = EXAMPLE.replace('ss = ["ss"]', 'ss = ["ss"], sf = ["sf"]')
    text = text.replace("[transistors.nch]", PROCESS)
    sizes = "l_m = [1e-6, 1e-6], w_m = [2e-6, 2e-6], temp_c = [27, 27]"
    (root / "pdk.toml").write_text(re.sub(r"l_m = .*\]", sizes, text))
    said = []
    scores = clone_pdk(root / "pdk.toml", pdk_root=root, progress=said.append)
    return root, scores, said


def test_each_distinct_corner_is_cloned_and_credited(acme):
    root, scores, said = acme
    assert list(scores) == ["nch_tt", "nch_ss"]
    assert max(row["on"] for row in scores.values()) < 0.03
    assert "nch, sf: the same as ss" in said
    cards = (root / "nch.lib").read_text()
    assert (
        cards.count("unofficial") == cards.count("version 2.1") == cards.count("proprietary") == 2
    )


def test_the_spread_is_measured(acme):
    record = load_record(read_pdk(acme[0]), "nch")
    # The file says 5 mV·µm, and the library has 7. At one size, all terms count alike.
    assert sum(record.draws["mismatch"].values()) == pytest.approx(0.336, abs=0.05)
    assert list(record.process) == ["wafer_draw"]
    assert record.errors["process"]["sigma_worst"] < 0.1


def test_a_second_run_makes_only_what_it_is_told_to(acme):
    root, scores, _ = acme
    said = []
    assert clone_pdk(root, pdk_root=root, progress=said.append) == scores
    assert said == []
    clone_pdk(root, pdk_root=root, redo="spread", only="NCH", progress=said.append)
    assert [line.partition(":")[0] for line in said] == ["nch, mismatch", "nch, process"]


def test_a_changed_recipe_is_noticed(acme, tmp_path):
    for name in ("nch.lib", "nch.json"):
        (tmp_path / name).write_bytes((acme[0] / name).read_bytes())
    text = (acme[0] / "pdk.toml").read_text()
    change = 'wrapper = "fet"\nrecipe.aims.on = { error = 0.01 }'
    (tmp_path / "pdk.toml").write_text(text.replace('wrapper = "fet"', change))
    assert read_pdk(tmp_path).transistors["nch"].recipe.fit.aims["on"].error == 0.01
    said = []
    clone_pdk(tmp_path, pdk_root=acme[0], progress=said.append)
    assert said == ["nch: its cards came from another recipe or other ranges; see --redo cards"]


def test_the_stand_in_gives_the_library_s_answers(acme, tmp_path, ngspice):
    root = acme[0]
    ours = build_library(tmp_path / "models", pdks=root, pdk_root=root).parent / "pdk/acme"
    circuit = "v1 d 0 1.5\nx1 d d 0 0 nch w=2u l=1u m=3\nv2 r 0 1\nx2 r 0 poly"
    theirs, found = (
        ngspice(f"t\n.lib {each}/acme.lib sf\n{circuit}\n.control\nop\nprint all\n.endc\n.end")
        for each in (root / "acme/models", ours)
    )
    assert found["v1#branch"] == pytest.approx(theirs["v1#branch"], rel=0.03)
    assert found["v2#branch"] == theirs["v2#branch"] == -0.004


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "has format 2"),
        ("licence", "license", r":5: 'license' is not one of"),
        ('name = "acme"', 'name = "../acme"', r":2: '\.\./acme' is no name"),
        ('["acme.lib"]', '["/etc/acme.lib"]', "is no name"),
        ('["tt_mm"]', '["tt"]', "the section tt is named twice"),
        ('wrapper = "fet"', 'wrapper = "mos"', "wrapper must be one of fet"),
        ("0.18e-6, 10e-6", "0.18, 10", r":21: the lengths 0\.18 to 10 must lie"),
        ("clone = ", "constants = ", "needs either `clone`"),
        ('nf = "nf"', 'ng = "nf"', "ng is not an instance parameter"),
        ('w = "w", ', "", "w and l must be among both"),
        ('"5e-9/sqrt(m*w*l)"', '"1}\\n.control"', "must be a number or a formula"),
        ("[[libraries]]", "recipe.aims.speed = {}\n[[libraries]]", "'speed' is not one of"),
        ("[[libraries]]", "recipe.term_price = -1\n[[libraries]]", "must not be below 0"),
        ("delvto", "vth0", "vth0 is not delvto, mulu0, l or w"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, cause):
    assert old in EXAMPLE
    (tmp_path / "pdk.toml").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(InputError, match=rf"pdk\.toml.*{cause}"):
        read_pdk(tmp_path)


def test_what_stops_a_run_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.delenv("PDK_ROOT", raising=False)
    (tmp_path / "pdk.toml").write_text(EXAMPLE)
    with pytest.raises(InputError, match=r"folder with acme\.lib by --pdk-root"):
        clone_pdk(tmp_path)
    with pytest.raises(InputError, match="no transistor 'pch'; name one of: nch"):
        clone_pdk(tmp_path, only="pch")
    with pytest.warns(PhimosWarning, match="nch is left out until `phimos pdk`"):
        StandIn.load(read_pdk(tmp_path))
    for name in ("acme.lib", "nch.lib"):
        (tmp_path / name).write_text("* The user's own\n")
    with pytest.raises(InputError, match=r"nch\.lib: was not made by `phimos pdk`"):
        clone_pdk(tmp_path, pdk_root=tmp_path)
    stored = {"format": "phimos-pdk-fit", "version": 1, "modes": {"rf": {"vfbc": "1\n.end"}}}
    (tmp_path / "nch.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"nch\.json: is damaged at modes, 'rf'"):
        load_record(read_pdk(tmp_path), "nch")


def test_the_shipped_stand_ins_are_whole(pdk):
    for name, transistor in pdk.transistors.items():
        fitted = load_fitted(pdk, transistor)
        assert fitted.cards.keys() == transistor.library.corners.keys(), name
        assert list(fitted.record.modes) == [mode.name for mode in transistor.modes], name
        assert list(fitted.record.draws) == [group.name for group in transistor.draws], name
        if transistor.card == name:
            assert fitted.record.scores.keys() == {card.name for card in fitted.cards.values()}


def test_the_tables_of_the_docs_are_current():
    assert stand_in_tables.updated() == stand_in_tables.PAGE.read_text(encoding="utf-8")
