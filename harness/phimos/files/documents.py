"""TOML and JSON, within limits that keep a small file from taking all memory or the stack."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from phimos.errors import InputError

MAX_DEPTH = 32
MAX_TOML_ITEMS = 100_000
MAX_JSON_CONTAINERS = 1_000_000

# Closing quotes are optional, so a match never fails and the scan takes linear time.
_STRING = r'"(?:[^"\\\n]+|\\.)*"?'
_TOML_TOKEN = re.compile(
    r'"""(?:[^"\\]+|\\[\s\S]|"(?!""))*(?:"{3,5})?'
    r"|'''(?:[^']+|'(?!''))*(?:'{3,5})?"
    rf"|{_STRING}|'[^'\n]*'?|#.*|(?P<mark>[.=,\n\[\]{{}}])"
)
_JSON_TOKEN = re.compile(rf"{_STRING}|(?P<mark>[\[\]{{}}])")
_MERGE_CONFLICT = re.compile(r"^<{7} ", re.MULTILINE)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The tables of `text`, which `read_text` gave for `path`."""
    _check_size(text, path, "TOML", _TOML_TOKEN, MAX_TOML_ITEMS)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        raise _refusal(
            f"is not TOML: {error}", text, path, int(line[1]) if line else None
        ) from None


def parse_json(text: str, path: Path, **options: Any) -> Any:
    """The value of `text`, which `read_text` gave for `path`. `options` go to `json.loads`."""
    _check_size(text, path, "JSON", _JSON_TOKEN, MAX_JSON_CONTAINERS)
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as error:
        cause = f"is not whole JSON: {error.msg.removesuffix(' at')}"
        raise _refusal(cause, text, path, error.lineno) from None
    except ValueError as error:
        raise InputError(str(error), path) from None


def _check_size(text: str, path: Path, kind: str, tokens: re.Pattern[str], max_items: int) -> None:
    """A dotted key of n parts costs tomllib n² of memory, so dots count as brackets do."""
    brackets = dots = items = 0
    for token in tokens.finditer(text):
        if mark := token["mark"]:
            brackets += (mark in "[{") - (mark in "]}")
            dots = dots + 1 if mark == "." else 0
            items += mark in "[{.="
            if max(brackets, dots) > MAX_DEPTH:
                cause = f"is nested too deeply, past the limit of {MAX_DEPTH} levels"
            elif items > max_items:
                cause = f"has more than the limit of {max_items:,} items"
            else:
                continue
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"{cause}, and so is not {kind} that phimos reads", path, line)


def _refusal(cause: str, text: str, path: Path, line: int | None) -> InputError:
    if conflict := _MERGE_CONFLICT.search(text):
        cause, line = "has a merge conflict", text.count("\n", 0, conflict.start()) + 1
    return InputError(cause, path, line)
