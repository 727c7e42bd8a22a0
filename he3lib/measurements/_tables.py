"""How the lines of a file fall into tables.

A file is some text, then rows, then perhaps more text and more rows. Where the text holds a header,
a table starts, and the rest of that text may be anything. Where it holds none, the table goes on,
and the text must be comments, settings or titles. Whatever else stands there counts as a row, which
will then prove invalid: so no row is lost without a word.
"""

import re
from dataclasses import dataclass, field
from enum import Enum
from itertools import chain, islice

from .._numerics.checks import MAX_POINTS
from . import _cells, _units
from ._choices import Choices
from ._header import Header, find_header, row_delimiter
from ._headings import heading, stated_pressure
from ._refusal import Line, LineError
from ._sources import Source
from ._statements import Statement, Trust, hints, statements

MAX_TABLES = 1000  # with different headers, in one file
MAX_TEXT = 4_000_000  # characters with no row among them

_LINE_COST = 20  # characters that a line of text counts for, beyond its own
_FEW_ROWS = 3  # fewer lines of numbers than this may be metadata
_BLOCK = 200  # lines that are sorted together; the first show whether the rows start with a word
_ONLY_NUMBERS = re.compile(r'[\s,;|"]*[-+.]*\d[-+0-9.,;|"eE \t\d\s]*')
_REMARK = re.compile(r"\s#(?!N/A|[A-Z/0]+[!?])")
_MAY_STATE = re.compile(r"(?i)t_?c|[\d\smuμµ]k\b|bar|psi|atm|[km]pa")
_SUMMARY = re.compile(r'(?i)\s*"?(total|sum|mean|average)s?:?"?[,;\t]')
# [Data], ***End_of_Header***, </run>, BEGIN, and "key: value".
_MARKER = re.compile(r"(?i)\W*(begin|end|eof)\W*$|\s*\"?([\[<{}]|\*\*|--|==|```|[a-z][^,;\t]*[=:])")


class _Kind(Enum):
    ROW = "numbers"
    TAGGED = "a word and then numbers: a row with a label, or a line of metadata"
    TEXT = "anything else"


@dataclass
class Table:
    """The rows under one header, as text, and the line of each."""

    header: Header
    delimiter: str
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    strays: list[Line] = field(default_factory=list)  # lines that cannot be rows, with the cause

    @property
    def layout(self) -> object:
        """What two tables share if the second only continues the first."""
        return self.header.cells, self.header.labels, self.delimiter

    @property
    def width(self) -> int:
        """The number of columns."""
        first = _cells.split("".join(self.rows[:1]), self.delimiter)
        return len(self.header.cells) or _cells.width(first)


