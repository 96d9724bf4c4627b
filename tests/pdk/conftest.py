"""The stand-ins, built once with the foundries' libraries and once without."""

import re

import pytest

from benchmarks import foundries
from phimos import ToolError, build_library, run_ngspice
from phimos.pdk.read import read_pdk
from phimos.resources import NETLISTS_DIR


@pytest.fixture(scope="session")
def alone(tmp_path_factory):
    """The folder `pdk` of a build that knows of no install."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PDK_ROOT", raising=False)
        return build_library(tmp_path_factory.mktemp("alone") / "Models").parent / "pdk"


@pytest.fixture(scope="session", params=["sg13g2", "sky130", "gf180mcu"])
def pdk(request):
    return read_pdk(NETLISTS_DIR / "pdk" / request.param)


@pytest.fixture(scope="session")
def foundry_of(request):
    def find(name):
        try:
            return getattr(foundries, name)()
        except ToolError:
            # GF180MCU comes with the measured data, whose fixture skips or fails.
            request.getfixturevalue("data_dir")
            raise

    return find


@pytest.fixture
def ngspice(tmp_path):
    """Runs a netlist's text in the ngspice program; gives each `name = value`, and `said`."""

    def run(text, *options):
        (tmp_path / "test.cir").write_text(text)
        done = run_ngspice("-n", "-D", "num_threads=1", *options, "-b", "test.cir", cwd=tmp_path)
        found = re.findall(r"^(\S+?) *= +([-+.\de]+)\b", done.stdout, re.M)
        return {name: float(value) for name, value in found} | {"said": done.stdout + done.stderr}

    return run
