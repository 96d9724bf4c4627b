"""Recording a baseline, and what `check` makes of a changed card or a damaged file."""

import json
import re
from xml.etree import ElementTree

import pytest

from phimos import InputError, check_baseline, read_card, record_baseline
from phimos.card.write import format_card
from phimos.verify.cards import EVERY_EFFECT_CARDS

# Self-heating takes a capacitance through zero, where no relative tolerance holds.
CARD = EVERY_EFFECT_CARDS[0].updated(coselfheat=0)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory, run_phimos):
    folder = tmp_path_factory.mktemp("baseline")
    (folder / "card.lib").write_text(format_card(CARD))
    assert run_phimos("baseline", "card.lib", cwd=folder).returncode == 0
    return folder / "card.baseline.json"


def test_recording_again_gives_the_same_short_lines(baseline, tmp_path):
    assert record_baseline(CARD, tmp_path / "again.json").read_text() == baseline.read_text()
    assert max(map(len, baseline.read_text().splitlines())) <= 110


def test_an_unchanged_card_passes_with_a_wide_margin(baseline, run_phimos, tmp_path):
    card = baseline.with_name("card.lib")
    done = run_phimos("check", card, "--tolerance", "1u", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    suite = ElementTree.parse(tmp_path / "build/check/junit.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("30", "0")


def test_a_drift_fails_with_its_curve_bias_and_size(baseline, run_phimos, tmp_path):
    (tmp_path / "new.lib").write_text(format_card(CARD.updated(vfbc=-0.849)))
    done = run_phimos("check", "new.lib", baseline, "-o", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert "DRIFT every_effect_n: idvg of 1/0.13 µm, 27 °C, vd=0.05\n" in done.stdout
    assert re.search(r"  id at vg=\S+ was \S+ and is \S+ A \(-[23]\.\d+ %\)", done.stdout)
    old, new = re.search(r"threshold was (\S+) and is (\S+) V", done.stdout).groups()
    assert float(new) - float(old) == pytest.approx(1e-3, rel=0.1)
    assert "vfbc was -0.85 and is -0.849" in done.stdout
    failures = ElementTree.parse(tmp_path / "out/junit.xml").findall(".//failure")
    assert len(failures) == done.stdout.count("DRIFT")
    assert (tmp_path / "out/drift.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "quantity"),
    [("vmax", "id"), ("cj", "cdb"), ("gleak1", "ig"), ("sub1", "ib"), ("nftrp", "sfl")],
)
def test_a_fifth_of_a_percent_in_any_effect_is_caught(baseline, name, quantity):
    result = check_baseline(CARD.updated(**{name: 1.002 * CARD.values()[name]}), baseline)
    assert quantity in {drift.quantity for drift in result.drifts}
    assert not result.passed


def test_a_wider_tolerance_lets_a_small_change_through(baseline):
    result = check_baseline(CARD.updated(cj=1.002e-3), baseline, tolerance=0.01)
    assert result.passed
    assert result.notes == ["every_effect_n: cj was 0.001 and is 0.001002"]


def test_a_renamed_model_fails(baseline, tmp_path):
    (tmp_path / "new.lib").write_text(".model other phimos tox=3n")
    result = check_baseline(tmp_path / "new.lib", baseline, tmp_path)
    assert (result.passed, result.missing) == (False, ["every_effect_n"])
    assert "other is not in the baseline" in result.notes[0]
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall(".//failure")) == 1
    with pytest.raises(InputError, match="has no model 'other'"):
        check_baseline(read_card(tmp_path / "new.lib"), baseline)


def test_inputs_are_kept_and_requests_are_checked(baseline, tmp_path):
    card = baseline.with_name("card.lib")
    with pytest.raises(InputError, match="is an input"):
        record_baseline(card, card)
    with pytest.raises(InputError, match="record it with"):
        check_baseline(card, tmp_path / "none.json")
    with pytest.raises(InputError, match="tolerance is a share"):
        check_baseline(card, tolerance=float("nan"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_baseline_opens_as_editors_save_it(baseline, tmp_path, encoding):
    text = json.dumps(json.loads(baseline.read_text()), indent="\t", sort_keys=True)
    (tmp_path / "saved.json").write_text(text, encoding, newline="\r\n")
    assert check_baseline(CARD, tmp_path / "saved.json").passed


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r"(?s).*", "", ":1: is not whole JSON"),
        (r"(?s)\"curves.*", "", r":\d+: is not whole JSON"),
        (r"(?s).*", "[1]", "is not a phimos baseline"),
        (r"(?s).*", "[" * 10**5, "nested too deeply"),
        (r'\n "version"', '\n<<<<<<< HEAD\n "version"', ":3: has a merge conflict"),
        (r'"version": 1', '"version": 2', "has version 2.*upgrade phimos"),
        (r'"version": 1', '"version": 1, "version": 1', "gives 'version' twice"),
        (r'(?s)"models": .*', '"models": {}}', "1 to 50 models"),
        (r'"every_effect_n"', '"a b"', "cannot name a model"),
        (r'(?s)"curves": .*', '"curves": []}}}', "has no curves"),
        (r'"idvg"', "3", "curve 1: 'kind' is missing or is not text"),
        (r'"ig"\]', '"ig] quit"]', "curve 1: the column 'ig] quit' is unknown"),
        (r'"ig"\]', '["ig"]]', "is unknown"),
        (r'"swing"', '"gain"', "'gain' is no figure of these columns"),
        (r'"w_m"', '"width"', "'device' must give w_m"),
        (r'"w_m": [^,]*', '"w_m": -1', "w=-1 cannot work"),
        (r'"vd": 0.05', '"vd": true', "'vd' in 'fixed' must be"),
        (r'"vd": 0.05', '"vd": 1e30', "beyond the limit of 1000 V"),
        (r"\[0.06, [^,]*", "[0.06, NaN", "curve 1: point 2 must be 3 finite numbers"),
        (r"\[0.06, [^,]*", "[0.06, " + "9" * 5000, "point 2 must be 3 finite numbers"),
        (r"\[0.06, [^,]*", "[0.06", "point 2 must be 3 finite numbers"),
        (r"\[0.06,", "[0,0,0]," * 5000 + "[0.06,", "limit of 5000 points"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_baseline_gets_a_message(baseline, tmp_path, pattern, replacement, cause):
    damaged = tmp_path / "damaged.json"
    damaged.write_text(re.sub(pattern, replacement, baseline.read_text(), count=1))
    with pytest.raises(InputError, match=f"damaged.json.*{cause}"):
        check_baseline(CARD, damaged)
