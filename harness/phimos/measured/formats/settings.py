"""Settings in the text around a table: `W = 10 um`, the cells `W,10,um`, or names over values."""

import re
from collections.abc import Sequence
from pathlib import Path

from phimos.measured.formats.lines import SEPARATORS, is_number, split_cells, trimmed
from phimos.measured.labels import Vocabulary, electrical_kind
from phimos.measured.quantities import (
    DEVICE_FIELDS,
    LABELS,
    NUMBER,
    OTHER_GATES,
    VOLTAGES,
    read_polarity,
    unit_conversion,
)

Pairs = list[tuple[str, str]]
SETTABLE = (*VOLTAGES, *OTHER_GATES, *DEVICE_FIELDS, *LABELS)

_NO_LABEL = r"(?!\s*(?:[(\[][^)\]]{0,12}[)\]]\s*)?[=:/])"
_SETTING = re.compile(
    r"(?P<label>(?<![\w/])[a-z][\w/-]{0,30}(?: [a-z][\w/]{0,30})?(?: ?[(\[][^)\]=]{1,12}[)\]])?)"
    # A word that is itself followed by `=` is the next label, and no unit or value.
    rf"\s*[=:]\s*(?P<value>{NUMBER}(?: ?(?:deg ?|°)?[a-zμ°]{{1,10}}2?\b{_NO_LABEL}"
    r"|\s*[(\[](?:[munμ]?[mv]|(?:deg ?|°)?[ck])[)\]])?"
    rf"|[a-z-]+\b{_NO_LABEL})",
    re.I,
)
# `pulse width` and `step Vg` are not the width and the gate voltage.
_QUALIFIED = re.compile(
    r"\b(pulse|step|start|stop|max|min|delta|cable|hold|sweep|data|record|wave|anneal\w*"
    r"|growth|deposition|bak\w+|threshold) $",
    re.I,
)
_RANGE = re.compile(rf"{NUMBER} ?(?:m?v)?\s*(?:to|\.\.+|…|:|~|→|->|-(?=\s*\d))\s*[-+]?\.?\d", re.I)
_SIZES = re.compile(rf"({NUMBER})\s*([uµμn]m?)?\s*[/x×]\s*({NUMBER})\s*([uµμn]m?)?")
_WIDTH_AND_LENGTH = re.compile(r"(?:.*\s)?w ?/ ?l ?(?:[(\[](.*)[)\]])?", re.I)


def is_settable(label: str, names: Vocabulary) -> bool:
    return (meaning := names.of(label)) is not None and meaning.name in SETTABLE


def settings_in(line: str, names: Vocabulary, place: str | Path, number: int) -> Pairs:
    """The (label, value) of each setting in a line. Unknown labels count if they are voltages'."""
    found = settings_in_prose(line, names)
    for separator in SEPARATORS:
        if separator in line and not (found and separator == " "):
            cells = [cell for cell in split_cells(line, separator, place, number) if cell]
            if (separator != " " or len(cells) <= 3) and (more := _settings_in_cells(cells, names)):
                return list((dict(more) | dict(found)).items())
    return found


def settings_in_prose(text: str, names: Vocabulary) -> Pairs:
    """The settings of a line such as `nmos, W = 10 um, L: 130n; T=85C`."""
    text = text[:2000].replace('"', " ").replace("−", "-")
    pairs: Pairs = []
    for found in _SETTING.finditer(text):
        whole, rest = found["label"], text[found.start("value") :]
        words = re.split(r"(?<=[ -])(?![(\[])", whole)
        # `Gate width` is a name as a whole, `run 3 W` only by its last word.
        labels = ["".join(words[start:]) for start in range(len(words))]
        label = next((label for label in labels if is_settable(label, names)), "")
        if sizes := _width_and_length(whole, rest):
            pairs += sizes
        elif _RANGE.match(rest) or _QUALIFIED.search(whole.removesuffix(label or labels[-1])):
            continue
        elif label:
            pairs += _checked(label, found["value"], names)
        elif is_number(found["value"]) and (
            electrical_kind(labels[-1]) == "v" or text.startswith("Step Information")
        ):
            pairs += [(labels[-1], found["value"])] * (labels[-1] not in ("Run", "Step"))
    return pairs


def _settings_in_cells(cells: list[str], names: Vocabulary) -> Pairs:
    pairs: Pairs = []
    while len(cells) >= 2:
        label, value, *cells = cells
        label = label.rstrip(":= ")
        if cells and is_number(cells[0]):
            break  # A list of values.
        if cells and any(
            unit_conversion(name, cells[0].strip("()[]")) for name in ("vg", "w", "temp", "ad")
        ):
            is_next_label = len(cells) > 1 and is_number(cells[1])  # `M,2` and not metres
            value = value if is_next_label else f"{value} {cells.pop(0)}"
        if sizes := _width_and_length(label, value):
            pairs += sizes
        elif is_settable(label, names) and not _RANGE.match(value):
            pairs += _checked(label, value, names)
    return pairs


def settings_under(labels: Sequence[str], values: Sequence[str], names: Vocabulary) -> Pairs:
    """The settings of a row of names over a row of values."""
    labels, values = trimmed(labels), trimmed(values)
    known = [is_settable(label, names) for label in labels]
    is_paired = "Name" in labels[:2] and "Value" in values[:2]
    if len(values) > len(labels) or any(map(is_number, labels)):
        return []
    if not is_paired and (sum(known) < 2 or (values and not labels[0] and values[0])):
        return []
    pairs = zip(labels, values, known, strict=False)
    return [pair for label, value, ours in pairs if ours for pair in _checked(label, value, names)]


def labels_with_units(labels: Sequence[str], cells: Sequence[str], names: Vocabulary) -> list[str]:
    """The names of settings, each with its unit from a row of `cells`. Empty for any other row."""
    units = [cell.strip("()[]- ") for cell in cells] + [""] * len(labels)
    known = [(m.name, u) for x, u in zip(labels, units, strict=False) if u and (m := names.of(x))]
    if not known or not all(unit_conversion(name, unit) and unit != "1" for name, unit in known):
        return []
    return [f"{x} ({unit})" if unit else x for x, unit in zip(labels, units, strict=False)]


def _checked(label: str, value: str, names: Vocabulary) -> Pairs:
    """The setting, if its value is of its kind. `Device: PMOS` states the type."""
    meaning = names.of(label)
    if meaning and meaning.name in LABELS:
        is_word = len(value) > 2 and not is_number(value)
        return (
            [("type", value)]
            if read_polarity(value) and (meaning.name == "type" or is_word)
            else []
        )
    return [(label, value)] if re.match(NUMBER, value.replace("−", "-")) else []


def _width_and_length(label: str, text: str) -> Pairs:
    named, sizes = _WIDTH_AND_LENGTH.fullmatch(label), _SIZES.match(text)
    if not named or not sizes:
        return []
    unit = sizes[4] or sizes[2] or (named[1] or "").partition("/")[0]
    return [("W", sizes[1] + (sizes[2] or unit)), ("L", sizes[3] + unit)]
