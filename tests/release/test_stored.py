"""The files that a release wrote or read open whole."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import phimos
from phimos.extract.recipe import read_recipe
from phimos.pdk.fitted import load_record
from phimos.pdk.read import read_pdk
from phimos.resources import NETLISTS_DIR

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def each_release_with(name):
    found = [release for release in RELEASES if (release / name).exists()]
    assert found
    return pytest.mark.parametrize("release", found, ids=lambda path: path.name)


@each_release_with("card.lib")
def test_the_card_keeps_every_value(release):
    text = (release / "card.lib").read_text("utf-8")
    lines = [line for line in text.splitlines() if not line.startswith("*")]
    stated = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", " ".join(lines))}
    assert len(stated) > 50
    assert dict(phimos.read_card(release / "card.lib").given) == pytest.approx(stated, 1e-14, 0)


@each_release_with("card.baseline.json")
def test_the_card_still_gives_its_baseline(release, run_phimos, tmp_path):
    files = release / "card.lib", release / "card.baseline.json"
    done = run_phimos("check", *files, "--tolerance", "1e-6", "-o", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@each_release_with("recipe.toml")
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


@each_release_with("lab/phimos.toml")
def test_the_options_beside_measurements_keep_their_meaning(release):
    curves = phimos.inspect_data(release / "lab").curves
    found = [(each.device.w_m, each.device.l_m, each.device.temp_c) for each in curves]
    assert sorted(found) == [pytest.approx((10e-6, 1e-6, temp_c)) for temp_c in (27, 125)]
    assert [(len(each["id"]), each["vd"][0]) for each in curves] == [(13, 0.05)] * 2


@each_release_with("pdk/nch.json")
def test_what_was_fitted_for_a_pdk_keeps_every_value(release):
    stored = json.loads((release / "pdk/nch.json").read_text("utf-8"))
    record = load_record(read_pdk(release / "pdk"), "nch")
    parts = stored.keys() - {"format", "version"}
    assert {part: getattr(record, part) for part in parts} == {part: stored[part] for part in parts}


@each_release_with("pdk/pdk.toml")
def test_a_pdk_still_gives_its_stand_in(release, tmp_path):
    pdk = shutil.copytree(release / "pdk", tmp_path / "pdk")
    phimos.build_library(tmp_path / "models", pdks=pdk, pdk_root=pdk)
    said = phimos.run_ngspice("-n", "-b", "pdk/bench.cir", cwd=tmp_path).stdout
    recorded = re.search(r"gave (\S+) A", (pdk / "bench.cir").read_text("utf-8"))[1]
    assert float(re.search(r"v1#branch = (\S+)", said)[1]) == pytest.approx(float(recorded), 1e-6)
