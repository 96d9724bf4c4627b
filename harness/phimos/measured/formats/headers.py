"""Telling a table's header from the text around it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.formats.grid import MAX_COLUMNS
from phimos.measured.formats.lines import (
    COMMENT,
    SEPARATORS,
    is_blank,
    is_number,
    likely_separator,
    split_cells,
    trimmed,
)
from phimos.measured.labels import Vocabulary, find_tags, take_apart
from phimos.measured.quantities import LABELS, is_per_width, unit_conversion

MAX_LINES_ABOVE_HEADER = 2000
# The name of a stepped source whose values head the columns without one
STEP = "step"

_ROWS_TO_SHOW_A_TABLE = 3


@dataclass(frozen=True)
class Header:
    """A row is data if it has numbers at the `anchors`. `is_sure` if the labels are known names."""

    line: int
    separator: str
    labels: list[str]
    anchors: list[int]
    is_sure: bool = True
    has_results: bool = True
    units: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    aside: list[str] = field(default_factory=list)

    @property
    def repeats(self) -> bool:
        return len({self.labels[position] for position in self.anchors}) < len(self.anchors)


def read_header(
    line: str, above: str, names: Vocabulary, place: str | Path, number: int
) -> Header | None:
    """The header that `line` is, perhaps together with the line `above` it."""
    best: Header | None = None
    for separator in SEPARATORS:
        # Spaces come last: they also stand within the labels of the other separators.
        if separator not in line or (separator == " " and best):
            continue
        labels = split_cells(line, separator, place, number)
        if len(trimmed(labels)) > MAX_COLUMNS:
            if any(names.kind(label) == "v" for label in labels[1:MAX_COLUMNS]):
                raise InputError(f"has more than the limit of {MAX_COLUMNS} columns", place, number)
            continue
        upper = split_cells(above, separator, place, number - 1) if separator in above else []
        found = _header(number, separator, labels[:MAX_COLUMNS], upper, names)
        if found and (not best or _merit(found) > _merit(best)):
            best = found
    return best


def _merit(header: Header) -> tuple[bool, int]:
    return header.is_sure, len(header.anchors)


def _header(
    number: int, separator: str, labels: list[str], upper: list[str], names: Vocabulary
) -> Header | None:
    labels = _as_matrix(labels, upper, names) or _with_upper_words(labels, upper, names)
    aside: list[str] = []
    # Settings may stand beside the table, beyond an empty column.
    for _, part in groupby(enumerate(labels), lambda item: bool(item[1])):
        positions = [position for position, _ in part]
        if any(is_number(labels[position]) or labels[position] == "=" for position in positions):
            aside += [labels[position] for position in positions]
            labels = ["" if n in positions else label for n, label in enumerate(labels)]
    meanings = [names.of(label) if label else None for label in labels]
    kinds = [names.kind(label) if label else "" for label in labels]
    known = [n for n, meaning in enumerate(meanings) if meaning and meaning.name not in LABELS]
    electrical = [n for n, kind in enumerate(kinds) if kind]
    is_sure = len({meaning.name for n in known if (meaning := meanings[n])}) >= 2 and any(
        kinds[n] == "v" for n in known
    )
    if "v" not in kinds or ("i" not in kinds and not (is_sure and (meanings[0] or not labels[0]))):
        return None
    if not is_sure and separator == " " and 2 * len(electrical) <= len(labels):
        return None  # A sentence.
    anchors = [n for n in known if kinds[n]] if is_sure else electrical
    header = Header(number, separator, labels, anchors, is_sure, "i" in kinds, aside=aside)
    return with_remarks(header, upper, names) or header


def _as_matrix(labels: list[str], upper: list[str], names: Vocabulary) -> list[str] | None:
    """`Vd\\Vg, 1, 2` or `Vd, 1 V, 2 V` as `Vd, Vg=1, Vg=2`."""
    filled = [label for label in labels if label]
    if len(filled) < 3 or len(trimmed(labels)) - labels.index(filled[0]) != len(filled):
        return None
    if not all(map(is_number, filled[1:])):
        return None
    swept, *others = map(str.strip, re.split(r"\\|/(?!m?V\b)", filled[0], maxsplit=1))
    if names.kind(swept) != "v":
        return None
    titles = [cell.rstrip(":= ") for cell in others + upper if cell]
    stepped = next((t for t in titles if names.kind(t) == "v" and t != swept), STEP)
    result = next((title for title in titles if names.kind(title) == "i"), "Id")
    return [
        swept if label == filled[0] else label and f"{result} @ {stepped}={label}"
        for label in labels
    ]


def _with_upper_words(labels: list[str], upper: list[str], names: Vocabulary) -> list[str]:
    """Labels of two rows, as `Gate` over `Voltage` or `V`. A merged cell spans those after it."""
    if len(list(filter(None, upper))) < 2:
        return labels
    joined, word = [], ""
    for position, label in enumerate(labels):
        word = (upper[position] if position < len(upper) else "") or word
        forms = (f"{word} {label}", f"{word} ({label})") if label and not names.of(label) else ()
        is_word = not take_apart(word).tags and not is_number(label)
        joined.append(
            next((form for form in forms if is_word and names.kind(form) and names.of(form)), label)
        )
    return joined


def with_remarks(header: Header, cells: list[str], names: Vocabulary) -> Header | None:
    """The header with a row that tells its repeated columns apart, such as `Vg=1,,Vg=2,`."""
    filled = [cell for cell in cells if cell]
    if not header.repeats or len(filled) < 2:
        return None
    if all(map(is_number, filled[1:])) and (not cells[0] or not is_number(cells[0])):
        title = filled[0].rstrip(":= ")
        name = title if names.of(title) else STEP
        cells = [f"{name}={cell}" if is_number(cell) else "" for cell in cells]
    elif all(re.fullmatch(r"\S+ ?m?V", cell) and is_number(cell) for cell in filled):
        cells = [cell and f"{STEP}={cell}" for cell in cells]
    elif len(find_tags(" ".join(cells))[0]) < 2:
        return None
    return replace(header, remarks=cells)


def with_units(header: Header, cells: list[str]) -> Header | None:
    """The header with a row of units."""
    units = [cell.strip("()[]-") for cell in cells]
    anchored = [units[position] for position in header.anchors if position < len(units)]
    return replace(header, units=units) if any(map(_is_unit, anchored)) else None


def _is_unit(text: str) -> bool:
    suits = any(unit_conversion(name, text) for name in ("vg", "id", "cp"))
    return bool(text) and not is_number(text) and (suits or is_per_width("id", text))


def header_by_shape(lines: Iterable[tuple[int, str]], place: str | Path) -> Header | None:
    """For a table of unknown labels or none: what stands over the first run of like rows.

    Without labels, the header's line is that of the first row.
    """
    head = [(n, line) for n, line in islice(lines, MAX_LINES_ABOVE_HEADER) if not is_blank(line)]
    separator = likely_separator([line[:500] for _, line in head[:150] + head[-50:]])
    above: list[tuple[int, list[str]]] = []

    def shape(row: tuple[int, str]) -> tuple[bool, ...]:
        cells = split_cells(row[1], separator, place, row[0])[:MAX_COLUMNS]
        return () if COMMENT.match(row[1]) else tuple(map(is_number, trimmed(cells)))

    for numeric, part in groupby(head, shape):
        run = list(islice(part, MAX_LINES_ABOVE_HEADER if sum(numeric) < 2 else 3))
        if sum(numeric) >= 2 and len(run) >= _ROWS_TO_SHOW_A_TABLE:
            anchors = [position for position, is_numeric in enumerate(numeric) if is_numeric]
            while above and sum(map(is_number, above[-1][1])) >= 2:
                run[0] = above.pop()[0], ""  # An early row with a gap
            return _over(above, run[0][0], separator, len(numeric), anchors)
        for number, line in run:
            body = line[comment.end() :] if (comment := COMMENT.match(line)) else line
            above.append((number, split_cells(body, separator, place, number)))
    return None


def _over(
    above: Sequence[tuple[int, list[str]]],
    first: int,
    separator: str,
    width: int,
    anchors: list[int],
) -> Header:
    for number, cells in reversed(above[-2:]):
        is_labels = len(trimmed(cells)) >= width > sum(map(_is_unit, cells)) * 2 - 1
        if (
            is_labels
            and not any("=" in cell for cell in cells)
            and (separator != " " or len(cells) == width)
        ):
            return Header(number, separator, cells, anchors, is_sure=False)
    return Header(first, separator, [""] * width, anchors, is_sure=False)
