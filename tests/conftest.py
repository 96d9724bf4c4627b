"""Fixtures that every area's tests share. They use the real OpenVAF and the real ngspice."""

import gc
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from benchmarks.data import data_folder, listed_files
from phimos.library.folder import build
from phimos.pdk.folder import stand_in_files
from phimos.spice.simulator import Simulator

ROOT = Path(__file__).resolve().parents[1]


def pytest_collection_finish():
    """What is loaded by now stays, so the garbage collector need not search it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def only_groups(*titles):
    """Code that keeps `phimos verify` to some groups. tests/verify runs it whole."""
    return (
        "from phimos.verify.suite import GROUPS\n"
        f"for title in GROUPS.keys() - {titles}: del GROUPS[title]"
    )


@pytest.fixture(scope="session")
def simulator():
    with Simulator() as pool:
        yield pool


@pytest.fixture(scope="session")
def data_dir():
    folder = data_folder()
    if lacking := [name for name in listed_files() if not (folder / name).is_file()]:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{folder} lacks {len(lacking)} files of the public data; run `make data`")
    return folder


@pytest.fixture(scope="session")
def library_dir(tmp_path_factory):
    """A built library, at a path with a space and capitals."""
    no_stand_ins = partial(stand_in_files, pdks=[], installs={})
    return build(tmp_path_factory.mktemp("library") / "My Models", more=no_stand_ins).parent


@pytest.fixture(scope="session")
def run_phimos():
    """Runs the command line in a process of its own. `env` adds to the environment.

    `first` is Python code for that process, such as one from `only_groups`.
    """

    def run(*args, cwd=None, env=None, timeout=600, first=None):
        start = ["-c", f"{first}\nimport phimos.__main__"] if first else ["-m", "phimos"]
        return subprocess.run(
            [sys.executable, *start, *map(str, args)],
            cwd=cwd,
            env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    return run
