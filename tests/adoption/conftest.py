import re

import pytest

from phimos import build_library, run_ngspice


@pytest.fixture(scope="session")
def pdk_dir(tmp_path_factory):
    """A built library at a path with capitals. `.lib` takes none with a space."""
    return build_library(tmp_path_factory.mktemp("pdk") / "Models").parent


@pytest.fixture(scope="session")
def printed():
    """Runs the ngspice program on a netlist from the root folder; gives each `name = value`."""

    def run(netlist, *options):
        done = run_ngspice("-n", *options, "-b", netlist, cwd="/")
        assert done.returncode == 0, done.stdout + done.stderr
        found = re.findall(r"^(\S+?) *= +(\S+)", done.stdout, re.M)
        return {name: float(text) for name, text in found}

    return run
