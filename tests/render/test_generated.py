"""The committed files that `make generate` writes are fresh."""

from phimos.render.generate import generated_files


def test_generated_files_are_fresh():
    for path, text in generated_files().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is stale: run make generate"
