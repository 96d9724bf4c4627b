"""docs/add-an-effect.md works as printed, on a copy of the checkout."""

import json
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EDIT = re.compile(
    r"^In (?:the new file )?`(\S+)`(?:, after the line with `(.+?)`)?:\n\n```\w+\n(?s:(.*?))^```",
    re.M,
)


def test_the_page_s_effect_compiles_and_passes_verify(run_phimos, tmp_path):
    for folder in ("harness", "va", "netlists"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    edits = EDIT.findall((ROOT / "docs/add-an-effect.md").read_text(encoding="utf-8"))
    assert len(edits) == 5
    for name, anchor, text in edits:
        path = tmp_path / name
        if anchor:
            lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
            [index] = [index for index, line in enumerate(lines) if anchor in line]
            text = "".join([*lines[: index + 1], text, *lines[index + 1 :]])
        path.write_text(text, encoding="utf-8")

    done = run_phimos("verify", "-o", "out", cwd=tmp_path, env={"PYTHONPATH": tmp_path / "harness"})
    assert done.returncode == 0, done.stdout + done.stderr
    checks = json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))["checks"]
    assert [check["passed"] for check in checks if "dibl2: " in check["name"]] == [True, True]
