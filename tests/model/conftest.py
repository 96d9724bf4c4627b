import re

import pytest

from phimos import run_ngspice
from phimos.library.folder import loader
from phimos.tools.compile import compile_model
from phimos.tools.find import find_ngspice


@pytest.fixture
def ngspice(tmp_path):
    """Runs a circuit and its commands in the ngspice program, with phimos or another module."""

    def run(circuit, commands="op", osdi=None):
        path = tmp_path / "test.cir"
        head = f"test\n{loader(find_ngspice().loadable(osdi or compile_model()))}"
        path.write_text(f"{head}{circuit}\n.control\nset numdgt=14\n{commands}\n.endc\n.end\n")
        return run_ngspice("-n", "-b", path, cwd=tmp_path)

    return run


@pytest.fixture
def printed(ngspice):
    """The same; gives each `name = value` that the commands print."""

    def run(*arguments, **options):
        done = ngspice(*arguments, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "rror" not in done.stdout + done.stderr, done.stdout + done.stderr
        found = re.findall(r"^(\S+?) *= +(\S+)", done.stdout, re.M)
        return {
            name: complex(*map(float, text.split(","))) if "," in text else float(text)
            for name, text in found
        }

    return run
