"""admsXml, through which Xyce reads Verilog-A, accepts `phimos.va`."""

import re
import shutil

from phimos.render.module import render
from phimos.tools.debian import debian_codename, private_copy
from phimos.tools.process import run_tool


def find_adms():
    if found := shutil.which("admsXml"):
        return found
    codename = debian_codename()
    assert codename, "admsXml is missing: install the package adms"
    reason = "a test needs admsXml, which is not installed"
    return private_copy("admsXml", ["adms"], codename, [codename], reason) / "bin/admsXml"


def test_adms_reads_the_model_with_no_warning(tmp_path):
    (tmp_path / "phimos.va").write_text(render())
    output = run_tool([find_adms(), "phimos.va"], 300, cwd=tmp_path)
    assert "elapsed time" in output
    # Where it finds no standard header, it writes one and says so.
    output = re.sub(r".*vams header file created\n.*'disciplines.vams'\n", "", output)
    assert [line for line in output.splitlines() if not line.startswith("[info")] == []