@dataclass
class Sheet:
    """The tables of a file, or of one sheet of a workbook, and what its text states."""

    tables: list[Table] = field(default_factory=list)
    stated: list[tuple[int, Statement]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unfinished: int | None = None
    rowless: int | None = None  # the line of the first header, for when no row follows any


def read_sheet(source: Source, choices: Choices, room: int) -> Sheet:
    """Sort the lines of `source`, of which at most `room` may be rows."""
    block = list(islice(source.lines, _BLOCK))
    kinds = [kind for _, line in block if (kind := _kind(line)) != _Kind.TEXT]
    sorter = _Sorter(choices, labelled=_Kind.ROW not in kinds[-20:])
    sorter.note(0, source.sheet)
    while block:
        if sorter.count + len(block) > room or not sorter.take_rows(block):
            for number, line in block:
                sorter.take(number, line)
                if sorter.count > room:
                    raise LineError(number, f"a file may hold at most {MAX_POINTS:,} rows")
        block = list(islice(source.lines, _BLOCK))
    sorter.finish()
    sorter.sheet.unfinished = source.unfinished
    _drop_preamble(sorter.sheet)
    return sorter.sheet


def _kind(line: str, delimiter: str | None = None) -> _Kind:
    """What a line is, when it is split by the `delimiter` of its table, or else by its own."""
    if _cells.uncomment(line)[1] or (delimiter is None and not re.search(r"\d", line)):
        return _Kind.TEXT
    line = line[: _cells.GLANCE]
    mark = delimiter or _cells.likely_delimiter(line)
    cells = [cell.strip() for cell in _cells.split(line, mark) if cell.strip()]
    values, numbers = [*map(_cells.is_value, cells)], sum(map(_cells.is_number, cells))
    if sum(values) < 2 or not (numbers or all(values)):
        return _Kind.ROW if delimiter and _kind(line) == _Kind.ROW else _Kind.TEXT
    if values[0] and values[1]:
        return _Kind.ROW
    units = sum(_units.unit(cell.rstrip(",;")) is not None for cell in cells)
    if (mark == " " or numbers < 2) and (2 * units >= numbers or any(c[-1] in "=:" for c in cells)):
        return _Kind.TEXT  # as "0.7 Tc 18.7 bar", "T/Tc = 0.7 gain = 10", or a row of units
    counted = values[0] or cells[0][0].isdigit()  # or dated
    return _Kind.ROW if counted and (mark != " " or 2 * numbers >= len(cells)) else _Kind.TAGGED


class _Sorter:
    """Holds lines of text back until the next row shows what they were."""

    def __init__(self, choices: Choices, labelled: bool) -> None:
        self.sheet, self.choices = Sheet(), choices
        self.labelled = labelled  # whether the rows of this file start with a word
        self.table: Table | None = None
        self.text: list[Line] = []
        self.size = self.count = self.last_row = 0
        self.bare = False  # whether some of the text is no comment

    def take_rows(self, block: list[Line]) -> bool:
        """Take the usual lines at once, which are mere numbers below a row. Tell if all were."""
        numbers, lines = zip(*block, strict=True)
        if self.text or not (self.table and all(map(_ONLY_NUMBERS.fullmatch, lines))):
            return False
        self.table.rows += lines
        self.table.lines += numbers
        self.count, self.last_row = self.count + len(block), numbers[-1]
        return True

    def take(self, number: int, line: str) -> None:
        if self.take_rows([(number, line)]):
            return
        table = self.table
        kind = _kind(line, table.delimiter if table and table.header.named else None)
        follows = table and not self.bare and number == self.last_row + len(self.text) + 1
        if kind == _Kind.ROW or (kind == _Kind.TAGGED and (follows or self.labelled)):
            self.add_row(self.close_text((number, line)), number, line)
            return
        self.text.append((number, line))
        self.bare = self.bare or not _cells.uncomment(line)[1]
        self.size += len(line) + _LINE_COST
        if self.size > MAX_TEXT:
            raise LineError(self.text[0][0], f"no row follows within {MAX_TEXT:,} characters")

    def add_row(self, table: Table, number: int, line: str, fault: str = "") -> None:
        if _MAY_STATE.search(line):  # in a column for comments, or after a #
            cells = [] if table.delimiter == " " else _cells.split(line, table.delimiter)
            for cell in line.partition("#")[2], "\t".join(cells[table.width :]), *cells:
                self.note(number, cell, Trust.MENTIONED)
        remark = _REMARK.search(line)
        if remark and len(_cells.split(line[: remark.start()], table.delimiter)) >= table.width:
            line = line[: remark.start()]
        if fault or _SUMMARY.match(line):
            table.strays.append((number, fault or "this row sums up the others"))
        else:
            table.rows.append(line)
            table.lines.append(number)
        self.count, self.last_row = self.count + 1, number

    def note(self, number: int, line: str, least: Trust = Trust.FOREIGN) -> None:
        said = hints(_cells.uncomment(line)[0])
        self.sheet.stated += [(number, each) for each in said if each.trust >= least]
        if len(self.sheet.stated) > MAX_POINTS:
            raise LineError(number, f"a file may state at most {MAX_POINTS:,} settings")

    def finish(self) -> None:
        """Decide about the text at the end. Rows that all start with a word may still be in it."""
        tagged = [line for _, line in self.text if _kind(line) == _Kind.TAGGED]
        known = self.table and (self.table.header.named or len(self.table.rows) >= _FEW_ROWS)
        self.close_text((0, "" if known else "".join(tagged[-1:])))

    def close_text(self, row: Line) -> Table:
        """Decide about the text that was held back, and return the table of the `row` after it."""
        text, old = self.text, self.table
        self.text, self.size, self.bare = [], 0, False
        sample = row[1] or (old.rows[-1] if old and old.rows else "")
        header = (
            find_header(text, sample, self.choices, old.header if old else None) if text else None
        )
        if old and header is None:
            self.go_on(old, text)
            return old
        header = header or Header(row[0], ())
        new = self.start(Table(header, row_delimiter(sample, header)))
        for number, line in text:
            if number in header.spent:
                self.note(number, stated_pressure(line))
            elif old and number == self.last_row + 1 and _starts_as_row(line, old):
                self.add_row(old, number, line)  # a damaged one
            elif header.cells and number > header.line and _is_like_row(line, new):
                self.add_row(new, number, line)
            else:
                self.note(number, line)
        return new

    def start(self, table: Table) -> Table:
        if not (self.table and table.header.cells and self.table.layout == table.layout):
            if len(self.sheet.tables) == MAX_TABLES:
                raise LineError(table.header.line, f"a file may hold at most {MAX_TABLES:,} tables")
            self.table = table
            self.sheet.tables.append(table)
        return self.sheet.tables[-1]

    def go_on(self, table: Table, text: list[Line]) -> None:
        """Sort text that has no header into what is harmless, and what counts as a row."""
        previous, titled, metadata = self.last_row, False, False
        for number, line in text:
            titled, previous = titled or number > previous + 1, number
            stray = f"{line.strip()!r:.60} is not a row of numbers"
            if _is_like_row(line, table):
                self.add_row(table, number, line, stray * metadata)
            elif _cells.uncomment(line)[1] or any(each.trust for each in statements(line)):
                self.note(number, line)
            elif titled or _MARKER.match(line):
                metadata = True  # so tagged numbers after it are no rows
            else:
                self.add_row(table, number, line, stray)


def _starts_as_row(line: str, table: Table) -> bool:
    cells = [cell for cell in _cells.split(line, table.delimiter) if cell.strip()]
    return "\0" in line or (any(map(_cells.is_number, cells[:1])) and _is_like_row(line, table))


def _is_like_row(line: str, table: Table) -> bool:
    """Whether a line of text may be a row after all, with a label or with damage."""
    if _cells.uncomment(line)[1]:
        return False
    if "\0" in line or _kind(line, table.delimiter) != _Kind.TEXT:
        return True
    cells = _cells.split(line, table.delimiter)
    numbers = [_cells.is_number(cell.strip(' "()<>~*?-')) for cell in cells if cell.strip()]
    wide = table.delimiter != " " and len(cells) == len(table.header.cells) and any(numbers)
    return (any(numbers[:1]) or wide) and not (statements(line) or any(map(_units.unit, cells)))


def _drop_preamble(sheet: Sheet) -> None:
    """Take out the numbers above the first real table, which were only a part of its metadata."""
    sheet.rowless = next((t.header.line for t in sheet.tables if t.header.named), None)
    sheet.tables = [table for table in sheet.tables if table.rows]
    while len(sheet.tables) > 1:
        first, second = sheet.tables[:2]
        alike = (first.width, first.delimiter) == (second.width, second.delimiter)
        other = second.header.named and _units.CURRENT not in first.header.roles
        measured = any(
            h.unit and h.role == _units.CURRENT for h in map(heading, first.header.cells)
        )
        if measured or not (other or (len(first.rows) < _FEW_ROWS and not alike)):
            return
        del sheet.tables[0]
        cells = _cells.split(first.rows[0], first.delimiter)
        if alike and not first.header.cells:
            cause = f"a row stands above the header in line {second.header.line}"
            second.strays += [(line, cause) for line in first.lines]
        elif len(first.rows) == 1:  # settings may be given as a row of names and a row of values
            pairs = zip(first.header.cells, cells, strict=False)
            said = chain(statements(first.rows[0]), *(statements(f"{n}: {c}") for n, c in pairs))
            sheet.stated += [(first.lines[0], each) for each in said]
        else:
            span = f"lines {first.lines[0]} to {first.lines[-1]}"
            sheet.notes.append(f"{span}: these numbers above the table are not used")
        second.strays += [entry for entry in first.strays if "stands above" in entry[1]]
