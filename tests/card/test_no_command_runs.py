"""Reading a card runs nothing in it. Each script here would only create an empty file."""

import contextlib
import random
from pathlib import Path

import pytest

from phimos import InputError
from phimos.card.model import open_model
from phimos.jobs.cards import checked_cards
from phimos.netlist.harmless import include_line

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
        library = saved(".lib tt\n.include script.inc\n.endl\n", "script.lib")
        # ngspice 42 does not look for a library beside the included file that names it.
        script = script.replace("script.lib", str(library))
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


@pytest.mark.parametrize(
    "command",
    [["sweep", "idvg", "CARD"], ["baseline", "CARD"], ["build", "--card", "CARD"]],
    ids=lambda words: words[0],
)
def test_no_command_runs_the_line_of_an_unused_subcircuit(saved, run_phimos, tmp_path, command):
    marker = tmp_path / "ran"
    case = (Path(__file__).parent / "cases/command_in_unused_subcircuit.lib").read_text()
    path = saved(case.replace("touch ran", f"touch {marker}"))
    done = run_phimos(
        *(path if word == "CARD" else word for word in command), "-o", "out", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert not marker.exists()


def test_no_random_file_leaves_a_marker(ngspice, tmp_path_factory):
    """The same files, as they are, must often leave one, or the test could not fail."""
    folder = tmp_path_factory.mktemp("marker")
    leads = [*"r+*#;$.=,\\\r\f\t x@!", "", "", "\ufeff", "\u00a0", "r\r", "+ ", ".e", "//"]
    cores = ["#RUN", "*#RUN", "# RUN", "*# RUN", ".control\nRUN\n.endc", "control\nRUN\n.endc"]
    cores += ["option a=`RUN`", "#pre_RUN", "r1 a b `RUN`"]
    frames = ["{}", ".subckt u a b\n{}\n.ends", ".if (0)\n{}\n.endif", ".model d d\n{}"]
    frames += [".subckt u a b\nr2 a b 1\n{}\n.ends\nx1 a 0 u", "r2 a 0 1 \\\\\n{}", "* x\r{}"]
    for seed in range(120):
        draw = random.Random(seed).choice
        text = draw(frames).format(draw(leads) + draw(["", "", draw(leads)]) + draw(cores)) + "\n"
        (folder / "saved.lib").write_bytes(
            text.replace("RUN", f"shell touch {folder}/live{seed}").encode()
        )
        ngspice(f'.include "{folder}/saved.lib"\nr1 a 0 1', "op")
        ngspice(
            include_line([text.replace("RUN", f"shell touch {folder}/ran{seed}")]) + "r1 a 0 1",
            "op",
        )
    assert list(folder.glob("ran*")) == []
    assert len(list(folder.glob("live*"))) >= 10
