"""The committed files that `make generate` writes are fresh."""

import re

from phimos.card.parameters import load_table
from phimos.render.generate import generated_files
from phimos.resources import VA_DIR


def test_generated_files_are_fresh():
    for path, text in generated_files().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is stale: run make generate"


def test_no_equation_hides_in_a_long_macro():
    assert (VA_DIR / "phimos.va").read_text(encoding="utf-8").count("\\\n") < 5


def test_each_effect_and_parameter_names_its_source_or_is_empirical():
    for path in (VA_DIR / "templates/effects").iterdir():
        header = path.read_text(encoding="utf-8").partition("\n\n")[0]
        assert re.search(r"^// (Physical: \w|Empirical\.|Numerical\.)", header, re.M), path.name
    assert [name for name, row in load_table().model.items() if not row.source] == []
