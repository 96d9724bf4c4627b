"""admsXml, through which Xyce reads Verilog-A, accepts `phimos.va`."""

import shutil

from phimos.render.module import render
from phimos.tools.debian import debian_codename, private_adms
from phimos.tools.process import run_tool


def find_adms():
    if found := shutil.which("admsXml"):
        return found
    codename = debian_codename()
    assert codename, "admsXml is missing: install the package adms"
    return private_adms(codename) / "bin/admsXml"


def test_adms_reads_the_model_with_no_warning(tmp_path):
    (tmp_path / "phimos.va").write_text(render())
    output = run_tool([find_adms(), "phimos.va"], 300, cwd=tmp_path)
    assert "elapsed time" in output
    complaints = [line for line in output.splitlines() if not line.startswith("[info")]
    assert [line for line in complaints if "disciplines.vams" not in line] == []
