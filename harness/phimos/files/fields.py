"""One TOML table, read with checks that name the line."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from phimos.errors import InputError

_KINDS = {float: "a number", int: "a whole number", str: "text", bool: "true or false"}


class Fields:
    """The table `title` of the file `path`, whose whole text is `text`.

    Its keys must be among `known`, unless that is None, and their letter case does not count.
    `why_unknown` words the refusal of another key.
    """

    def __init__(
        self,
        table: Any,
        title: str,
        known: Collection[str] | None,
        path: Path,
        text: str,
        why_unknown: Callable[[str], str] | None = None,
    ) -> None:
        self.title, self._path, self._text = title, path, text
        if not isinstance(table, dict):
            raise self.error(f"{title} must be a table")
        self.table: dict[str, Any] = {key.lower(): value for key, value in table.items()}
        for key, count in Counter(key.lower() for key in table).items():
            if count > 1:
                raise self.error(f"{key} is given twice", key)
            if known is not None and key not in known:
                choices = f"{key!r} is not one of {', '.join(known)}"
                raise self.error(why_unknown(key) if why_unknown else choices, key)

    def error(self, cause: str, word: str = "") -> InputError:
        """The line is that of `word`, at or after the table's own name."""
        place = 0
        for name in filter(None, (self.title, word)):
            pattern = re.compile(rf"^[^#\n]*?(?<!\w){re.escape(name[:200])}(?!\w)", re.M | re.I)
            if found := pattern.search(self._text, place):
                place = found.start()
        return InputError(cause, self._path, self._text.count("\n", 0, place) + 1)

    def inner(
        self,
        table: Any,
        title: str,
        known: Collection[str] | None,
        why_unknown: Callable[[str], str] | None = None,
    ) -> "Fields":
        """Another table of the same file."""
        return Fields(table, title, known, self._path, self._text, why_unknown)

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        """A value of the type `kind`, which is required unless it has a default."""
        value = self.table.get(key, default)
        if value is None:
            raise self.error(f"{self.title or 'the file'} lacks {key!r}")
        if kind is float and type(value) is int and abs(value) < 2**63:
            value = float(value)
        if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
            raise self.error(f"{key} must be {_KINDS.get(kind, 'a list or table')}", key)
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """One of `choices`, in lower case."""
        if (value := self.get(key, str, default).lower()) not in choices:
            raise self.error(f"{key} must be one of {', '.join(choices)}", key)
        return str(value)

    def names(self, key: str, choices: Collection[str], hint: str = "") -> tuple[str, ...]:
        """A list of `choices`, in lower case. `hint` words the refusal of another name."""
        for name in self.get(key, list, []):
            if not isinstance(name, str) or name.lower() not in choices:
                cause = hint or f"is not one of {', '.join(choices)}"
                raise self.error(f"{key}: {name!r} {cause}", str(name))
        return tuple(name.lower() for name in self.get(key, list, []))
