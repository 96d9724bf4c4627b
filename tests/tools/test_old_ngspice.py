"""ngspice 42 and 43 load only OSDI 0.3.

Later releases keep that loader, for files that do not export the size of their descriptor. So a
copy of the ngspice at hand that cannot find this symbol loads and refuses just what they do.
"""

import ctypes
import os
import re
import shlex
from pathlib import Path

import pytest

from phimos import Card, InputError, build_library, run_ngspice, sweep
from phimos.evaluator.osdi import Descriptor
from phimos.jobs.cards import checked_cards
from phimos.library.folder import loader
from phimos.tools import find
from phimos.tools.compile import compile_model, compile_source
from phimos.tools.old_osdi import as_osdi_0_3

RESISTOR = "module {0}(a, b); inout a, b; electrical a, b; analog I(a, b) <+ V(a, b); endmodule\n"
BENCH = """\
operating point, outputs, AC, noise and transient
.include "{folder}/phimos.lib"
.model nch phimos tox=2.5n nsubc=3e17 conois=1 nftrp=1e10
vdd vdd 0 1.2
vg g 0 dc 0.6 ac 1 sin(0.6 0.1 1g)
r1 vdd d 5k
n1 d g 0 0 nch w=1u l=0.13u m=2
.control
set numdgt=12
op
print v(d) @n1[gm]
ac lin 1 1g 1g
print vdb(d)
noise v(d) vg dec 2 1k 1g
print onoise_total
tran 20p 1n
print mean(v(d))
quit
.endc
.end
"""


def aged(binary, copy):
    copy.write_bytes(binary.read_bytes().replace(b"OSDI_DESCRIPTOR_SIZE", b"OSDI_DESCRIPTOR_NONE"))
    copy.chmod(0o755)
    return copy


@pytest.fixture(scope="module")
def old_tools(tmp_path_factory):
    """The variables that choose an old program and an old library."""
    folder = tmp_path_factory.mktemp("old")
    program, library = find.find_ngspice().path, find.find_libngspice().path
    # A private copy is started by a script, which names the folder of its libraries.
    private = program.parents[1] / "libexec/ngspice"
    binary = aged(private if private.exists() else program, folder / "binary")
    launcher = folder / "ngspice"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(str(binary))} "$@"\n')
    launcher.chmod(0o755)
    folders = [program.parents[1] / "lib", library.parent] if private.exists() else []
    return {
        "PHIMOS_NGSPICE": str(launcher),
        "PHIMOS_LIBNGSPICE": str(aged(library, folder / "libngspice.so.0")),
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, [*folders, os.getenv("LD_LIBRARY_PATH", "")])),
    }


@pytest.fixture
def old_ngspice(old_tools, monkeypatch):
    for name, value in old_tools.items():
        monkeypatch.setenv(name, value)


def results(folder, tmp_path):
    (tmp_path / "bench.cir").write_text(BENCH.format(folder=folder))
    return re.findall(r"^\S+ = \S+$", run_ngspice("-b", tmp_path / "bench.cir").stdout, re.M)


def test_the_probe_finds_what_each_part_loads(old_ngspice):
    for tool in (find.find_ngspice(), find.find_libngspice()):
        assert tool.needs_osdi_0_3
        assert tool.version[:2].isdigit()


def test_a_library_built_for_it_gives_every_digit(library_dir, tmp_path, request):
    expected = results(library_dir, tmp_path)
    assert len(expected) == 5
    request.getfixturevalue("old_ngspice")
    folder = build_library(tmp_path / "old").parent
    assert results(folder, tmp_path) == expected
    assert "For ngspice 42" in (folder / "phimos.lib").read_text()


def test_sweeps_run_on_it(request):
    card = Card("nch", {"tox": 2.5e-9})
    [expected] = sweep("idvg", card, vd=1)
    request.getfixturevalue("old_ngspice")
    [found] = sweep("idvg", card, vd=1)
    assert found["id"].tolist() == expected["id"].tolist()


def test_a_module_for_it_declares_no_states():
    # Before release 44, ngspice chooses time steps from them as if they were charges.
    def states(osdi):
        return Descriptor.in_dll(ctypes.CDLL(str(osdi)), "OSDI_DESCRIPTORS").state_count

    assert states(as_osdi_0_3(compile_model())) == 0 < states(compile_model())


def test_a_module_learns_of_the_first_iteration_from_the_flag_alone(old_ngspice, tmp_path):
    # Those releases have no such $simparam. The list that module.c gives them lacks "tnom", which
    # tells it from a later ngspice's own.
    source = '`include "disciplines.vams"\n' + RESISTOR.format("first").replace(
        "analog I(a, b) <+ V(a, b);",
        "\nparameter integer coskip = 1;\nanalog begin I(a, b) <+ V(a, b); "
        '$strobe("start %g %g %g", $simparam("iniLim", 0), $simparam("tnom", -1), V(a, b)); end',
    )
    head = loader(as_osdi_0_3(compile_source(source, "first")))
    (tmp_path / "a.cir").write_text(f"t\n{head}.model m first\nv1 a 0 2\nn1 a 0 m\n.op\n.end\n")
    starts = re.findall(r"start (\S+) (\S+)", run_ngspice("-b", tmp_path / "a.cir").stdout)
    assert starts[0] == ("1", "-1")
    assert starts[-1][0] == "0" and float(starts[-1][1]) > 0


def test_cards_are_read_back_where_no_model_s_parameter_can_be_printed(tmp_path, monkeypatch):
    # As in release 44 and earlier
    launcher, real = tmp_path / "ngspice", shlex.quote(str(find.find_ngspice().path))
    launcher.write_text(f"#!/bin/sh\nsed -i '/@.*\\[/d;/showmod/d' *.cir\nexec {real} \"$@\"\n")
    launcher.chmod(0o755)
    monkeypatch.setenv("PHIMOS_NGSPICE", str(launcher))
    (tmp_path / "a.lib").write_text(".param t=3n\n.model n phimos tox={t}\n")
    [reading] = checked_cards(tmp_path / "a.lib", None)
    assert (reading.card.given, reading.misreadings) == ({"tox": 3e-9}, ())


def test_only_the_version_differs_and_only_once():
    osdi = compile_source('`include "disciplines.vams"\n' + RESISTOR.format("r"), "r")
    old = as_osdi_0_3(osdi)
    pairs = zip(osdi.read_bytes(), old.read_bytes(), strict=True)
    assert [after for before, after in pairs if before != after] == [3]
    assert as_osdi_0_3(old) == old


def test_a_file_of_two_modules_is_refused():
    source = '`include "disciplines.vams"\n' + RESISTOR.format("a") + RESISTOR.format("b")
    with pytest.raises(InputError, match=r"holds 2 modules.*ngspice 44"):
        as_osdi_0_3(compile_source(source, "two"))


@pytest.mark.parametrize("length", [0, 10, 70, 5000])
def test_a_broken_file_is_left_for_ngspice_to_judge(tmp_path, length):
    whole = Path(compile_source('`include "disciplines.vams"\n' + RESISTOR.format("r"), "r"))
    (tmp_path / "cut.osdi").write_bytes(whole.read_bytes()[:length])
    assert as_osdi_0_3(tmp_path / "cut.osdi") == tmp_path / "cut.osdi"
