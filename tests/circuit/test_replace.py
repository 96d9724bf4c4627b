"""Cards take the place of transistors where that is safe, and the netlist keeps its meaning."""

import pytest

from phimos import PhimosWarning

CHAIN = """\
vin a 0 pulse(0 1.8 0.1n 50p 50p 1 2)
x1 a b vdd inv
x2 b y vdd inv
cb b 0 5f
cy y 0 5f"""
DELAY = "tran 1p 0.6n\nmeas tran delay trig v(a) val=0.9 rise=1 targ v(y) val=0.9 rise=1"
RING = "\n".join(f"x{n} r{n} r{(n + 1) % 25} vdd inv\n.ic v(r{n})={n % 2 * 1.8}" for n in range(25))


def agreeing(desk, rel=0.01, **choice):
    ours, theirs = desk.phimos(**choice), desk.plain()
    assert theirs.values
    assert ours.values == pytest.approx(theirs.values, rel=rel, abs=0)
    return ours


def test_a_large_transient_is_replaced_by_default(desk):
    desk.write(
        RING, "tran 2p 1n\nmeas tran delay trig v(r2) val=0.9 cross=1 targ v(r8) val=0.9 cross=1"
    )
    ours = agreeing(desk)
    assert (ours.summary.replaced, ours.summary.kept) == (50, 0)
    assert [card["instances"] for card in ours.summary.cards] == [25, 25]
    assert "level=54" not in ours.text


@pytest.mark.parametrize(
    ("circuit", "script", "reason"),
    [
        (CHAIN, DELAY, "the transient is small"),
        (RING, "op\nprint v(r3)", "there is no transient"),
        (RING, "tran 2p 1n\ndc vdd 1 1.8 1\nprint v(r3)", "the analysis dc"),
    ],
)
def test_other_runs_stay_exact_by_default(desk, circuit, script, reason):
    desk.write(circuit, script)
    summary = agreeing(desk, rel=0).summary
    assert summary.replaced == 0
    assert reason in str(summary)


@pytest.mark.parametrize(
    "circuit",
    [
        CHAIN.replace("x2 b y vdd inv", "x2 b y vdd inv m=3"),
        CHAIN.replace("x2 b y vdd inv", "x2 b y vdd inv params: wn = {k/2}\n.param k=4"),
        CHAIN.replace("x2 b y vdd inv", "xn y b 0 0 nfet w=1 l=0.2 ad=3\nxp y b vdd vdd guarded"),
        CHAIN.replace("x2 b y vdd inv", "x2 b y vdd outer\n.subckt outer a y vdd\nx1 a y vdd own\n")
        + "\n.subckt own a y vdd\nX1 A Y\n* a remark\n+ vdd INV ; another\n.ends\n.ends",
        f"{CHAIN}\n.param hot=85\n.temp {{hot}}",
    ],
    ids=["m", "parameters", "extracted", "nested", "temperature"],
)
def test_every_way_to_write_a_transistor_keeps_its_meaning(desk, circuit):
    desk.write(circuit, DELAY)
    assert agreeing(desk, everywhere=True).summary.replaced == 4


@pytest.mark.parametrize(
    ("lines", "script", "replaced", "reason"),
    [
        ("", "alter @m.x2.xn.m0[w]=3", 3, "a command names them"),
        ("", "set n=2\nalter @m.x{$n}.mp[w]=5", 0, "a command names them"),
        (".save all @m.x1.mp[gm]", "op\nprint @m.x1.mp[gm]", 3, "a command names them"),
        ("", "op\nprint @pch[vth0]", 2, "a command names their model"),
        ("", "alterparam shift=0.1\nreset", 2, "alterparam may change them"),
        (
            ".param u=1\n.param k={2*u}\nx3 y z vdd inv wn=k",
            "alterparam u=3\nreset",
            4,
            "alterparam",
        ),
        ("", "alterparam inv wn=3\nreset", 0, "alterparam may change them"),
        (".param vdd=1", "alterparam vdd=2\nreset", 4, "4 of 4"),
        ("", "altermod pch vth0=-0.6", 0, "the command altermod"),
        ("", "op\noption temp=125", 0, "the temperature changes"),
        ("", "dc temp 0 50 50", 0, "the temperature changes"),
        (".option savecurrents", "op\nlet on=@m.x1.mp[id]", 0, "their currents are saved"),
        ("vn n 0 ac 1\nrn n y 1g", "noise v(y) vn dec 1 1 10", 0, "the analysis noise"),
    ],
)
def test_what_a_command_touches_stays_the_foundry_s(desk, lines, script, replaced, reason):
    desk.write(f"{CHAIN}\n{lines}", f"{script}\n{DELAY}")
    summary = agreeing(desk, everywhere=True).summary
    assert summary.replaced == replaced
    assert reason in str(summary)


def test_mismatch_stays_random(desk):
    desk.write(CHAIN, f"setseed 1\nrepeat 3\nreset\n{DELAY}\nend", "mismatch")
    ours = desk.phimos(everywhere=True)
    assert ours.summary.reasons == {"they vary at random": 2}
    assert len(set(ours.values.values())) == 3


def test_a_draw_of_two_values_is_known_as_random(desk):
    drawn = (f"m{n} y a vdd vdd pch w={{limit({2 + n},1)}} l=0.2" for n in range(8))
    desk.write("\n".join([CHAIN, *drawn]), DELAY)
    assert desk.phimos(everywhere=True).summary.reasons == {"they vary at random": 8}


@pytest.mark.parametrize(("pattern", "kept"), [("X1", 2), ("x?.xn", 2), ("m.x2.mp", 1), ("mp", 2)])
def test_keep_names_instances(desk, pattern, kept):
    desk.write(CHAIN, DELAY)
    summary = desk.phimos(everywhere=True, keep=[pattern]).summary
    assert (summary.replaced, summary.reasons) == (4 - kept, {"--keep names them": kept})


def test_a_pattern_that_names_nothing_gets_a_warning(desk):
    desk.write(CHAIN, DELAY)
    with pytest.warns(PhimosWarning, match="--keep x9 names no instance"):
        desk.phimos(everywhere=True, keep=["x9"])


def test_a_size_that_the_library_refuses_is_still_refused(desk):
    desk.write(f"{CHAIN}\nx3 y a 0 0 nfet w=1 l=0.05", DELAY)
    ours = desk.phimos(everywhere=True)
    assert "could not find a valid modelname" in ours.said
    assert ours.values == {}


def test_the_control_block_runs_once(desk):
    (desk.folder / ".spiceinit").write_text("echo first >> marks\n")
    hidden = ".subckt spare a\n*# echo library >> marks\n.ends\n"
    desk.write(f"{CHAIN}\n.param unseen=1.234\n{hidden}", f"echo own >> marks\n{DELAY}")
    desk.plain()
    expected = (desk.folder / "marks").read_text()
    (desk.folder / "marks").unlink()
    assert desk.phimos(everywhere=True).summary.replaced == 4
    assert (desk.folder / "marks").read_text() == expected
    assert expected.count("own") == 1
