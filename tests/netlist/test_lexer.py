"""SPICE text falls into the statements that ngspice sees, and can be written back unchanged."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phimos.netlist.definitions import Scope
from phimos.netlist.lexer import as_bytes, lex, read_statements

HERE = Path("x.cir")
PIECES = [
    *(b".control", b".endc", b".subckt s a b", b".ends", b".model", b".lib", b"r1 a 0", b"x=1"),
    *(bytes([each]) for each in b"\n\n\n\r+*#;$'\"\\/ \t(){}=\xb5\xa0\x0c"),
    *(each.encode() for each in ("\r\n", "\ufeff", "\u200b", "\u2028", "µ", "*#")),
]
CIRCUIT = """\
* A comment
X$1 a\\$2 b  ; the first
* between

+ cell W=1u $ wide
+ note='a;b' // rest
.CONTROL
+ tran 1n 2n
.endc
*# run
.MACRO cell p q params: w=1
r1 p q \\\\
  {w}
.eom
"""


def test_statements_and_their_words():
    found = [(each.number, each.keyword, each.text.split()) for each in lex(CIRCUIT, HERE)]
    assert found == [
        (1, "*", []),
        (2, "", ["x$1", "a\\$2", "b", "cell", "w=1u", "note='a;b'"]),
        (7, ".control", []),
        (10, ".control", []),
        (11, ".subckt", [".macro", "cell", "p", "q", "params:", "w=1"]),
        (12, "", ["r1", "p", "q", "{w}"]),
        (14, ".ends", [".eom"]),
    ]
    [cell] = Scope(lex(CIRCUIT, HERE)).subcircuits["cell"]
    assert (cell.pins(), cell.arguments()) == (("p", "q"), {"w": "1"})


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=2), max_size=40).map(b"".join))
def test_any_text_is_written_back_unchanged(data):
    statements = list(lex(data.decode(errors="surrogateescape"), HERE))
    assert as_bytes(each.saved for each in statements) == data
    lines = [line for each in statements for line in each.lines]
    assert [line.number for line in lines] == list(range(1, len(data.splitlines()) + 1))
    assert [each for _, each in Scope(statements).owned] == statements
    assert not any("\n" in each.text for each in statements)


@pytest.mark.parametrize("folder", ["netlists", "tests/pdk"])
def test_whole_circuits_are_written_back_unchanged(folder):
    paths = list((Path(__file__).parents[2] / folder).rglob("*.cir"))
    assert paths
    for path in paths:
        assert as_bytes(each.saved for each in read_statements(path)[0]) == path.read_bytes()


@pytest.mark.parametrize("unit", ["* x\n", "\n", " ", "r1 a \\\n", "+ x\n", "'", ".control\n"])
def test_long_runs_are_read_to_their_end(unit):
    text = "r0 a b\n" + unit * 100_000
    statements = list(lex(text, HERE))
    assert "".join(each.saved for each in statements) == text
    assert statements[0].text.startswith("r0 a b")
