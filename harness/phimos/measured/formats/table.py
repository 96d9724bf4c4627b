"""Tables in text: a header, rows of numbers, and any text above, between, beside and below."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.formats.grid import MAX_COLUMNS, Grid, GridBuilder, Row, Setting, Sheet
from phimos.measured.formats.headers import (
    MAX_LINES_ABOVE_HEADER,
    TOO_WIDE,
    Header,
    header_by_shape,
    read_header,
    with_remarks,
    with_units,
)
from phimos.measured.formats.lines import (
    COMMENT,
    SEPARATORS,
    STARTS_WITH_NUMBER,
    is_blank,
    is_number,
    is_reading,
    numbered_lines,
    regular_columns,
    row_cells,
    split_cells,
    trimmed,
)
from phimos.measured.formats.settings import (
    Pairs,
    is_settable,
    labels_with_units,
    settings_in,
    settings_under,
)
from phimos.measured.labels import Vocabulary, take_apart
from phimos.measured.remarks import NotMosfetData

MAX_LINE_CHARACTERS = 100_000

_BATCH_ROWS = 20_000
_ROWS_WITH_SETTINGS_ASIDE = 50
_STATISTICS = (
    r"(?:min|max)(?:imum)?|mean|median|av(?:g|erage)|st(?:d|andard)?[ ._]*(?:dev\w*|err\w*)?"
    r"|sd|sigma|cv|rms|sum|total|count|range|variance"
)
_STATISTIC = re.compile(rf"(?:{_STATISTICS})[.:]?", re.I)
_COUNTER = re.compile(r"\W*(?:index|idx|point|pt|time|n[or]?|num(?:ber)?|sample|reading)\b", re.I)


class EmptyTable(NotMosfetData):
    """A header and nothing under it: damage if the file was named, and a stray in a folder."""


@dataclass
class Scan:
    """A sheet, and the rows of text above each of its grids and below the last."""

    sheet: Sheet
    texts: list[list[Row]]


def scan_text(
    text: str, path: Path, names: Vocabulary, sheet: str = "", first_line: int = 1
) -> Scan:
    """Every table of the text. There may be none, and none starts above `first_line`."""
    scanner = _Scanner(path, names, sheet, first_line)
    scan = scanner.run(text)
    if not scan.sheet.grids and (turned := _transposed(text, names, scanner.place)):
        scan = _Scanner(path, names, sheet, 1).run(turned)
    # A user who names the first row means it, whatever looks like a header further down.
    is_late = first_line > 1 and all(grid.line > first_line for grid in scan.sheet.grids)
    if (
        (not scan.sheet.grids or is_late)
        and (header := header_by_shape(numbered_lines(text), scanner.place, first_line))
        and (not scan.sheet.grids or header.line < scan.sheet.grids[0].line - 1)
    ):
        scan = _Scanner(path, names, sheet, first_line, header).run(text)
    if not scan.sheet.grids and scanner.limit:
        raise NotMosfetData(f"it holds no table of numbers, and {scanner.limit}", scanner.place)
    if not scan.sheet.grids and scanner.empty_header and not sheet:
        raise EmptyTable("no rows of numbers follow this header", path, scanner.empty_header)
    return scan


def _transposed(text: str, names: Vocabulary, place: str) -> str | None:
    """A table that has a quantity in each row, turned upright, with the other text above it."""
    head = list(islice(numbered_lines(text), MAX_LINES_ABOVE_HEADER + 1))
    for separator in SEPARATORS if len(head) <= MAX_LINES_ABOVE_HEADER else ():
        series = {}
        for number, line in head:
            if names.kind(line[:200].partition(separator)[0].strip('" ')):
                cells = trimmed(split_cells(line, separator, place, number))
                if len(cells) > 3 and all(map(is_number, cells[1:4])):
                    series[number] = cells
        if {names.kind(cells[0]) for cells in series.values()} == {"v", "i"}:
            rows = map("\t".join, zip_longest(*series.values(), fillvalue=""))
            return "\n".join([*(line for n, line in head if n not in series), *rows])
    return None


@dataclass
class _Table:
    """The table under way. Its rows wait as text until a batch is full."""

    header: Header
    text: str
    start: int
    builder: GridBuilder = field(init=False)
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    stored: int = 0
    is_numbered: bool = False

    def __post_init__(self) -> None:
        self.builder = GridBuilder(self.header.line, self.header.labels)

    def __len__(self) -> int:
        return self.stored + len(self.lines)

    def plain_row(self) -> re.Pattern[str]:
        """Matches most rows of data at little cost, and nothing else."""
        mark, anchors = re.escape(self.header.separator), self.header.anchors
        number = r' *"?[-+]?[.,]?\d' if mark != "," else r' *"?[-+]?\.?\d'
        if mark == r"\ ":
            return re.compile(r"\s*[-+]?[.,]?\d" if self.is_numbered else "(?!)")
        cell = rf'(?:"[^"]*"|[^{mark}]*){mark}'
        first = number if self.is_numbered else rf'(?![ "]*(?:[#!*%/]|(?i:{_STATISTICS})\b))'
        at = [rf"(?=(?:{cell}){{{position}}}{number})" for position in anchors[:2] if position]
        return re.compile("".join(at) + (number if anchors[0] == 0 else first))


class _Scanner:
    def __init__(
        self,
        path: Path,
        names: Vocabulary,
        sheet: str,
        first_line: int,
        forced: Header | None = None,
    ) -> None:
        self.place = f"{path}[{sheet}]" if sheet else str(path)
        self.empty_header, self.limit = 0, ""
        self._first_line = first_line
        self._named_values: tuple[int, str, list[str], list[str]] = (0, "", [], [])
        self._names, self._forced = names, forced
        self._sheet = Sheet(path, [], name=sheet)
        self._table: _Table | None = None
        self._texts: list[list[tuple[int, str]]] = [[]]
        self._separators: list[str] = []
        self._above = (0, "")
        self._pairs: dict[str, Pairs] = {}
        self._stray: tuple[int, str] | None = None
        self._is_plain = re.compile("(?!)").match

    def run(self, text: str) -> Scan:
        is_plain = None
        lines: list[str] = []
        numbers: list[int] = []
        for number, line in numbered_lines(text):
            if is_plain and is_plain(line) and len(lines) < _BATCH_ROWS:
                lines.append(line)
                numbers.append(number)
                continue
            if is_blank(line):
                continue
            is_far = number >= self._first_line + MAX_LINES_ABOVE_HEADER
            if is_far and self._table is None and not self._sheet.grids:
                limit = f"the limit of {MAX_LINES_ABOVE_HEADER} lines above a header"
                self.limit = self.limit or f"it is past {limit} (see --table-start)"
                break
            is_plain = self._is_plain if self._take(number, line) else None
            if self._table is not None:
                lines, numbers = self._table.lines, self._table.numbers
        self._close()
        separators = self._separators + self._separators[-1:] or ["\t"]
        texts = [
            [(n, trimmed(split_cells(line, separator, self.place, n))) for n, line in rows]
            for rows, separator in zip(self._texts, separators, strict=True)
        ]
        return Scan(self._sheet, texts)

    def _take(self, number: int, line: str) -> bool:
        """Whether the line was a row of data."""
        if self._forced and number == self._forced.line:
            self._open(self._forced, line if any(self._forced.labels) else "")
            if any(self._forced.labels):
                return False
        comment, table = COMMENT.match(line), self._table
        if table is not None and line == table.text:
            self._break()
            return False
        if table is not None and not comment and number >= self._first_line:
            cells = self._cells(table, line, number)
            if self._extends_header(table, cells):
                return False
            if self._is_data(table, cells):
                self._add_row(table, number, line, cells)
                return True
            if _STATISTIC.fullmatch(next(filter(None, cells), "")):
                table.builder.grid.notes[:] = ["rows of statistics, such as a mean, are not data"]
                return False
        if len(line) > MAX_LINE_CHARACTERS:
            cause = f"has more than the limit of {MAX_LINE_CHARACTERS:,} characters"
            if self._sheet.grids or table:
                raise InputError(cause, self.place, number)
            self.limit = self.limit or f"line {number} {cause}"
            return False
        body = line[comment.end() :] if comment else line
        is_setting = bool(table) and bool(comment) and "=" in body and body in self._pairs
        if not is_setting and (header := self._new_header(number, body, bool(comment))):
            self._close()
            self._open(header, line)
        else:
            if not self._add_text(number, body, bool(comment)) and table is not None:
                self._note_stray(table, number, body, bool(comment))
        self._above = number, body
        return False

    def _cells(self, table: _Table, line: str, number: int) -> list[str]:
        """The first row may show that the rows have another separator than their header."""
        width = len(table.header.labels)
        cells = row_cells(line, table.header.separator, width, self.place, number)
        if table or all(map(is_reading, cells)):
            return cells
        for separator in SEPARATORS:
            other = trimmed(split_cells(line, separator, self.place, number))
            if len(other) == len(trimmed(table.header.labels)) and all(map(is_number, other)):
                table.header = replace(table.header, separator=separator)
                return other
        return cells

    def _new_header(self, number: int, body: str, is_comment: bool) -> Header | None:
        table = self._table
        # A comment that lists the columns must not displace the header.
        if (
            self._forced
            or number < self._first_line
            or (is_comment and table is not None and not table and table.header.is_sure)
        ):
            return None
        header = read_header(body, self._above[1], self._names, self.place, number)
        if header and table is not None and not header.is_sure:
            shapes = [(each.separator, len(each.labels)) for each in (header, table.header)]
            if (table or table.header.is_sure) and (is_comment or shapes[0] != shapes[1]):
                return None
        return header

    def _extends_header(self, table: _Table, cells: list[str]) -> bool:
        """Whether the cells are units, or tell the sweeps of a wide table apart."""
        header = table.header
        if table:
            breaks = table.builder.grid.breaks
            is_repeated = bool(breaks) and breaks[-1] == len(table)
            return is_repeated and [cell.strip("()[]-") for cell in cells] == header.units
        if (
            any(map(is_number, cells[header.anchors[0] :][:1]))
            and cells[header.anchors[0]][-1] != "V"
        ):
            return False
        longer = with_remarks(header, cells, self._names) or with_units(header, cells)
        table.header = longer or header
        return longer is not None

    def _is_data(self, table: _Table, cells: list[str]) -> bool:
        anchored = [cells[position] for position in table.header.anchors if position < len(cells)]
        numeric = [bool(STARTS_WITH_NUMBER.match(cell)) for cell in anchored]
        first = next(filter(None, cells), "")
        if _STATISTIC.fullmatch(first):
            return False
        # A word where the rows are counted marks a statistic, in whatever language.
        is_counted = table.is_numbered and _COUNTER.match(table.header.labels[0])
        if is_counted and cells[0][:1].isalpha() and not is_number(cells[0]):
            return False
        is_full = len(anchored) == len(table.header.anchors) and all(anchored)
        is_full |= any(numeric) and sum(map(bool, anchored)) > 1
        if is_full and not all(numeric) and all(map(is_reading, anchored)):
            return True
        if not table and len(trimmed(cells)) == 1 and cells[0].isdigit():
            table.builder.grid.notes.append(f"'{cells[0]}' under the header is taken for a count")
            return False
        if not any(numeric):
            return False
        if STARTS_WITH_NUMBER.match(cells[0]) or (
            numeric[0] and all(numeric[:2]) and len(numeric) > 1
        ):
            return True
        # A setting such as `Vd,0.05` has a number too, but a name before it.
        is_setting = is_settable(first.rstrip(":= "), self._names) or "=" in "".join(cells)
        is_damaged = anchored[0][-1:].isdigit() and len(numeric) > 2 and all(numeric[1:])
        return not is_setting and (bool(table) or is_damaged or not anchored[0][:1].isalpha())

    def _add_row(self, table: _Table, number: int, line: str, cells: list[str]) -> None:
        if self._stray:
            cause = f"'{self._stray[1][:40]}' is not a row of numbers; put # before a remark"
            raise InputError(cause, self.place, self._stray[0])
        if not table:
            table.is_numbered = bool(STARTS_WITH_NUMBER.match(cells[0]))
            self._is_plain = table.plain_row().match
        if len(table.lines) >= _BATCH_ROWS:
            self._store(table)
        table.lines.append(line)
        table.numbers.append(number)
        self._above = 0, ""

    def _note_stray(self, table: _Table, number: int, body: str, is_comment: bool) -> None:
        """Text that has numbers where the rows have theirs may be a damaged row."""
        header = table.header
        cells = trimmed(split_cells(body.strip(" "), header.separator, self.place, number))
        numeric = [is_number(cells[at]) for at in header.anchors if at < len(cells)]
        if cells and cells[0].endswith(("=", ":")):
            return  # A setting that is none of ours.
        if (
            len(numeric) > 1
            and len(cells) <= len(header.labels)
            and (all if is_comment else any)(numeric)
        ):
            table.builder.grid.strays.append(number)

    def _add_text(self, number: int, body: str, is_comment: bool) -> bool:
        """Whether the text held settings."""
        if (pairs := self._pairs.get(body)) is None:
            pairs = self._pairs[body] = settings_in(body, self._names, self.place, number)
        header = self._table.header if self._table is not None else None
        is_first_row = header and header.has_results and header.line == self._above[0]
        for separator in SEPARATORS if not pairs and not is_first_row else ():
            if separator in body and separator in self._above[1] and not pairs:
                pairs = self._settings_under(number, body, separator)
        self._texts[-1].append((number, body))
        self._add_settings(pairs, number, self._rows_so_far())
        if pairs:
            self._break()
        elif self._table and not is_comment:
            self._stray = self._stray or (number, body.strip())
        return bool(pairs)

    def _settings_under(self, number: int, body: str, separator: str) -> Pairs:
        """A row of names stands over a row of values. A row of units may follow either."""
        cells = split_cells(body, separator, self.place, number)
        line, own, labels, values = self._named_values
        if (line, own) != (self._above[0], separator) or (values and any(map(is_number, cells))):
            labels, values = split_cells(self._above[1], separator, self.place, number), []
        if with_their_units := labels_with_units(labels, cells, self._names):
            labels, cells = with_their_units, values
        if (pairs := settings_under(labels, cells, self._names)) or with_their_units:
            self._named_values = number, separator, labels, cells
        return pairs

    def _add_settings(self, pairs: Pairs, line: int, row: int) -> None:
        self._sheet.settings += [Setting(*pair, line, row, self._sheet.name) for pair in pairs]

    def _rows_so_far(self) -> int:
        if self._table is not None:
            return self._table.start + len(self._table)
        return sum(map(len, self._sheet.grids))

    def _break(self) -> None:
        self._stray = None
        if self._table:
            self._table.builder.grid.breaks.append(len(self._table))

    def _open(self, header: Header, text: str) -> None:
        self._table, self._stray = _Table(header, text, self._rows_so_far()), None
        self._add_aside(header.aside, header.line, self._table.start)

    def _add_aside(self, cells: list[str], line: int, row: int) -> None:
        if any(cells) and not all(map(is_number, filter(None, cells))):
            text = "\t".join(cells).replace('"', "")
            self._add_settings(settings_in(text, self._names, self.place, line), line, row)

    def _close(self) -> None:
        table, self._table = self._table, None
        if table is None:
            return
        header = table.header
        if not table or (len(table) == 1 and not header.has_results):
            # Not a table after all, but a title, or the names of settings over their values.
            if not table and header.is_sure:
                self.empty_header = header.line
            self._above = 0, ""
            units = [(header.line, header.separator.join(header.units))] * bool(header.units)
            rows = [*zip(table.numbers, table.lines, strict=True), *filter(None, [self._stray])]
            for number, line in [(header.line, table.text), *units, *rows]:
                self._add_text(number, line, is_comment=True)
                self._above = number, line
            self._texts[-1] = sorted(dict(reversed(self._texts[-1])).items())
            return
        self._store(table)
        self._sheet.grids.append(grid := table.builder.finish())
        grid.is_spaced, grid.is_guessed = header.separator == " ", header.is_guessed
        self._finish_columns(table, grid)
        self._separators.append(header.separator)
        first = int(grid.lines[0])
        texts = self._texts.pop()
        self._texts += [[r for r in texts if r[0] < first], [r for r in texts if r[0] > first]]

    def _finish_columns(self, table: _Table, grid: Grid) -> None:
        header = table.header
        for column, unit in zip(grid.columns, header.units, strict=False):
            column.unit = unit
        for column, remark in zip(grid.columns, header.remarks, strict=False):
            column.remark = remark
        if header.remarks:
            # They were taken for settings before the header showed what they are.
            settings = self._sheet.settings
            settings[:] = [
                x for x in settings if not (x.row == table.start and x.line == header.line - 1)
            ]
        for column in grid.columns:
            if column.cells.dtype == object and not any(column.cells):
                pairs = settings_in(column.label, self._names, self.place, header.line)
                pairs = pairs or list(take_apart(column.label).tags)
                self._add_settings(pairs, header.line, table.start)
                column.label, column.cut = "", None if pairs else column.cut

    def _store(self, table: _Table) -> None:
        header, lines, numbers = table.header, table.lines, table.numbers
        if not table.stored:
            self._read_beside(table)
        columns = regular_columns(lines, header.separator, len(header.labels))
        if columns is None:
            rows = [self._fitted(table, *row) for row in zip(numbers, lines, strict=True)]
            columns = list(zip(*rows, strict=True))
        table.builder.add(numbers, columns)
        table.stored += len(lines)
        table.lines, table.numbers = [], []

    def _read_beside(self, table: _Table) -> None:
        """Settings in the columns that have no label."""
        labels, separator = table.header.labels, table.header.separator
        if all(labels) and len(split_cells(table.lines[0], separator, self.place, 0)) <= len(
            labels
        ):
            return
        for number, line in islice(
            zip(table.numbers, table.lines, strict=True), _ROWS_WITH_SETTINGS_ASIDE
        ):
            cells = split_cells(line, separator, self.place, number)
            pairs = zip_longest(labels, cells, fillvalue="")
            self._add_aside([cell for label, cell in pairs if not label], number, table.start)

    def _fitted(self, table: _Table, number: int, line: str) -> list[str]:
        """The cells of a row that is longer or shorter than its header."""
        separator, width = table.header.separator, len(table.header.labels)
        cells = row_cells(line, separator, width, self.place, number)
        if len(trimmed(cells)) > MAX_COLUMNS:
            raise InputError(TOO_WIDE, self.place, number)
        if any(cells[width : width + 1]):
            hint = "; with decimal commas, separate by ';'" if separator == "," else ""
            raise InputError(
                f"expected {width} values, found {len(cells)}{hint}", self.place, number
            )
        for column in table.builder.grid.columns[len(cells) :]:
            column.cut = column.cut or (number, len(cells))
        return cells[:width] + [""] * (width - len(cells))
