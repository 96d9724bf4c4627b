"""`phimos.toml`: the reading options, kept in the folder of the data."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, cast

from phimos.card.numbers import parse_number
from phimos.errors import InputError
from phimos.files import Fields, parse_toml, read_text, readable
from phimos.measured.keywords import DataKeywords
from phimos.measured.quantities import read_polarity, read_quantity
from phimos.measured.recordings.options import KEYWORDS, UserOptions, checked_options

NAME = "phimos.toml"
FORMAT = 1
MAX_BYTES = 2**20

_KEYS = (
    *KEYWORDS,
    "type",
    "floor",
    "column",
    "pattern",
    "table-start",
    "exclude",
    "disable",
    "skip",
)
_EXAMPLES = {
    "w": '"10u"',
    "l": '"1u"',
    "temp": "25",
    "vd": "0.05",
    "vs": "0",
    "vb": "0",
    "type": '"n"',
    "column": '"V2=vg,V3=vd,I3=id"',
    "pattern": '"W{w:um}_L{l:nm}"',
    "exclude": '["bad.csv", "out.csv,vg=1.2", "vd>1.5"]',
    "disable": '["spikes"]',
}


class OptionsFiles:
    """Finds the tables that speak of a file, in its folder and those above. Each is read once."""

    def __init__(self, max_depth: int) -> None:
        self.paths: list[Path] = []
        self._max_depth = max_depth
        self._tables: dict[Path, list[tuple[str, UserOptions]]] = {}

    def options_for(self, path: Path) -> list[tuple[bool, UserOptions]]:
        """The most specific first, each with whether it is the top table of its file."""
        found = []
        for folder in list(path.parents)[: self._max_depth + 1]:
            if folder not in self._tables:
                exists = (folder / NAME).is_file()
                self._tables[folder] = _read(folder / NAME) if exists else []
                self.paths += [folder / NAME] * exists
            parts = readable(path.relative_to(folder).as_posix()).lower().split("/")
            starts = ["/".join(parts[:end]) for end in range(1, len(parts) + 1)]
            found += [
                (not key, user)
                for key, user in self._tables[folder]
                if not key or any(start == key or fnmatchcase(start, key) for start in starts)
            ]
        return found


def _read(path: Path) -> list[tuple[str, UserOptions]]:
    text = read_text(path, MAX_BYTES)
    top = Fields(parse_toml(text, path), "", ("format", *_KEYS, "path"), path, text)
    if "format" not in top.table:
        raise top.error(f"lacks the line format = {FORMAT}")
    if (version := top.get("format", int)) != FORMAT:
        raise top.error(f"has format {version}, but this phimos reads format {FORMAT}", "format")
    tables = []
    for key, table in top.get("path", dict, {}).items():
        plain = key.replace("\\", "/").removeprefix("./").strip("/").lower()
        entry = top.inner(table, key, _KEYS)
        if not plain or ".." in plain.split("/"):
            raise entry.error(f"'{key}' is not a file or folder within this one")
        if not any(mark in plain for mark in "*?[") and not _exists(path.parent, plain):
            raise entry.error(f"there is no file or folder '{key}' here")
        tables.append((plain, _given(entry, f"{NAME} [{key}]")))
    # A deeper entry counts before a shallower one, and of equals the later.
    tables = sorted(tables, key=lambda table: table[0].count("/"))[::-1]
    return [*tables, ("", _given(top, NAME))]


def _exists(folder: Path, key: str) -> bool:
    for part in key.split("/"):
        names = folder.iterdir() if folder.is_dir() else ()
        if (found := next((n for n in names if readable(n.name).lower() == part), None)) is None:
            return False
        folder = found
    return True


def _given(fields: Fields, where: str) -> UserOptions:
    reading: dict[str, Any] = {}
    for key, value in fields.table.items():
        try:
            one = _argument(key, value)
            checked_options(cast(DataKeywords, one))
        except (ValueError, TypeError, OverflowError):
            cause = f"{key} must be such as {_EXAMPLES.get(key, '0.05')}"
            raise fields.error(cause, key) from None
        except InputError as error:
            raise fields.error(str(error).removeprefix("--"), key) from None
        reading |= one
    return replace(
        checked_options(cast(DataKeywords, reading), where), skip=fields.get("skip", bool, False)
    )


def _argument(key: str, value: Any) -> dict[str, Any]:
    if key in ("format", "path", "skip"):
        return {}
    if key in ("column", "pattern", "exclude", "disable"):
        kinds = {"pattern": str, "exclude": str | list}
        if not isinstance(value, kinds.get(key, str | list | dict)):
            raise TypeError
        return {"columns" if key == "column" else key: value}
    if key == "table-start":
        return {"table_start": value}
    if key == "floor":
        return {"floor_a": parse_number(str(value).replace(" ", ""))}
    if key == "type":
        if (polarity := read_polarity(str(value))) is None:
            raise ValueError
        return {"polarity": polarity}
    if (found := read_quantity(key, "", str(value))) is None:
        raise ValueError
    return {KEYWORDS[key]: found[0]}


def draft(user: UserOptions, proposed: Mapping[str, str], subfolders: Sequence[str]) -> str:
    """A file that says what `user` does. What phimos only proposes stands in comments."""
    given = {name: f"{value:.12g}" for name, value in user.values.items()}
    given |= {"type": '"n"' if user.polarity == 1 else '"p"'} if user.polarity else {}
    given |= {"floor": f"{user.floor_a:g}"} if user.floor_a else {}
    pairs = ", ".join(f"{_quoted(key)} = {_quoted(name)}" for key, name in user.columns.items())
    given |= {"column": f"{{ {pairs} }}"} if pairs else {}
    given |= {"pattern": _quoted(user.pattern.text)} if user.pattern else {}
    given |= {"table-start": str(user.table_start)} if user.table_start else {}
    rules = ", ".join(_quoted(rule.text) for rule in user.exclusions)
    given |= {"exclude": f"[{rules}]"} if rules else {}
    given |= {"disable": json.dumps(sorted(user.disabled))} if user.disabled else {}
    lines = [
        "# How phimos reads the files of this folder and its subfolders.",
        "# Each key is the option of that name. Take the # off a line to use it.",
        f"format = {FORMAT}",
        "",
        *(f"{key} = {value}" for key, value in given.items()),
    ]
    if proposed:
        lines += ["", "# The files cannot be read without this. Check the values:"]
        lines += [f"# {key} = {_quoted(value)}" for key, value in proposed.items()]
    lines += ["", "# Examples:"]
    lines += [f"# {k} = {value}" for k, value in _EXAMPLES.items() if k not in {*given, *proposed}]
    lines += ["", "# An entry says the same of a subfolder or file. * stands for any text."]
    for name in subfolders or ["old/*.csv"]:
        lines += [
            f"{'' if subfolders else '# '}[path.{_quoted(name)}]",
            "# temp = 25",
            "# skip = true",
            "",
        ]
    return "\n".join(lines)


def _quoted(text: str) -> str:
    return json.dumps(readable(text), ensure_ascii=False).replace("\x7f", r"\u007f")
