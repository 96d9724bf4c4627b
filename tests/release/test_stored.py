"""A card, a baseline and a recipe that a release wrote open whole."""

import re
import tomllib
from pathlib import Path

import pytest

import phimos
from phimos.extract.recipe import read_recipe
from phimos.resources import NETLISTS_DIR

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_the_card_keeps_every_value(release):
    text = (release / "card.lib").read_text("utf-8")
    lines = [line for line in text.splitlines() if not line.startswith("*")]
    stated = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", " ".join(lines))}
    assert len(stated) > 50
    assert dict(phimos.read_card(release / "card.lib").given) == pytest.approx(stated, 1e-14, 0)


def test_the_card_still_gives_its_baseline(release, run_phimos, tmp_path):
    files = release / "card.lib", release / "card.baseline.json"
    done = run_phimos("check", *files, "--tolerance", "1e-6", "-o", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_recipe_keeps_every_step_and_still_fits(release):
    stored = tomllib.loads((release / "recipe.toml").read_text("utf-8"))
    recipe = read_recipe(release / "recipe.toml")
    assert [list(step.fit) for step in recipe.steps] == [step["fit"] for step in stored["step"]]
    assert recipe.freedoms.keys() == stored["parameters"].keys()
    assert recipe.start == stored["start"]
    fitted = phimos.extract_card(
        NETLISTS_DIR / "examples/simulated", recipe=release / "recipe.toml"
    )
    assert fitted.score.figures.on < 0.02
