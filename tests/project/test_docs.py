"""The commands and the code of the docs run as printed, and the pages build into a site."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import phimos
from phimos.measured.keywords import HEURISTICS

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
SETS_UP = re.compile(r"(^|[;&|]\s*|-m )(\S*/)?(make|git clone|pip)(\s|$)", re.M)
RUN_ELSEWHERE = "phimos verify -o report\n"  # by tests/verify/test_command.py


def shell_blocks(page):
    blocks = re.findall(r"^ *```sh\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [block for block in blocks if not SETS_UP.search(block) and block != RUN_ELSEWHERE]


@pytest.mark.parametrize("page", list(filter(shell_blocks, PAGES)), ids=lambda page: page.name)
def test_shell_blocks_run(page, tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e", "-x", "-o", "pipefail", "-c", "\n".join(shell_blocks(page))],
        cwd=tmp_path,
        env=env,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


def run_python(script, folder):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def test_the_notebook_runs_to_its_stored_result(tmp_path):
    notebook = json.loads((ROOT / "docs/tutorial.ipynb").read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    *lines, last = "\n".join("".join(cell["source"]) for cell in cells).splitlines()
    printed = run_python("\n".join([*lines, f"print({last})"]), tmp_path)
    assert printed.splitlines() == ["good", *cells[-1]["outputs"][0]["data"]["text/plain"]]


def test_the_python_page_prints_what_it_shows(tmp_path):
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    # The last digits of a fit's errors depend on the processor.
    session = re.sub(r"\b(on|sub|gm|gds) \d\.\d+", r"\1 ...", session)
    (tmp_path / "session.txt").write_text(session, encoding="utf-8")
    script = (
        "import doctest, phimos; phimos.build_library('models');"
        "print(doctest.testfile('session.txt', False, optionflags=doctest.ELLIPSIS))"
    )
    assert "TestResults(failed=0, " in (printed := run_python(script, tmp_path)), printed


def test_the_site_builds_with_every_link_and_equation(tmp_path):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "docs", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    pages = {page.name: page.read_text(encoding="utf-8") for page in tmp_path.glob("*.html")}
    assert pages["model.html"].count("<math") > 100
    for name, page in pages.items():
        assert not re.search(r'<script[^>]*src="http|\$\$|<m[ino][^>]*>\\[a-z]+', page), name
    for name in phimos.__all__:
        assert f'id="phimos.{name}"' in pages["api.html"]
        assert f"`{name}`" in (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [n for n in phimos.__all__ if not re.search("Error|Warning", n)])
def test_each_public_name_has_an_example(name):
    assert "For example, `" in getattr(phimos, name).__doc__


def test_every_guess_of_the_readers_is_documented():
    page = (ROOT / "docs/data.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `([a-z-]+)` \|", page, re.M) == list(HEURISTICS)
