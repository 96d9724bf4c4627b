"""Fixtures that every area's tests share. They use the real OpenVAF and the real ngspice."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from phimos.spice.simulator import Simulator
from phimos.toolchain.library import build

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def simulator():
    with Simulator() as pool:
        yield pool


@pytest.fixture(scope="session")
def data_dir():
    folder = Path(os.environ.get("PHIMOS_DATA") or ROOT.parent / "shared" / "data").absolute()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no measured data at {folder}; set PHIMOS_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def library_dir(tmp_path_factory):
    """A built library, at a path with a space and capitals."""
    return build(tmp_path_factory.mktemp("library") / "My Models").parent


@pytest.fixture(scope="session")
def run_phimos():
    """Runs the command line in a process of its own. `env` adds to the environment."""

    def run(*args, cwd=None, env=None, timeout=600):
        return subprocess.run(
            [sys.executable, "-m", "phimos", *map(str, args)],
            cwd=cwd,
            env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    return run
