"""`make data`, against repositories on this machine."""

import os
import shutil
import subprocess
from dataclasses import replace

import pytest

from benchmarks.data import SOURCES, digest, fetch, listed_files
from phimos import ToolError

# The folder that each source's files are put in, which `fetch` must not depend on.
LAYOUT = {
    "sg13g2": "ihp-sg13g2/libs.doc/meas/MOS/a die",
    "sky130": "cells/nfet",
    "gf180mcu": "models/ngspice",
}


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    env = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    command = ["git", *identity, *arguments]
    return subprocess.check_output(command, cwd=folder, env=env, text=True).strip()


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    """An address, sources and files. Each repository has moved on from its pinned commit."""
    root = tmp_path_factory.mktemp("mirror")
    sources, files = [], {}
    for source in SOURCES:
        repository = root / source.repository
        folder = repository / LAYOUT[source.name]
        folder.mkdir(parents=True)
        names = [name for name in listed_files() if name.startswith(source.name)]
        paths = {name: folder / name.rpartition("/")[2] for name in (names[0], names[-1])}
        for name, path in paths.items():
            path.write_text(f"{name}\n")
            files[name] = digest(path)
        shutil.copy(path, path.with_stem(f"{path.stem}_unlisted"))
        (repository / "LICENSE").write_text("terms")
        git(repository, "init", "--quiet")
        git(repository, "config", "uploadpack.allowFilter", "true")
        git(repository, "add", ".")
        git(repository, "commit", "--quiet", "-m", "Pinned")
        sources.append(replace(source, commit=git(repository, "rev-parse", "--short", "HEAD")))
        path.write_text("measured again")
        git(repository, "commit", "--quiet", "-am", "Later")
    return root.as_uri(), sources, files


def test_the_listed_files_of_the_pinned_commits_arrive_once(mirror, tmp_path):
    host, sources, files = mirror
    fetch(tmp_path, host, sources, files)
    found = {
        str(p.relative_to(tmp_path)): p.read_text() for p in tmp_path.rglob("*") if p.is_file()
    }
    licences = {f"{source.name}/LICENSE": "terms" for source in sources}
    assert found == {name: f"{name}\n" for name in files} | licences
    fetch(tmp_path, f"{host}/gone", sources, files)

    damaged = next(iter(files))
    (tmp_path / damaged).write_text("cut sh")
    fetch(tmp_path, host, sources, files)
    assert digest(tmp_path / damaged) == files[damaged]


def test_failures_are_explained_and_leave_nothing(mirror, tmp_path):
    host, sources, files = mirror
    with pytest.raises(ToolError, match=r"(?s)cannot fetch.*PHIMOS_DATA_MIRROR"):
        fetch(tmp_path, f"{host}/gone", sources, files)
    with pytest.raises(ToolError, match="at 0000000"):
        fetch(tmp_path, host, [replace(sources[0], commit="0000000")], files)
    with pytest.raises(ToolError, match="has another SG13_"):
        fetch(tmp_path, host, [replace(sources[0], commit="HEAD")], files)
    assert list(tmp_path.iterdir()) == []


def test_the_list_is_that_of_the_data_in_use(data_dir):
    assert {name: digest(data_dir / name) for name in listed_files()} == listed_files()
