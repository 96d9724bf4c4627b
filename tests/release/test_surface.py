"""Every release's functions, flags, parameters, outputs and library names are still there."""

import json
from pathlib import Path

import pytest

from phimos import build_library
from tests.release.surface import surface

RECORDS = sorted(Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return surface(build_library(tmp_path_factory.mktemp("release") / "models").parent)


@pytest.fixture(params=RECORDS, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.mark.parametrize("part", ["names", "outputs", "noise"])
def test_names_remain(part, released, today):
    assert released[part]
    assert set(released[part]) - set(today[part]) == set()


@pytest.mark.parametrize("part", ["parameters", "aliases"])
def test_parameters_keep_their_defaults(part, released, today):
    assert {name: today[part].get(name) for name in released[part]} == released[part]


@pytest.mark.parametrize("part", ["classes", "library"])
def test_members_remain(part, released, today):
    assert released[part].keys() - today[part].keys() == set()
    lost = {name: set(old) - set(today[part][name]) for name, old in released[part].items()}
    assert {name: gone for name, gone in lost.items() if gone} == {}


def test_old_calls_still_bind(released, today):
    for function, old in released["functions"].items():
        new = {argument["name"]: argument for argument in today["functions"][function]}
        for place, argument in enumerate(old):
            now = new.pop(argument["name"])
            if argument["kind"] == "POSITIONAL_OR_KEYWORD":
                assert today["functions"][function][place] == now, function
                assert now["kind"] == argument["kind"], function
            assert argument["default"] in ("required", now["default"]), (function, argument)
        assert [name for name, added in new.items() if added["default"] == "required"] == []


def test_old_command_lines_still_parse(released, today):
    for command, old in released["commands"].items():
        new = today["commands"][command]
        assert set(old["flags"]) - set(new["flags"]) == set(), command
        assert set(new["required_flags"]) - set(old["required_flags"]) == set(), command
        assert new["arguments"] >= old["arguments"], command
        assert new["required_arguments"] <= old["required_arguments"], command
