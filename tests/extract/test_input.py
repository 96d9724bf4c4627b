"""Recipes, options and outputs that cannot work are refused before the fit."""

import shutil
from pathlib import Path

import pytest

import phimos
from phimos.errors import InputError
from phimos.extract.recipe import DEFAULT_RECIPE, read_recipe
from phimos.resources import NETLISTS_DIR

STORED = Path(__file__).with_name("recipe_format1.toml")
DATA = NETLISTS_DIR / "examples" / "simulated" / "simulated_W10u_L0.35u.csv"


def test_a_stored_recipe_decides_what_is_fitted():
    given = phimos.extract_card(DATA, recipe=STORED).card.given
    assert given["rs"] == given["rd"] != 1e-4
    assert given["corsrd"] == 2
    assert given["nsubc"] == 2e17
    assert "vmax" not in given


def test_names_in_a_recipe_may_have_any_case(tmp_path):
    text = STORED.read_text()
    for word in ("nsubc", "vfbc", "xld", "room", "devices"):
        assert word in text
        text = text.replace(word, word.upper())
    (tmp_path / "upper.toml").write_text(text)
    assert read_recipe(tmp_path / "upper.toml") == read_recipe(STORED)


def test_the_printed_recipe_reads_back_as_windows_saves_it(run_phimos, tmp_path):
    text = run_phimos("extract", "--print-recipe").stdout
    (tmp_path / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert read_recipe(tmp_path / "mine.toml") == read_recipe(DEFAULT_RECIPE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\n", "format = 2\n", "reads format = 1"),
        ("nsubc = 2e17", "nsubx = 2e17", r":5: .*nearest name is 'nsub[cp]'"),
        ("nsubc = 2e17", "nsubc = -1", ":5: nsubc=-1 cannot work"),
        ("nsubc = 2e17", "nsubc = 2e17\nNSUBC = 3e17", ":5: nsubc is given twice"),
        ("nsubc = 2e17", "nsubc = 2,5", ":5: is not TOML"),
        ("nsubc = 2e17", "nsubc = " + "[" * 5000, "is not TOML"),
        ("nsubc = 2e17", "corsrd = 1.5", ":5: corsrd=1.5 cannot work"),
        ("error = 0.06", "error = 0", ":8: on: error must be"),
        ("min = -3", "min = 3", ":13: vfbc: min must be below max"),
        ("min = 1e3,", "min = nan,", ":14: min must be a number"),
        ('"lengths"', '"length"', ":15: needs: 'length' is not one of lengths"),
        ('"xld", "rs"]', '"xld", "tox"]', ":20: fit: 'tox' is not in"),
        ('devices = "room"', 'device = "room"', ":22: 'device' is not one of"),
        ("evaluations = 10", "evaluations = 100000", ":28: evaluations must be"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_line(tmp_path, old, new, message):
    text = STORED.read_text()
    assert old in text
    (tmp_path / "bad.toml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_recipe(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fix", "toxx"], "nearest name is 'tox'"),
        (["--fix", "tox=-1"], "cannot work"),
        (["--fix", "tox=thin"], "thin"),
        (["--fix", "xld=1u"], "no channel length"),
        (["--hold-out", "3u/3u"], "which have 10u/0.35u"),
        (["--hold-out", "10u/0.35u"], "leaves no transistor"),
        (["--hold-out", "wide"], "is not W/L"),
        (["--name", "a b"], "cannot name a model"),
        (["--report", "card.lib"], "another output's place"),
        (["-o", "data.csv"], "is an input"),
        (["--start", "p.lib"], "the card is PMOS but the data are NMOS"),
    ],
)
def test_bad_options_end_in_a_message_and_write_nothing(run_phimos, tmp_path, options, message):
    shutil.copy(DATA, tmp_path / "data.csv")
    (tmp_path / "p.lib").write_text(".model p phimos type=-1\n")
    done = run_phimos("extract", "data.csv", "-o", "card.lib", *options, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "p.lib"]
    assert (tmp_path / "data.csv").read_bytes() == DATA.read_bytes()
