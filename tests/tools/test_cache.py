"""An entry of the cache is checked before it is used."""

import pytest

from phimos import PhimosWarning, ToolError
from phimos.tools.cache import cached_folder
from phimos.tools.compile import linker_environment
from phimos.tools.find import find_tools

CONTENT = bytes(range(256)) * 64
DAMAGES = {
    "cut": lambda path: path.write_bytes(path.read_bytes()[:20]),
    "zeroed": lambda path: path.write_bytes(bytes(9) + path.read_bytes()[9:]),
    "empty": lambda path: path.write_bytes(b""),
}


def fill(folder):
    (folder / "lib").mkdir()
    (folder / "main").write_bytes(CONTENT)
    (folder / "lib/other").write_bytes(CONTENT)


def offline(_folder):
    raise ToolError("no network")


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("PHIMOS_CACHE", str(tmp_path))
    return cached_folder("kind/entry", fill, needs="main")


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("file", ["main", "lib/other", ".checksums*"])
def test_any_damaged_file_has_the_entry_made_again(entry, file, damage):
    DAMAGES[damage](next(entry.glob(file)))
    with pytest.warns(PhimosWarning, match="entry was damaged"):
        cached_folder("kind/entry", fill, needs="main")
    cached_folder("kind/entry", offline, needs="main")
    assert (entry / "main").read_bytes() == (entry / "lib/other").read_bytes() == CONTENT


def test_a_damaged_entry_is_never_handed_out(entry):
    DAMAGES["cut"](entry / "main")
    with pytest.warns(PhimosWarning), pytest.raises(ToolError, match="no network"):
        cached_folder("kind/entry", offline, needs="main")


@pytest.mark.parametrize(("filler", "content"), [(fill, CONTENT), (offline, b"old")], ids=["", "-"])
def test_an_earlier_release_s_entry_is_kept_only_if_it_cannot_be_made(entry, filler, content):
    next(entry.glob(".checksums*")).unlink()
    (entry / "main").write_bytes(b"old")
    assert (cached_folder("kind/entry", filler, needs="main") / "main").read_bytes() == content


def test_doctor_finds_damage_in_entries_that_it_does_not_use(run_phimos, request):
    tools = find_tools()
    chosen = {"PHIMOS_NGSPICE": tools.ngspice, "PHIMOS_LIBNGSPICE": tools.libngspice}
    chosen |= {"LD_LIBRARY_PATH": tools.libngspice.parent, "PATH": linker_environment()["PATH"]}
    entry = request.getfixturevalue("entry")
    DAMAGES["zeroed"](entry / "main")
    done = run_phimos("doctor", env=chosen)
    assert (done.returncode, entry.exists()) == (0, False)
    assert f"{entry} was damaged" in done.stderr
