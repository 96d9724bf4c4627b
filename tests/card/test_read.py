import pytest

from phimos import Card, InputError, PhimosWarning, read_card, read_cards
from phimos.card.parameters import load_table
from phimos.card.write import format_card
from phimos.netlist.lexer import MAX_FILE_BYTES
from phimos.resources import NETLISTS_DIR

CLEAN = "* 2.5 nm, 0.13 µm\n.model nch phimos type=1\n+ tox=2.5n vmax=7meg\n+ cj=1m\n"
EXPECTED = Card("nch", {"type": 1, "tox": 2.5e-9, "vmax": 7e6, "cj": 1e-3})


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.upper(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\u00a0"),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        ".model nch phimos(type=1, tox = 2.5n,vmax= 7MEG cj =1M)",
        ".model nch phimos (\n+type=1 tox=\n\n* tox=9n\n  + 2.5n\t vmax 7meg cj=1m\n+ )",
        ".model nch\n+ phimos type=1 $ tox=9n\n+ tox=2.5n ; x\n+ vmax=7e6 // y\n+ cj=1m * area",
        ".model nch phimos type=1 \\\\\ntox={2.5n} vmax='7meg' cj=1m",
        f"A title\n.lib tt\n{CLEAN}.endl\nN1 d g s b nch w=1u l=1u\n.model d1 d is=1f\n.end",
        f".include other.lib\n.control\n.model fake phimos\n.endc\n{CLEAN}",
    ],
)
@pytest.mark.filterwarnings("ignore:.*phimos takes what the text says")
def test_every_way_of_writing_gives_the_same_card(saved, content):
    assert read_cards(saved(content)) == [EXPECTED]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("+ nsbuc=1e17", r"card.lib:2: unknown parameter 'nsbuc'; the nearest name is 'nsubc'"),
        ("+ tox=-1n", r":2: tox=-1e-9 cannot work: it must be at least"),
        ("+ type=0", r":2: type=0 cannot work: it must be one of -1, 1"),
        ("+ coisub=2", r":2: coisub=2 cannot work"),
        ("+ w=1u", r":2: 'w' belongs on the instance line"),
        ("+ tox=2,5n", r":2: tox: .*decimal point"),
        ("+ tox=2.5 n", r":2: 'n' has no value"),
        ("+ tox= vfbc=-1", r":2: 'tox' has no value"),
        ("+ tox={a*2}", r":2: ngspice cannot work out .*Undefined parameter \[a\]"),
        ("+ tox=2n * 2", r":2: expected a parameter's name"),
        ("+ tox=nan", r":2: tox: 'nan' is not a number"),
        ("tox=2n", r":2: this line breaks the card above"),
        ("oxide and doping\n+ tox=2n", r":2: this line breaks the card above"),
        (".model N phimos", r":2: model n is already defined on line 1"),
        (".model phimos tox=2n", r":2: a .model line needs a name"),
        (".model a`b phimos", r":2: 'a`b' cannot name a model"),
    ],
)
def test_faults_are_named_with_their_line(saved, rest, message):
    with pytest.raises(InputError, match=message):
        read_cards(saved(f".model n phimos\n{rest}\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no .model card"),
        (b"\x7fELF\x02\x01\x01\x00\xff" * 9, "not a text file"),
        (b".model n phimos\n" * 1001, "limit of 1000 models"),
        (b".model n phimos tox=" + b"{ *" * 100_000, "expected a parameter"),
    ],
    ids=["empty", "binary", "many", "long line"],
)
def test_files_that_are_no_cards(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_cards(saved(content))


def test_a_file_past_the_limit_is_refused(saved):
    with pytest.raises(InputError, match="larger than the limit"):
        read_cards(saved(b"*" * (MAX_FILE_BYTES + 1)))


def test_unusual_and_repeated_values_warn(saved):
    with pytest.warns(PhimosWarning, match=r":2: tox=2e-7 is outside the usual range"):
        assert read_card(saved(".model n phimos\n+ tox=200n")).given == {"tox": 2e-7}
    with pytest.warns(PhimosWarning, match="tox is given twice"):
        assert read_card(saved(".model n phimos tox=2n tox=3n")).given == {"tox": 3e-9}


def test_one_of_several_models_is_chosen_by_name(saved):
    path = saved(f"{CLEAN}.model pch phimos type=-1\n")
    assert read_card(path, "PCH").polarity == -1
    with pytest.raises(InputError, match="several models; name one of: nch, pch"):
        read_card(path)
    with pytest.raises(InputError, match="no model 'x'; name one of: nch, pch"):
        read_card(path, "x")


def test_an_old_hisim_card_keeps_its_meaning(saved):
    old = """.MODEL P1 PMOS (LEVEL=64 VERSION=1.1.2 INFO=0 XJ=0.1U VDS0=0.05 COXX08=0
    + DL=10N DW=20N COISUB=2 COIIGS=-1 COGIDL=0 COOVLP=5 CORSRD=2 COCGBO=0.5 COADOV=3 )"""
    card = read_card(saved(old))
    flags = {"coisub": 1, "coiigs": 1, "cogidl": 0, "coovlp": 1, "corsrd": 1, "cocgbo": 0}
    assert card.given == {"type": -1, "xld": 1e-8, "xwd": 2e-8, "coadov": 1, **flags}
    assert card.values()["bb"] == 1
    negative = read_card(saved(".model n nmos level=111 coovlp=-3 corsrd=-1"))
    assert negative.given == {"type": 1, "coovlp": -1, "corsrd": 0}
    assert read_card(saved(".model n phimos corsrd=2")).given == {"corsrd": 2}


def test_an_old_card_may_hold_anything_in_effects_that_are_off(saved):
    old = ".model n nmos level=64 sub1=0 sub2=0 gidl2=0 ef=1k\n+ pthrou=0 kappa=7"
    with pytest.warns(PhimosWarning) as caught:
        assert read_card(saved(old)).given == {"type": 1, "sub1": 0}
    first, second = (str(each.message) for each in caught)
    assert ":2: pthrou belongs to HiSIM 1.2" in first and "changes nothing" in first
    assert "kappa" in second and "may differ" in second
    with pytest.raises(InputError, match="sub2=0 cannot work"):
        read_card(saved(".model n nmos level=64 coisub=1 sub2=0"))


def test_another_release_of_hisim_warns(saved):
    with pytest.warns(PhimosWarning, match=r"version=110 is read as HiSIM 1\.1\.2"):
        read_card(saved(".model n nmos level=64 version=110"))


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("nmos level=54 version=4.8 vth0=0.4", "BSIM"),
        ("pmos level=49 tox=3n", "BSIM"),
        ("nmos level=68 nsubc=1e17", "HiSIM2"),
        ("nmos vto=0.7 kp=1e-4", "SPICE level 1"),
        ("nmos level=44 tox=3n", "another model"),
        ("psp103va type=1", "psp103va"),
    ],
)
def test_cards_of_other_models_are_refused(saved, text, family):
    with pytest.raises(InputError, match=rf":1: x is .*{family}.*only phimos and HiSIM 1"):
        read_cards(saved(f".model x {text}"))


def test_another_model_beside_ours_is_skipped_aloud(saved):
    path = saved(f".model x nmos level=54\n{CLEAN}")
    with pytest.warns(PhimosWarning, match="skipped x, which is a BSIM"):
        assert read_cards(path) == [EXPECTED]
    with pytest.raises(InputError, match="BSIM"):
        read_card(path, "x")


def test_a_written_card_reads_back_exactly(saved):
    rows = load_table().model.values()
    given = {row.name: row.default if row.choices else row.default / (1 + 1e-15) for row in rows}
    card = Card("all", given)
    assert read_card(saved(format_card(card, ["two\n.model lines phimos"]))) == card


def test_a_card_made_in_code_is_checked_before_it_is_written():
    with pytest.raises(InputError, match="nearest name is 'tox'"):
        format_card(Card("n", {"toxx": 1e-9}))
    with pytest.raises(InputError, match="cannot name a model"):
        format_card(Card("n\n.control", {}))


@pytest.mark.parametrize("path", sorted(NETLISTS_DIR.glob("*.lib")), ids=lambda path: path.name)
def test_shipped_libraries_read_without_a_warning(path):
    assert all(card.name.startswith(path.stem) for card in read_cards(path))
