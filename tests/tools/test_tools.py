import json
import os
import platform
from pathlib import Path

import pytest

from phimos import ToolError, doctor
from phimos.tools import debian, find
from phimos.tools.target import Target


@pytest.fixture
def install_ngspice(tmp_path, monkeypatch):
    """Puts a shell script first on the path, under the name ngspice."""

    def install(body):
        path = tmp_path / "ngspice"
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.delenv("PHIMOS_NGSPICE", raising=False)
        return path

    return install


def test_doctor_reports_paths_and_versions(run_phimos):
    report = json.loads(run_phimos("doctor", "--json").stdout)
    for name in ("ngspice", "libngspice", "openvaf"):
        assert Path(report[name]).is_file()
    assert report["versions"]["ngspice"][:2].isdigit()


def test_an_installed_ngspice_that_works_is_preferred(install_ngspice):
    installed = install_ngspice(f'exec "{doctor().ngspice}" "$@"')
    assert find.find_ngspice().path == installed


@pytest.mark.parametrize(
    ("release", "advice"),
    [
        ({"ID": "ubuntu", "VERSION_ID": "24.04"}, "apt install ngspice libngspice0"),
        ({"ID": "ubuntu", "VERSION_ID": "22.04"}, "too old. Move to Ubuntu 24.04"),
        ({"ID": "linuxmint", "ID_LIKE": "ubuntu debian", "UBUNTU_CODENAME": "jammy"}, "too old"),
        ({"ID": "fedora"}, "dnf install ngspice libngspice"),
        ({"ID": "arch"}, "--enable-osdi"),
    ],
)
def test_off_debian_an_old_ngspice_gets_advice(install_ngspice, monkeypatch, release, advice):
    install_ngspice("echo ngspice-39; echo osdi: no such command")
    monkeypatch.setattr("platform.freedesktop_os_release", lambda: release)
    with pytest.raises(ToolError, match="version 39, was built without OSDI") as refusal:
        find.find_ngspice()
    assert advice in str(refusal.value)


def test_a_build_needs_no_ngspice_and_fetches_none(monkeypatch):
    monkeypatch.setenv("PHIMOS_NGSPICE", "/bin/false")
    monkeypatch.setenv("PHIMOS_LIBNGSPICE", "/bin/false")
    assert Target.here().ngspice is None


@pytest.mark.parametrize("variable", ["PHIMOS_OPENVAF", "PHIMOS_NGSPICE", "PHIMOS_LIBNGSPICE"])
@pytest.mark.parametrize("value", ["/no/such/tool", "/bin/false"])
def test_an_override_that_does_not_work_is_an_error(run_phimos, variable, value):
    done = run_phimos("doctor", env={variable: value})
    assert done.returncode == 2
    assert value in done.stderr
    assert "Traceback" not in done.stderr


def test_an_override_is_used(tmp_path, monkeypatch):
    link = tmp_path / "mine"
    link.symlink_to(doctor().ngspice)
    monkeypatch.setenv("PHIMOS_NGSPICE", str(link))
    assert doctor().ngspice == link


def test_debians_mirror_is_told_from_other_sources(monkeypatch):
    listing = """\
file:/vendor/ bookworm main
file:/security/ bookworm-security main
file:/debian/ bookworm main
file:/debian/ bookworm-updates main
file:/other/ bookworm stable
"""
    monkeypatch.setattr(debian, "run_tool", lambda *_: listing)
    assert debian.mirrors("bookworm") == ["file:/debian/", "file:/vendor/"]


def test_on_ubuntu_packages_come_from_the_universe_and_its_updates(monkeypatch):
    listing = "file:/ubuntu/ noble main\nfile:/ubuntu/ noble-updates main\n"
    monkeypatch.setattr(debian, "run_tool", lambda *_: listing)
    release = {"ID": "ubuntu", "VERSION_CODENAME": "noble"}
    monkeypatch.setattr("platform.freedesktop_os_release", lambda: release)
    lines = {f"deb file:/ubuntu/ {name} main universe\n" for name in ("noble", "noble-updates")}
    assert list(debian._sources(debian.debian_codename(), ["noble-backports"])) == [(lines, [])]


def test_a_private_library_finds_its_neighbours_after_the_cache_has_changed(monkeypatch, tmp_path):
    folder = tmp_path / f"first/ngspice-bookworm-{platform.machine()}/lib"
    monkeypatch.setenv("PHIMOS_CACHE", str(tmp_path / "second"))
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    assert find.library_environment(folder / "libngspice.so.0")["LD_LIBRARY_PATH"] == str(folder)
    assert "LD_LIBRARY_PATH" not in find.library_environment(tmp_path / "lib/libngspice.so.0")
