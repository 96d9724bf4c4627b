"""Reading a card runs nothing in it. Each script here would only create an empty file."""

import contextlib

import pytest

from phimos import InputError
from phimos.card.model import open_model
from phimos.jobs.cards import checked_cards

CARD = ".param a=2n\n.model n phimos tox={a}\n"
# ngspice runs each of these from an included file.
LIVE = [
    ".control\nRUN\n.endc",
    ".CONTROL\nRUN\n.ENDC",
    " \t.control\nRUN\n.endc",
    ".controls on\nRUN\n.endcontrol",
    ".control\npre_RUN\n.endc",
    ".control\r\nRUN\r\n.endc\r",
    "*# RUN",
    "  *#RUN",
    ".if (0)\n.control\nRUN\n.endc\n.endif",
    ".include script.inc",
    ".incl 'script.inc'",
    ".lib script.lib tt",
    ".library script.lib tt",
]
# These depend on how a release of ngspice cleans and joins lines.
DOUBTFUL = [
    ".control\nRUN",
    ".control\n.control\n.endc\nRUN\n.endc",
    ".con\\\\\ntrol\nRUN\n.endc",
    ".\\\\\ncontrol\nRUN\n.endc",
    ".con\rtrol\nRUN\n.endc",
    "\\\\\n+ .control\nRUN\n.endc",
    "\\\\\n*# RUN",
    "*\r# RUN",
    "* x\r*# RUN",
    "*ng_script\nRUN",
    "+ .include script.inc",
    ".option x=`RUN`",
    ".title `RUN`",
    *(f"{lead}# RUN" for lead in "#$;=,!?&%[(\f"),
    *(f"{lead}.control\nRUN\n.endc" for lead in "\ufeff\u00a0\f\v;,"),
    *(f"{lead}.include script.inc" for lead in "\ufeff\f;"),
]


@pytest.fixture
def planted(saved, tmp_path_factory):
    # ngspice may turn a script's letters to lower case.
    marker = tmp_path_factory.mktemp("marker") / "ran"

    def plant(script):
        run = f"shell touch {marker}"
        saved(f".control\n{run}\n.endc\n", "script.inc")
        saved(".lib tt\n.include script.inc\n.endl\n", "script.lib")
        return saved(f"{CARD}{script}\n".replace("RUN", run)), marker

    return plant


@pytest.mark.parametrize("script", LIVE + DOUBTFUL)
def test_no_script_runs(planted, ngspice, script):
    path, marker = planted(script)
    with contextlib.suppress(InputError):
        checked_cards(path, None)
    with contextlib.suppress(InputError):
        ngspice(open_model(path).netlist + "r1 a 0 1", "op")
    assert not marker.exists()
    if script in LIVE:
        assert checked_cards(path, None)[0].misreadings == ()
        ngspice(f'.include "{path}"\nr1 a 0 1', "op")
        assert marker.exists()
