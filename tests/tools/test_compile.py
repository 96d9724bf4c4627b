import platform
import struct
import subprocess
import sys

import pytest

from phimos import PhimosWarning, ToolError
from phimos.tools import compile as compiler
from phimos.tools.compile import compile_source, find_openvaf

RESISTOR = """`include "disciplines.vams"
module r(a, b); inout a, b; electrical a, b;
analog I(a, b) <+ 2 * V(a, b);
endmodule
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    # A linker that had to be fetched into the usual cache is not fetched again.
    monkeypatch.setenv("PATH", compiler.linker_environment()["PATH"])
    monkeypatch.setenv("PHIMOS_CACHE", str(tmp_path / "My Cache"))


def test_the_cache_is_keyed_by_source_and_flags(monkeypatch):
    first = compile_source(RESISTOR, "r")
    written = first.stat().st_mtime_ns
    assert compile_source(RESISTOR, "r").stat().st_mtime_ns == written
    assert compile_source(RESISTOR.replace("2", "3"), "r") != first
    monkeypatch.setattr(compiler, "OPENVAF_FLAGS", ("-O", "2"))
    assert compile_source(RESISTOR, "r") != first


def test_a_deleted_output_is_rebuilt():
    compile_source(RESISTOR, "r").unlink()
    with pytest.warns(PhimosWarning, match="made again"):
        assert compile_source(RESISTOR, "r").is_file()


def test_builds_at_the_same_time_compile_once(tmp_path, monkeypatch):
    counting = tmp_path / "openvaf"
    counting.write_text(f'#!/bin/sh\necho "$@" >> "$0.log"\nexec "{find_openvaf()}" "$@"\n')
    counting.chmod(0o755)
    monkeypatch.setenv("PHIMOS_OPENVAF", str(counting))
    script = f"import phimos.tools.compile as c; print(c.compile_source({RESISTOR!r}, 'r'))"
    command = [sys.executable, "-c", script]
    builds = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    assert len({build.communicate()[0] for build in builds}) == 1
    assert [build.returncode for build in builds] == [0, 0, 0]
    assert (tmp_path / "openvaf.log").read_text().count("r.va") == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (RESISTOR.replace("2", "missing"), "missing"),
        (f"`define TWICE 1\n`define TWICE 2\n{RESISTOR}", "OpenVAF warned"),
    ],
    ids=["error", "warning"],
)
def test_errors_and_warnings_stop_the_build_and_are_not_cached(tmp_path, source, message):
    with pytest.raises(ToolError, match=message):
        compile_source(source, "r")
    assert not list(tmp_path.rglob("*.osdi"))


def test_a_compiler_that_writes_nothing_is_noticed(monkeypatch):
    monkeypatch.setenv("PHIMOS_OPENVAF", "true")
    with pytest.raises(ToolError, match=r"wrote no r\.osdi"):
        compile_source(RESISTOR, "r")


def test_a_cache_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "My Cache").touch()
    with pytest.raises(ToolError, match="set PHIMOS_CACHE"):
        compile_source(RESISTOR, "r")


def test_off_debian_a_missing_linker_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("PHIMOS_OPENVAF", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("os.defpath", str(tmp_path))
    monkeypatch.setattr(compiler, "debian_codename", lambda: None)
    with pytest.raises(ToolError, match="install binutils"):
        compile_source(RESISTOR, "r")


def test_code_for_newer_processors_is_marked_for_the_loader():
    """The mark is the ELF property X86_ISA_1_NEEDED, with a bit for each level."""
    mark = struct.pack("<III", 0xC0008002, 4, 0b100)
    assert mark not in compile_source(RESISTOR, "r", "generic").read_bytes()
    if platform.machine() == "x86_64":
        assert mark in compile_source(RESISTOR, "r", "x86-64-v3").read_bytes()


def test_on_macos_the_options_go_to_clang_and_none_is_gnu_s(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (clang := tmp_path / "bin/clang").write_text('#!/bin/sh\necho "$@"\n')
    clang.chmod(0o755)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    environment = {"PATH": str(clang.parent)}
    options = compiler._processor_mark("x86-64-v3", environment)
    options += compiler._own_descriptor_options()
    environment = compiler._linking(options, tmp_path, environment)
    printed = subprocess.check_output(["clang", "a.o"], env=environment, text=True)
    assert printed == "-Wl,-no_data_const a.o\n"
