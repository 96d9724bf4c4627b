"""`phimos verify` as a user runs it."""

import base64
import json
import re
from xml.etree import ElementTree

import pytest

from phimos import Card, InputError, verify_card
from phimos.verify.suite import GROUPS
from tests.conftest import only_groups


@pytest.fixture(scope="module")
def default_run(run_phimos, tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify") / "My Report"
    return run_phimos("verify", "-o", folder), folder


def test_the_generic_pair_passes(default_run):
    done, folder = default_run
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert len(done.stdout.splitlines()) == len(GROUPS) + 3
    assert str(folder / "report.html") in done.stdout


def test_json_and_junit_list_the_same_checks(default_run):
    results = json.loads((default_run[1] / "results.json").read_text())
    assert (results["format"], results["version"]) == ("phimos-verify", 1)
    assert results["models"] == ["generic130_n", "generic130_p"]
    assert list(dict.fromkeys(check["group"] for check in results["checks"])) == list(GROUPS)
    names = [f"{check['group']}: {check['name']}" for check in results["checks"]]
    assert len(set(names)) == len(names)
    cases = ElementTree.parse(default_run[1] / "junit.xml").iter("testcase")
    assert [case.get("name") for case in cases] == names


def test_the_page_needs_no_other_file_and_has_plots_for_each_group(default_run):
    page = (default_run[1] / "report.html").read_text(encoding="utf-8")
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    sections = page.split("<h2")[1:]
    assert len(sections) == len(GROUPS)
    for title, section in zip(GROUPS, sections, strict=True):
        pictures = re.findall(r"image/svg\+xml;base64,([^\"]+)", section)
        assert pictures or title in ("Card text", "Layout stress", "Radio frequencies")
        for drawing in map(base64.b64decode, pictures):
            outlines = [part.get("d", "") for part in ElementTree.fromstring(drawing).iter()]
            assert not re.search("nan|inf", "".join(outlines))


def test_an_unsound_model_of_a_file_fails_and_is_named(run_phimos, tmp_path):
    cards = ".model good phimos\n.model odd phimos dibl=-0.04\n+ lp=0.02\u03bc\n"
    text = f".lib tt\n.model odd phimos\n.endl\n.lib ff\n{cards}.endl\n"
    (tmp_path / "two.lib").write_text(text, encoding="utf-8")
    arguments = ["two.lib", "--section", "ff", "--model", "ODD", "-o", "out"]
    first = only_groups("Card text", "Curve shapes")
    done = run_phimos("verify", *arguments, cwd=tmp_path, first=first)
    assert done.returncode == 1
    assert "odd: least gds/Id" in done.stdout
    assert "odd: lines that ngspice misreads" in done.stdout
    assert "two.lib:7:" in done.stdout
    assert "good" not in done.stdout
    assert json.loads((tmp_path / "out/results.json").read_text())["passed"] is False
    assert ElementTree.parse(tmp_path / "out/junit.xml").find(".//failure") is not None
    assert 'class="verdict failed"' in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.lib"], "absent.lib: cannot be read"),
        (["typo.lib"], "typo.lib:1: unknown parameter 'toxx'"),
        (["report.html", "-o", "."], "report.html: is an input"),
        (["-o", "typo.lib"], "typo.lib: is not a folder"),
        (["--section", "tt"], "has no section"),
        (["--model", "nch"], "has no model 'nch'"),
    ],
)
def test_bad_input_is_refused(run_phimos, tmp_path, arguments, message):
    (tmp_path / "typo.lib").write_text(".model nch phimos toxx=2n\n")
    (tmp_path / "report.html").write_text(".model nch phimos\n")
    done = run_phimos("verify", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert len(list(tmp_path.iterdir())) == 2


def test_a_card_made_in_code_is_checked_first():
    with pytest.raises(InputError, match="tox=-1 cannot work"):
        verify_card(Card("nch", {"tox": -1}))
