"""From a line to its cells, and from cells to numbers.

Nothing here knows what the columns mean. Where a spelling has two readings, as 1,234 has, the rest
of the file decides; if it does not, the cell is refused.
"""

import csv
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._numerics.checks import Floats

DELIMITERS = ("\t", ";", "|", ",", " ")  # " " stands for any run of blanks
GLANCE = 2000  # characters of a line that tell its kind

_COMMENT = re.compile(
    r"""\s*"?(?:
        \#[CL](?=\ ) |  # a comment and the labels, in SPEC
        # Excel's #N/A, #DIV/0! and ##### are broken cells, which must not pass for comments.
        (?!\#[A-Z/0_]+[!?]|\#N/?[AV]\b|\#+"?[,;\t]\s*"?[-+\d])\#+ | %+ | // | ! | /\*+
        | ;+(?=[^;]*$)(?!\s*(?i:[-+\d.,e]+|nan)\s*$)
        | (?:\*+|@)(?=\ *[A-Za-z]) | (?:[$'>]|--|REM)(?=\ [A-Za-z])
    )""",
    re.VERBOSE,
)
_WORDS = re.compile(r'"([^"]*)"|([^ \t]+)')

_SPELLING = str.maketrans("−–‒⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹’\xa0\u202f\u2009dDE", "----+0123456789'   eee")
_SPELLING |= str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_POWER = re.compile(r" ?[×x*·] ?10\^?(?=[-+]?\d+$)")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")
_UNCLEAR = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"(?i)[-+]?(nan|inf|infinity)|n/?a|null|-+|#+|#[A-Z/0_]+[!?]?|ovld|overflow")
_SURE = {
    mark: re.compile(
        rf"[{mark}](?:(?!\d{{3}}\s*$)|(?<![\d][{mark}])|(?<=\b0.)|(?<=\d{{4}}.))", re.M
    )
    for mark in ".,"
}


def uncomment(line: str) -> tuple[str, bool]:
    """Return `line` without its comment sign, and whether it had one."""
    sign = _COMMENT.match(line)
    if sign is None:
        return line, False
    return ('"' if '"' in sign[0] else "") + line[sign.end() :], True


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of `line`, without their quotes."""
    if delimiter == " ":
        if '"' in line or not line.isascii():  # a no-break space groups digits
            return [quoted or bare for quoted, bare in _WORDS.findall(line)]
        return line.split()
    if '"' in line and len(line) < csv.field_size_limit():
        cells = line[1:-1].split(f'"{delimiter}"')
        if line[0] == '"' == line[-1] and line.count('"') == 2 * len(cells):  # all are quoted
            return cells
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def columns(rows: list[str], delimiter: str, count: int) -> list[list[str]] | None:
    """The cells of plain `rows` by column, all at once; None unless each row has `count` cells."""
    text = f"{delimiter}\0{delimiter}".join(rows)  # so each row ends in a cell that marks it
    if '"' in text or text.count("\0") >= len(rows):
        return None
    cells = split(text, delimiter)
    if len(cells) + 1 != len(rows) * (count + 1) or {*cells[count :: count + 1]} - {"\0"}:
        return None
    return [cells[place :: count + 1] for place in range(count)]


def width(cells: Sequence[str]) -> int:
    """The number of cells, up to the last that is not empty."""
    return max((n + 1 for n, cell in enumerate(cells) if cell.strip()), default=0)


def likely_delimiter(line: str) -> str:
    """The delimiter that parts a row into numbers, for when no header tells."""

    def merit(delimiter: str) -> tuple[bool, bool, float]:
        cells = [cell for cell in split(line[:GLANCE], delimiter) if cell.strip()]
        count = sum(is_value(cell) and not cell.endswith(",") for cell in cells)
        return count > 1, count > 1 and delimiter not in ", ", count / max(len(cells), 1)

    return max("\t;| ,", key=merit)


def _tidy(cell: str) -> str:
    return _POWER.sub("e", cell.translate(_SPELLING).strip(" \t'\"="))


def is_number(cell: str) -> bool:
    """Whether `cell` is a number in some convention."""
    text = _tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, or what a program writes for a missing one."""
    return is_number(cell) or bool(_MISSING.fullmatch(cell.strip()))


def decimal_marks(every: Iterable[Sequence[str]], small: Iterable[Sequence[str]]) -> str:
    """The marks that surely are decimal somewhere. The `small` columns hold no thousands."""
    short = "".join(map("".join, small))
    marks = {mark for mark in ".," if mark in short}
    for text in map("\n".join, every):
        marks |= {mark for mark in {*".,"} - marks if mark in text and _SURE[mark].search(text)}
    return "".join(sorted(marks, reverse=True)) or "."


def _number(cell: str, marks: str, certain: bool) -> float:
    text = _tidy(cell)
    if _UNCLEAR.fullmatch(text) and text[-4] != marks:
        whole, decimal = text[:-4] + text[-3:], text.replace(",", ".")
        if certain:
            return float(whole)
        raise ValueError(
            f"{cell.strip()!r} may mean {whole} or {decimal}; "
            "name the decimal mark with decimal='.' or ',' (--decimal)"
        )
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if grouped is None:
            raise ValueError(f"{cell.strip()!r:.40} is not a number" if text else "it is empty")
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{cell.strip()!r:.40} is too large")
    return value


def numbers(
    cells: Sequence[str], marks: str, certain: bool = False
) -> tuple[Floats, dict[int, str]]:
    """The values of a column, with NaN for each that cannot be read, and the cause for that row.

    The decimal `marks` are those of the file, and `certain` if the user named them.
    """
    text = "\n".join(cells)
    if cells and len(marks) == 1 and not any(sign in text for sign in "_.,".replace(marks, "")):
        try:  # the usual column, all at once
            tidy = text.replace(",", ".").replace("D", "e").replace("−", "-")
            values = np.fromiter(map(float, cells if tidy == text else tidy.split("\n")), float)
            if np.isfinite(values).all():
                return values, {}
        except ValueError:
            pass
    values, faults = np.full(len(cells), math.nan), {}
    for row, cell in enumerate(cells):
        try:
            values[row] = _number(cell, marks, certain)
        except ValueError as error:
            faults[row] = str(error)
    return values, faults
