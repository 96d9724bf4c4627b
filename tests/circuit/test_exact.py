"""Loading only what a circuit uses changes nothing that ngspice does."""

import pytest

from phimos.circuit.prepare import Choice, prepare
from phimos.tools.find import find_ngspice

DIODE = "vg g 0 0.9\nx1 g y vdd inv"


def test_the_result_keeps_every_digit_and_the_unused_goes(desk):
    desk.write(DIODE, "op\nprint v(y) i(vdd)")
    ours = desk.phimos(exact=True)
    assert len(ours.values) == 2
    assert ours.values == desk.plain().values
    assert (ours.summary.replaced, ours.summary.kept) == (0, 2)
    assert ".subckt nfet" in ours.text
    assert [word for word in ("unused", "spare", "guarded") if word in ours.text] == []


@pytest.mark.parametrize("line", [DIODE, "vg g 0 0.9\nry y 0 {agauss(1k,100,1)}\nrg g y 1k"])
def test_a_seed_gives_the_same_draws(desk, line):
    desk.write(f".option seed=7\n{line}", "repeat 3\nreset\nop\nprint v(y)\nend", "mismatch")
    theirs = desk.plain().values
    assert len(theirs) == 3
    assert desk.phimos(exact=True).values == theirs


def test_the_netlist_still_lies_in_its_folder(desk):
    (desk.folder / "my bench").mkdir()
    (desk.folder / "my bench/.spiceinit").write_text("set answer=42\n")
    (desk.folder / ".spiceinit").write_text("set answer=7\n")
    (desk.folder / "my bench/load.spice").write_text("r1 a 0 2k\n")
    script = "op\nprint i(v1)\necho answer = $answer\necho from $inputdir\nquit"
    text = f"title\n.include load.spice\nv1 a 0 1\n.control\n{script}\n.endc\n.end\n"
    (desk.folder / "my bench/a.cir").write_text(text)
    ours, theirs = (run("--batch", "my bench/a.cir") for run in (desk.phimos, desk.plain))
    assert ours.summary.note == ""
    assert ours.values == theirs.values
    assert ours.values.keys() == {"i(v1)", "answer"}
    assert "from my bench\n" in ours.said


def test_an_include_is_found_on_the_sourcepath(desk, monkeypatch):
    monkeypatch.setenv("PDK_ROOT", str(desk.folder))
    (desk.folder / ".spiceinit").write_text("setcs sourcepath = ( $sourcepath $PDK_ROOT/pdk )\n")
    path = desk.folder / desk.write(DIODE, "op\nprint v(y)")
    path.write_text(path.read_text().replace("pdk/acme", "acme"))
    ours = desk.phimos()
    assert (ours.summary.kept, ours.values) == (2, desk.plain().values)


def test_ngspice_names_the_user_s_own_line(desk):
    desk.write(f"{DIODE}\nq1 y g 0 nothing", "op")
    assert "line 10 " in desk.plain().said
    assert "line 10 " in desk.phimos().said


def test_a_raw_file_is_the_same(desk):
    desk.write(f"{DIODE}\n.dc vg 0 1.8 0.3\n.save v(y)", "")
    desk.plain("-b", "-r", "plain.raw", "test.cir")
    desk.phimos("test.cir", "-br", "ours.raw")
    theirs, ours = ((desk.folder / name).read_bytes() for name in ("plain.raw", "ours.raw"))
    assert b"v(y)" in ours
    assert ours.partition(b"Plotname")[2] == theirs.partition(b"Plotname")[2]


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("t\n.include lost.spice\n", (), "test.cir:2: there is no file 'lost.spice'"),
        ("*ng_script\necho hello\n", (), "test.cir:1: the first line is no title"),
        ("t\n.control\n.include more\n.endc\n", (), "test.cir:2: this control block includes"),
        ("t\n.subckt a b\nx1 b a\n.ends\nx1 0 a\n", (), "test.cir:3: subcircuits are nested"),
        ("t\n", ("-D", "ngbehavior=ps"), "ngbehavior=ps"),
        ("t\n", ("test.cir",), "one netlist"),
        ("t\n", ("--no-such-option",), "one netlist"),
    ],
)
def test_what_cannot_be_followed_goes_to_ngspice_as_it_is(desk, text, arguments, cause):
    (desk.folder / "test.cir").write_text(text)
    given = ["-b", *arguments, "test.cir"]
    prepared = prepare(given, Choice(), find_ngspice(), desk.folder, print)
    assert prepared.arguments == given
    assert cause in prepared.summary.note
