import tomllib
from pathlib import Path

import pytest

from phimos import InputError
from phimos.extract.recipe import read_recipe
from phimos.files import parse_json, parse_toml

PATH = Path("some.file")


@pytest.mark.parametrize(
    "line",
    [
        "a" + ".a" * 30_000 + " = 1",
        '"a"' + " . \"=\" . '#'" * 10_000 + " = 1",
        "[a" + ".a" * 30_000 + "]",
        "a = {b" + ".b" * 30_000 + " = 1}",
        "a = " + "[" * 30_000,
        "a = " + "{a = " * 10_000,
        "a = ['''x'''', \"\"\"\\\"\"\"\", {" + "b." * 30_000 + "b = 1}]",
    ],
    ids=["key", "quoted", "table", "inline", "lists", "tables", "after strings"],
)
def test_deep_toml_is_refused_with_its_line(tmp_path, line):
    (tmp_path / "recipe.toml").write_text(f"format = 1\n{line}\n")
    with pytest.raises(InputError, match=r"recipe\.toml:2: is nested too deeply"):
        read_recipe(tmp_path / "recipe.toml")


def test_many_shallow_keys_are_limited_too():
    with pytest.raises(InputError, match="limit of 100,000 items"):
        parse_toml("".join(f"k{n}{'.a' * 20} = 1\n" for n in range(6000)), PATH)


def test_text_comments_and_numbers_are_not_nesting():
    marks = ".[{" * 50
    text = f"# {marks}\na = '{marks}'\nb = \"\\\"{marks}\"\nc = '''\n{marks}'''\nd = {[0.5] * 99}"
    assert parse_toml(text, PATH) == tomllib.loads(text)
    assert parse_json(f'["\\"{marks}"]', PATH) == [f'"{marks}']


@pytest.mark.parametrize("opening", ["[", '{"a":'])
def test_deep_json_is_refused(opening):
    with pytest.raises(InputError, match=r"some\.file:2: is nested too deeply"):
        parse_json("\n" + opening * 100_000, PATH)


@pytest.mark.parametrize("parse", [parse_json, parse_toml])
def test_faults_are_named(parse):
    with pytest.raises(InputError, match=":2: has a merge conflict"):
        parse("\n<<<<<<< HEAD\n", PATH)
    with pytest.raises(InputError, match=r":3: is not"):
        parse("\n\n?\n", PATH)
