"""What a fit says of itself."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from phimos import Dataset, InputError, extract_card
from phimos.extract.economy import most_useful
from phimos.resources import NETLISTS_DIR

CASES = Path(__file__).with_name("cases")
SAMPLE = NETLISTS_DIR / "examples" / "simulated"


def test_a_wrong_size_fails_and_is_named_everywhere(run_phimos, tmp_path):
    done = run_phimos("extract", CASES / "W10u_L1u.csv", "-o", "n.lib", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.splitlines()[-1].startswith("Verdict: failed.")
    assert re.search(r"warning: mobility is at its bound \(mueph1 high", done.stdout)
    files = [tmp_path / "n.lib", tmp_path / "n-report" / "report.html"]
    for text in (done.stdout, *(path.read_text("utf-8") for path in files)):
        assert "Verdict: failed" in text
        assert re.search("W/L is suspect.*too small", text)


def test_a_cryogenic_file_is_named_and_a_cold_fit_is_doubtful():
    with pytest.raises(InputError, match=r"W10u_L1u_4K\.csv: -269\.15 °C.*--exclude temp=-269\.15"):
        extract_card(CASES / "W10u_L1u_4K.csv")
    result = extract_card(CASES / "W10u_L1u_4K.csv", temp_c=-250)
    assert result.score.figures.on < 0.05
    assert result.verdict.grade == "doubtful"
    assert "freeze out" in result.verdict.warnings[0]


def test_few_curves_free_few_parameters():
    two = Dataset.load(SAMPLE).select(kind="idvg", l_m=0.35e-6, vb=0)
    result = two.fit()
    assert result.verdict.grade == "good"
    assert "9 parameters were fitted to 2 curves" in result.verdict.summary
    assert "with so few curves" in " ".join(result.verdict.advice)
    assert result.score.figures.on < 0.02
    assert "3 parameters" in two.fit(max_free=3).verdict.summary


def test_a_device_that_contradicts_the_others_is_named():
    curves = list(Dataset.load(SAMPLE).select(kind="idvg", vd=0.05, vb=0))
    wrong = next(curve for curve in curves if curve.device.l_m == pytest.approx(0.35e-6))
    twin = replace(wrong, device=replace(wrong.device, l_m=0.36e-6))
    odd = twin.with_columns({"id": 2.5 * twin["id"]})
    verdict = Dataset.from_curves([*curves, odd], floor_a=1e-10).fit(max_free=99).verdict
    assert verdict.grade != "good"
    assert verdict.warnings[0].startswith("10/0.36 µm, 27 °C fit far worse")


def test_of_two_parameters_that_act_alike_one_is_kept():
    slopes = np.array([[10, 10, 0], [0, 0, 1]])
    kept = most_useful(np.ones(3), slopes.T @ slopes + 0.01 * np.eye(3), 2)
    assert kept in ([0, 2], [1, 2])


def test_the_verdict_names_the_curve_that_spoils_a_fit(tmp_path):
    data = Dataset.load(SAMPLE).select(l_m=[0.35e-6, 1e-6])
    [wrong] = data.select(kind="idvg", l_m=1e-6, vd=1.2, vb=0)
    curves = [c.with_columns({"id": 1.3 * c["id"]}) if c is wrong else c for c in data]
    result = Dataset.from_curves(curves, floor_a=1e-10).fit(report=tmp_path)
    named = "simulated_W10u_L1u.csv: 10/1 µm, 27 °C: Id-Vg at Vds = 1.2 V: "
    assert result.verdict.costliest[0].startswith(named)
    assert f"costs most: {named}" in repr(result.verdict)
    rule = shlex.split(result.verdict.advice[0].partition("--exclude")[2])
    assert len(Dataset.load(SAMPLE, exclude=rule)) == len(Dataset.load(SAMPLE)) - 1
    shares = [each.share for each in result.score.costliest_curves]
    assert sum(shares) == pytest.approx(1)
    assert shares[0] > 3 * shares[1]
    page, error = (tmp_path / "report.html").read_text("utf-8"), result.standard_errors["vfbc"]
    assert named in page
    assert f"<td>vfbc</td><td>{result.card.given['vfbc']:.4g}</td><td>{error:.2g}</td>" in page
