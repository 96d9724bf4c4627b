"""Cards with parameters, conditions, sections and includes."""

import pytest

from phimos import InputError, PhimosWarning, read_card, read_cards
from phimos.jobs.cards import card_files, checked_cards
from phimos.netlist import includes

M = ".model n phimos"
CORNERS = f".lib tt\n{M} tox=2.5n\n.endl tt\n.LIB FF\n{M} tox=2.4n\n.ENDL\n"


@pytest.mark.parametrize(
    "text",
    [
        f".param oxide=2.5n skew=1.04\n{M} tox={{oxide*skew}}",
        f".param a=1.3n\n{M} tox='a * 2'",
        f"{M} tox={{a *\n+ b}}\n.param a=1.3n b=2",
        f".parameter a=2.6n\n{M} tox=a",
        f".func twice(x) {{2*x}}\n{M} tox={{twice(1.3n)}}",
        f"{M} tox={{agauss(2.6n, 1n, 1)}}",
        f".param thin=0\n.if (thin)\n{M} tox=2n\n.else\n{M} tox=2.6n\n.endif",
        f".subckt s d g s b t=2.6n\n{M} tox={{t}}\nn1 d g s b n w=1u l=1u\n.ends",
        f'.include "a b/values.inc"\n{M} tox={{oxide}}',
        f".lib 'corners.inc' thick\n{M} tox={{oxide/2}}",
        ".INC 'a b/card.inc' ; the card",
        f"A title\n{M} tox=2.6n\nvd d 0 1\nn1 d d 0 0 n w=1u l=1u\n.op\n.end",
    ],
)
def test_values_are_those_that_a_netlist_gets(saved, text):
    saved(".param oxide=2.6n", "a b/values.inc")
    saved(".lib thick\n.param oxide=5.2n\n.endl", "corners.inc")
    saved(f".include values.inc\n{M} tox={{oxide}}", "a b/card.inc")
    [reading] = checked_cards(saved(text), None)
    assert (reading.card.given, reading.misreadings) == ({"tox": 2.6e-9}, ())


def test_an_old_card_may_have_expressions(saved):
    card = read_card(saved(".param a=3n\n.model n pmos level=64 tox={a} coisub={1+1}"))
    assert card.given == {"type": -1, "tox": 3e-9, "coisub": 1}


def test_a_value_that_follows_the_temperature_warns(saved):
    with pytest.warns(PhimosWarning, match=":1: .*temper as 27 °C"):
        assert read_card(saved(f"{M} tox={{temper*0.1n}}")).given == {"tox": 2.7e-9}


def test_a_computed_value_is_checked(saved):
    with pytest.raises(InputError, match=":2: tox=-1e-9 cannot work"):
        read_card(saved(f".param a=1n\n{M} tox={{-a}}"))


def test_a_section_is_chosen_by_name(saved):
    path = saved(CORNERS)
    assert read_card(path, section="TT").given == {"tox": 2.5e-9}
    assert read_cards(path, section="ff")[0].given == {"tox": 2.4e-9}
    with pytest.raises(InputError, match="choose one with --section: tt, ff"):
        read_card(path)
    with pytest.raises(InputError, match="no section 'ss'; its sections are: tt, ff"):
        read_card(path, section="ss")


def test_corners_may_share_one_card(saved):
    corner = ".lib {}\n.param oxide={}\n.lib card.lib core\n.endl\n".format
    path = saved(corner("tt", "2n") + corner("ss", "3n") + f".lib core\n{M} tox={{oxide}}\n.endl")
    assert read_card(path, section="ss").given == {"tox": 3e-9}
    with pytest.raises(InputError, match="choose one with --section"):
        read_card(path)


def test_sections_with_different_cards_need_no_choice(saved):
    path = saved(CORNERS.replace(f"FF\n{M}", "FF\n.model fast phimos"))
    assert [card.name for card in read_cards(path)] == ["n", "fast"]


def test_a_files_own_cards_come_before_those_that_it_includes(saved):
    other = saved(".model p phimos type=-1", "other.lib")
    path = saved(f".include other.lib\n{M} tox=2n")
    assert read_card(path).name == "n"
    assert read_card(path, "p").polarity == -1
    assert other in card_files(path)


def test_includes_have_limits(saved, monkeypatch):
    for level in range(50):
        saved(f".include deep{level + 1}.lib", f"deep{level}.lib")
        saved(f".include wide{level + 1}.lib\n" * 9 * (level < 20), f"wide{level}.lib")
    with pytest.raises(InputError, match=r"deep40\.lib:1: .*deeper than the limit of 40"):
        read_card(saved(".include deep1.lib"))
    monkeypatch.setattr(includes, "MAX_LINES", 10_000)
    with pytest.raises(InputError, match="more than the limit of 10,000 lines"):
        read_card(saved(".include wide1.lib"))
