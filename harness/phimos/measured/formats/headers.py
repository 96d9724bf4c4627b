"""Telling a table's header from the text around it."""

import re
from collections.abc import Iterable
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
    is_reading,
    likely_separator,
    split_cells,
    trimmed,
)
from phimos.measured.formats.units import is_unit
from phimos.measured.labels import Vocabulary, find_tags, short_name, take_apart, unit_in
from phimos.measured.quantities import DATASHEET_METERS, GATES, LABELS
from phimos.measured.remarks import NotMosfetData

MAX_LINES_ABOVE_HEADER = 2000
# The name of a stepped source whose values head the columns without one
STEP = "step"

TOO_WIDE = f"has more than the limit of {MAX_COLUMNS} columns"

_ROWS_TO_SHOW_A_TABLE = 3
_LINES_TO_LABELS = 2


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
    is_guessed: bool = False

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
            if any(map(names.kind, labels[1:MAX_COLUMNS])):
                raise InputError(TOO_WIDE, place, number)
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
    if digitised := _as_digitised(number, separator, labels, upper, names):
        return digitised
    labels = _as_matrix(labels, upper, names) or _with_upper_words(labels, upper, names)
    labels, aside = _without_last_settings(labels, separator, names)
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


def _without_last_settings(
    labels: list[str], separator: str, names: Vocabulary
) -> tuple[list[str], list[str]]:
    """`Vd, Id, Vg, 1.2` or `Vd Id Vg = 1.2` as the labels, and the settings after them."""
    first = next((n for n, x in enumerate(labels) if is_number(x) or x[:1] == "="), 0) - 1
    if first < 2 or not all(labels[:first]) or not names.of(labels[first].rstrip(":= ")):
        return labels, []
    if separator == " ":
        is_header = all(map(names.kind, labels[:first]))
        return (labels[:first], [" ".join(labels[first:])]) if is_header else (labels, [])
    return labels[:first] + [""] * (len(labels) - first), [x for x in labels[first:] if x != "="]


def _as_digitised(
    number: int, separator: str, labels: list[str], titles: list[str], names: Vocabulary
) -> Header | None:
    """A digitiser's `X,Y,X,Y` under the title of each curve, which tells what the axes are."""
    labels = trimmed(labels)
    if not labels or [label.upper() for label in labels] != ["X", "Y"] * (len(labels) // 2):
        return None
    titles = (titles + [""] * len(labels))[: len(labels) : 2]
    made = []
    for count, title in enumerate(titles, 1):
        title = re.sub(r"^([-+]?[\d.]+ ?)(m?V|°?[CK])$", _tagged_title, title)
        tags = find_tags(title)[0]
        fixed = {meaning.name for label, _ in tags if (meaning := names.of(label))}
        marks = " @ " + ", ".join(f"{label}={value}" for label, value in tags)
        if (meaning := names.of(title)) and meaning.name in DATASHEET_METERS:
            axes, marks = ("Vds", short_name(title)), f"({count})"
        elif not tags:
            return None
        elif fixed & {*GATES, "vd", "vds"}:
            axes = ("Vds" if fixed & set(GATES) else "Vgs", "Id")
        else:
            axes = ("X", "Y")
        # The user's word on an axis counts, unless the title names a capacitance.
        y, unit = names.of("Y"), unit_in(title) if meaning else ""
        unit = unit or (y.unit if y and meaning else "")
        made.append(("X" if names.of("X") and not meaning else axes[0]) + marks)
        made.append(("Y" if y and not meaning else axes[1]) + marks + f" ({unit})" * bool(unit))
    is_guessed = not names.of("Y")
    return Header(number, separator, made, list(range(len(made))), is_guessed=is_guessed)


def _tagged_title(found: re.Match[str]) -> str:
    return f"{STEP if found[2][-1] == 'V' else 'T'}={found[0]}"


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
    return replace(header, units=units) if any(map(is_unit, anchored)) else None


def header_by_shape(
    lines: Iterable[tuple[int, str]], place: str | Path, first_line: int = 1
) -> Header | None:
    """For a table of unknown labels or none: what stands over the longest run of like rows.

    Without labels, the header's line is that of the first row. No row precedes `first_line`.
    """
    start = max(first_line - 1 - _LINES_TO_LABELS, 0)
    head = list(islice(lines, start, first_line + MAX_LINES_ABOVE_HEADER))
    head = [(number, line) for number, line in head if not is_blank(line)]
    sample = [line[:500] for number, line in head if number >= first_line]
    separator = likely_separator(sample[:150] + sample[-50:])

    def shape(row: tuple[int, str]) -> tuple[bool, ...]:
        if row[0] < first_line or COMMENT.match(row[1]):
            return ()
        cells = trimmed(split_cells(row[1], separator, place, row[0])[: MAX_COLUMNS + 1])
        return tuple(bool(cell) and is_reading(cell) for cell in cells)

    runs = [(numeric, list(rows)) for numeric, rows in groupby(head, shape)]
    tables = [run for run in runs if sum(run[0]) >= 2 and len(run[1]) >= _ROWS_TO_SHOW_A_TABLE]
    if not tables:
        return None
    numeric = max(tables, key=lambda run: len(run[1]))[0]
    first = head.index(next(rows[0] for own, rows in tables if own == numeric))
    if len(numeric) > MAX_COLUMNS:
        raise NotMosfetData(f"line {head[first][0]} {TOO_WIDE}", place)
    # An early row may have a gap.
    while first and sum(early := shape(head[first - 1])) >= 2 and len(early) <= len(numeric):
        first -= 1
    anchors = [position for position, is_numeric in enumerate(numeric) if is_numeric]
    for number, line in reversed(head[max(first - _LINES_TO_LABELS, 0) : first]):
        body = line[comment.end() :] if (comment := COMMENT.match(line)) else line
        for own in (separator, *SEPARATORS[:-1]):
            cells = split_cells(body, own, place, number)
            is_exact = own != separator or own == " "
            if _are_labels(cells, len(numeric)) and (not is_exact or len(cells) == len(numeric)):
                return Header(number, separator, cells, anchors, is_sure=False)
    return Header(head[first][0], separator, [""] * len(numeric), anchors, is_sure=False)


def _are_labels(cells: list[str], width: int) -> bool:
    is_text = sum(map(is_number, cells)) < 2 and not any("=" in cell for cell in cells)
    return is_text and len(trimmed(cells)) >= width > sum(map(is_unit, cells)) * 2 - 1
