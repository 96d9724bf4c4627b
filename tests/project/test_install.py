"""phimos works when installed away from its checkout. Its dependencies are borrowed, for speed."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.conftest import only_groups

ROOT = Path(__file__).resolve().parents[2]
IGNORED = ["va/__pycache__/left.pyc", "netlists/.mypy_cache/left.json", "osdi/phimos.osdi"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository with the working tree's sources, and some files that git ignores."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("harness", "va", "netlists"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "LICENSE", ".gitignore", "README.md"):
        if (ROOT / name).exists():
            shutil.copy(ROOT / name, folder)
    for name in IGNORED:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    env = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        run("git", *arguments, cwd=folder, env=env)
    return folder


@pytest.fixture(scope="module")
def wheel(checkout):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=checkout)
    return next(checkout.glob("dist/*.whl"))


def test_the_wheel_holds_the_tracked_sources_and_nothing_else(checkout, wheel):
    tracked = run("git", "ls-files", "harness", "va", "netlists", cwd=checkout).splitlines()
    expected = {
        name.removeprefix("harness/") if name.startswith("harness/") else f"phimos/data/{name}"
        for name in tracked
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def installed(source, site):
    """Each file of the package, as pip installs it."""
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    files = (path for path in (site / "phimos").rglob("*") if path.is_file())
    return {path.relative_to(site): path.read_bytes() for path in files}


def test_a_wheel_and_git_install_the_same_working_files(checkout, wheel, run_phimos, tmp_path):
    site = tmp_path / "site"
    assert installed(wheel, tmp_path / "other") == installed(f"git+{checkout.as_uri()}", site)
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import phimos.resources as r; print(r.VA_DIR)", **there)
    assert Path(where.strip()).is_relative_to(site.resolve())
    assert "verify" in run(site / "bin/phimos", "--help", **there)
    done = run_phimos("verify", "-o", "report", first=only_groups("Equations"), **there)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "report/report.html").is_file()
