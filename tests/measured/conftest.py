import re
import shlex
from pathlib import Path

import pytest

from phimos import InputError
from phimos.card.numbers import parse_number
from phimos.measured.load import load_dataset

KEYWORDS = {"w": "w_m", "l": "l_m", "column": "columns"}


def hinted(message):
    """The keyword arguments for the first options that a message prints with values."""
    found = re.search(
        r"(?:--(?:column|pattern|disable|v[dgsb]|w|l) (?:'[^']*'|[^\s;)]+) ?)+", message
    )
    assert found, message
    words = shlex.split(found[0].rstrip(" ,"))
    pairs = [(flag[2:], value) for flag, value in zip(words[::2], words[1::2], strict=True)]
    return {
        KEYWORDS.get(name, name): value if len(name) > 2 else parse_number(value)
        for name, value in pairs
    }


@pytest.fixture
def follow_hints():
    """Load data as a user does, who adds the options that each refusal prints."""

    def follow(path, **reading):
        with pytest.raises(InputError):
            load_dataset(path, **reading)
        for _ in range(3):
            try:
                return load_dataset(path, **reading)
            except InputError as error:
                more = hinted(str(error).replace("see --", "see "))
            if "columns" in more and "columns" in reading:
                more["columns"] += "," + reading["columns"]
            reading |= more
        pytest.fail(f"the hints lead nowhere: {reading}")

    return follow


@pytest.fixture
def cases():
    return Path(__file__).parent / "cases"
