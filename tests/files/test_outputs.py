import os
from pathlib import Path

import pytest

from phimos import InputError
from phimos.files import check_outputs, readable, write_atomic, write_folder
from phimos.files.folder import RECORD
from phimos.report.figures import figure_bytes, literal, new_figure
from phimos.report.junit import render_junit
from phimos.report.page import render_page

WINDOWS_NAME = os.fsdecode(b"W10\xb5m")


@pytest.mark.parametrize(
    "name", ["file/below", "folder", "dangling/below", "x" * 300 + "/below", "/proc/new/x", "/"]
)
def test_what_cannot_be_written_is_found_without_a_trace(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "dangling").symlink_to("nowhere")
    with pytest.raises(InputError, match="cannot be written"):
        check_outputs(named=[tmp_path / "new/fine", tmp_path / name])
    assert len(list(tmp_path.rglob("*"))) == 3


@pytest.mark.parametrize("other", ["out/report.html", "out"])
def test_two_outputs_do_not_share_a_place(tmp_path, other):
    with pytest.raises(InputError, match="another output's place"):
        check_outputs(named=[tmp_path / other], reports=[tmp_path / "out/report.html"])


def test_a_report_replaces_only_a_report(tmp_path):
    path = tmp_path / "report"
    figure, axes = new_figure()
    axes[0, 0].set_title(literal(f"{WINDOWS_NAME} 測定"))
    for ours in (render_page("x", []), render_junit("phimos check", []), figure_bytes(figure)):
        write_atomic(path, ours)
        check_outputs(reports=[path])
    for theirs in ("<html>on phimos</html>", render_junit("pytest", []), b"\x89PNG", "vg,id\n"):
        write_atomic(path, theirs)
        check_outputs(named=[path])
        with pytest.raises(InputError, match="was not written by phimos"):
            check_outputs(reports=[path])


def test_a_name_from_windows_is_written_as_it_was_meant(tmp_path):
    write_atomic(tmp_path / WINDOWS_NAME, f"from {WINDOWS_NAME}")
    assert (tmp_path / WINDOWS_NAME).read_text(encoding="utf-8") == "from W10µm"
    assert readable(Path("é", WINDOWS_NAME)) == "é/W10µm"


def test_a_folder_is_filled_again_until_its_user_edits_a_file(tmp_path):
    write_folder(tmp_path, {"a.lib": "1", "sub/b.lib": "1"})
    write_folder(tmp_path, {"a.lib": "2"})
    write_folder(tmp_path, {"a.lib": "3", "sub/b.lib": "3"})
    (tmp_path / "sub/b.lib").write_text("mine")
    with pytest.raises(InputError, match=r"b\.lib: is not as phimos wrote it"):
        write_folder(tmp_path, {"a.lib": "4", "sub/b.lib": "4"})
    assert [(tmp_path / name).read_text() for name in ("a.lib", "sub/b.lib")] == ["3", "mine"]


@pytest.mark.parametrize("record", ["", "[]", '{"files": 1}'])
def test_a_damaged_record_vouches_for_nothing(tmp_path, record):
    write_folder(tmp_path, {"a.lib": "1"})
    (tmp_path / RECORD).write_text(record)
    with pytest.raises(InputError, match="is not as phimos wrote it"):
        write_folder(tmp_path, {"a.lib": "2"})
    write_folder(tmp_path, {"a.lib": "1"})
