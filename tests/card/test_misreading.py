"""Cards whose text says one thing while ngspice reads another."""

import random
import re

import pytest

from phimos import Card, PhimosWarning, read_card
from phimos.card.parameters import load_table
from phimos.card.write import format_card
from phimos.jobs.cards import checked_cards, chosen_models

M = ".model n phimos"


def mended(path, misreadings):
    lines = path.read_bytes().splitlines()
    for each in misreadings:
        lines[each.line - 1] = each.cause.partition(" as: ")[2].encode()
    path.write_bytes(b"\n".join(lines))
    return path


@pytest.mark.parametrize(
    ("text", "line", "difference"),
    [
        (f"{M}(type=-1 tox=2.5n)", 1, "reads type=1 where the text says -1"),
        (f"{M}(vover=0 bb=2)", 1, "reads vover=0.01 where the text says 0"),
        (f"{M}(cgso=0 bb=2)", 1, "does not read cgso=0"),
        (f"{M} tox=2.5n\n; doping\n+ nsubc=3e17", 2, "reads nsubc=1e17 where the text says 3e17"),
        (f"{M}\n+ vfbc=-0.9 * fitted vfbc\n+ nsubc=3e17", 2, "reads vfbc=0 "),
        (f"{M} lp=0.02μm", 1, "reads lp=0.02 .*without U.03BC"),
        (f".param a=0.02μ\n{M} lp={{a}}", 1, "reads lp=0.02 "),
        (f"{M} tox=2.5d-9", 1, "reads tox=2.5 "),
        (f"{M} tox=2n*2", 1, "reads tox=2e-9 where the text says 4e-9"),
        (f"{M} vfbc=−0.9", 1, "finds no model n.*U.2212"),
        (f"{M} tox=2.5n\u00a0vfbc=-0.9", 1, "reads vfbc=-1 .*U.00A0"),
        (f"{M} tox=2.5n \u200bvfbc=-0.9", 1, "reads vfbc=-1 .*U.200B"),
        (f"{M} tox=2.5n \\\nvfbc=-0.9", 2, "finds no model n"),
        (f"My cards\n{M} tox=2.5n", 1, "finds no model n"),
        (f".subckt s d g s b\n{M}(tox=3n)\nn1 d g s b n w=1u l=1u\n.ends", 2, "reads tox=5e-9"),
    ],
)
def test_the_line_is_named_and_its_mend_works(saved, text, line, difference):
    path = saved(text)
    [reading] = checked_cards(path, None)
    [misreading] = reading.misreadings
    assert re.search(rf"card\.lib:{line}: .*{difference}", str(misreading))
    [again] = checked_cards(mended(path, [misreading]), None)
    assert (again.card, again.misreadings) == (reading.card, ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"\ufeff{M} tox=2n", ":1: .*byte order mark; save the file as UTF-8 without BOM"),
        (f"\ufeff.lib tt\n{M} tox=2n\n.endl", ":1: .*byte order mark"),
        (f"{M} tox=2n".encode("utf-16"), ":1: .*UTF-16.*save the file as UTF-8"),
        (f"* old Mac\r{M} tox=2n\r", ":1: .*save the file with LF or CRLF"),
        (f".include gone.lib\n{M} tox=2n", ":1: there is no file 'gone.lib'"),
        (f".include card.lib\n{M} tox=2n", ":1: card.lib includes itself"),
        (f".include other.lib\n{M} tox=2n", r":2: .*tox=3e-9.*first model of a name.*other\.lib:1"),
        (f".param a={{gone}}\n{M} tox=2n", r":1: .*Undefined parameter \[gone\]"),
        (f".param n=3\n{M} tox=2n", ":2: .*give the model a name"),
        (f".protect\n{M} tox=2n", r":1: ngspice stops at \.protect; start this line with"),
        (f".lib tt\n{M} tox=2n", r":1: this section has no \.endl"),
        (f"{M} tox=2n\n.lib tt\n.endl", r":2: ngspice cannot \.include a file with sections"),
        (f".if (0)\n{M} tox=2n\n.endif", ":2: ngspice skips n"),
    ],
)
def test_other_commands_take_the_text_with_a_warning(saved, content, message):
    saved(f"{M} tox=3n", "other.lib")
    with pytest.warns(PhimosWarning, match=message):
        [model] = chosen_models(saved(content), None)
    assert model.card == Card("n", {"tox": 2e-9})
    assert "tox=2e-9" in model.netlist


def test_each_faulty_line_is_named_for_its_own_card(saved):
    path = saved(f"{M}(type=-1)\n; x\n+ lp=0.02μ\n.model p phimos tox = 2N ; fine")
    faulty, sound = checked_cards(path, None)
    assert [each.line for each in faulty.misreadings] == [1, 2, 3]
    assert sound.misreadings == ()


def test_a_card_as_phimos_writes_it_is_read_in_full(saved):
    rows = load_table().model.values()
    given = {row.name: row.default if row.choices else row.default / (1 + 1e-9) for row in rows}
    path = saved(format_card(Card("all", given), ["µ; it's {a comment", "#"]))
    [reading] = checked_cards(path, None)
    assert (reading.card.given, reading.misreadings) == (given, ())
    assert reading.model.path == path


@pytest.mark.filterwarnings("ignore:.*phimos takes what the text says")
@pytest.mark.parametrize("seed", range(25))
def test_the_verdict_agrees_with_a_netlist_that_includes_the_file(saved, ngspice, seed):
    draw = random.Random(seed).choice
    meant = {"type": -1.0, "lp": 2e-8, "vfbc": -0.9}
    gaps = [
        " ",
        " ",
        "\n+ ",
        ", ",
        "\t",
        " \\\\\n",
        "\r\n+",
        " ; x\n+ ",
        " $ lp=1\n+ ",
        "\n; x\n+ ",
    ]
    gaps += ["\n* lp=1\n\n+", "\n# x\n+ ", " // x\n+ ", " * lp\n+ ", "\u00a0"]
    values = (["-1", "{-1}"], ["20n", "0.02um", "'2e-8'", "0.02µ", "0.02μ"], ["-.9", "-900mV"])
    text = M + draw([" ", " ", " (", "("])
    for name, spellings in zip(meant, values, strict=True):
        text += name + draw(["=", " = ", " "]) + draw(spellings) + draw(gaps)
    path = saved(text + "tox=2n nsubp=1e18\n")
    [reading] = checked_cards(path, None)
    assert reading.card.given == read_card(path).given == {**meant, "tox": 2e-9, "nsubp": 1e18}
    # ngspice 44 and earlier print no model's values, but each of these moves the current.
    twin = format_card(Card("twin", reading.card.given))
    lines = f'{twin}.include "{path}"\nv1 a 0 -1\nv2 b 0 -1\n'
    lines += "n1 a a 0 0 n l=0.2u\nn2 b b 0 0 twin l=0.2u"
    said = ngspice(lines, "op", "let ratio = i(v1) / i(v2)", "print ratio")
    is_same = any(abs(float(each) - 1) < 1e-9 for each in re.findall(r"ratio = (\S+)", said))
    assert is_same == (not reading.misreadings), text
