"""From the bytes of a file to numbered lines of text, a piece at a time.

A workbook gives one `Source` for each sheet, with tabs between its cells. No file is ever held
whole, so that one past the limits is refused before it fills the memory.
"""

import codecs
import os
import re
import warnings
import zipfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice, pairwise
from typing import Any, BinaryIO

from .._numerics.checks import MAX_POINTS
from . import _igor
from ._refusal import Line, LineError

MAX_BYTES = 256 * 2**20
MAX_UNPACKED = 64 * 2**20  # a workbook's texts are all loaded at once, at several times their size
MAX_LINE = 2**17  # characters
MAX_TAGS = 150_000  # in one row of a workbook, or in its styles: each takes up to a kilobyte
MAX_CELLS = 20_000_000  # of a sheet, with the empty ones

_PIECE = 2**18  # bytes read at a time
_QUOTED_LINES = 10  # that one quoted cell may span
_ADVICE = "save the table as CSV, plain text or .xlsx"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
}
_FILLER = " \t\xa0,;|\"'`-=_+:*\x1a"  # a line of nothing else is empty, or a rule
_LOADED = re.compile(r"(?i)sheet|workbook|styles|strings|types|props")  # parts of a workbook
_RECORD = re.compile(rb"<(?:\w+:)?(?:row|si)[\s/>]|\Z")  # which are loaded one at a time
_THREE_NUMBERS = re.compile(r'\d"?[,;|\s]+"?[-+]?[\d.]+"?[,;|\s]+"?[-+]?\d')


class Source:
    """The lines that are not empty, each with its number. They can be gone through once."""

    def __init__(self, sheet: str = "") -> None:
        self.sheet = sheet
        self.lines: Iterator[Line] = iter(())
        self.unfinished: int | None = None  # the last line, once it has proved to have no line end


def sources(path: str) -> Generator[Source, None, None]:
    """The text of a file, or each sheet of a workbook."""
    with open(path, "rb") as file:
        _check_size(os.fstat(file.fileno()).st_size)
        start = file.read(_PIECE)
        if start.startswith(b"PK\x03\x04"):
            if not file.seekable():
                raise ValueError("a workbook cannot be read from a pipe; name its file")
            yield from _sheets(file)
        else:
            source = Source()
            source.lines = _in_order(chain.from_iterable(_lines(_decoded(start, file), source)))
            yield source


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the file is larger than {MAX_BYTES // 2**20} MB, which is the limit")


def _encoding(start: bytes) -> str:
    for mark, kind in _BINARY.items():
        if start.startswith(mark):
            raise ValueError(f"the file is {kind}; {_ADVICE}")
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    head = re.sub(b"\0\0\0\0+", b"", start[:4096])  # a crash leaves runs of zeros in any file
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 4 * zeros.count(0) > len(head):
            return name
    if 50 * len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head):
        raise ValueError(f"the file is binary; {_ADVICE}")
    return "utf-8"


def _decoded(piece: bytes, file: BinaryIO) -> Iterator[str]:
    encoding, size = _encoding(piece), 0
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    try:
        while piece:
            _check_size(size := size + len(piece))  # a pipe has no size to ask for
            yield decoder.decode(piece)
            piece = file.read(_PIECE)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise ValueError(f"the file is binary, or damaged {encoding.upper()}; {_ADVICE}") from None


def _lines(pieces: Iterator[str], source: Source) -> Iterator[Iterator[Line]]:
    """The lines of each piece that are not empty. To yield them one by one would be slow."""
    done, rest = 0, ""
    held: list[str] = []
    for piece in chain(pieces, [None]):
        text = re.sub("\0\0+", "\0", rest + (piece or ""))
        text = text.replace("\ufeff", "").replace("\u200b", "")
        # A carriage return at the end of a piece may be half of a line end.
        waiting = "" if piece is None else text[-2:][len(text[-2:].rstrip("\r")) :]
        *whole, rest = re.sub(r"\r(?:\r?\n)?", "\n", text[: len(text) - len(waiting)]).split("\n")
        if max(map(len, every := [*held, *whole, rest])) > MAX_LINE:
            line = done + 1 + every.index(max(every, key=len))
            raise LineError(line, f"a line may hold at most {MAX_LINE:,} characters")
        if piece is None:
            whole.append(rest.rstrip("\x1a"))
            source.unfinished = done + len(held) + len(whole)
        held += whole if text.isascii() else map(_from_code_page, whole)
        if '"' in "".join(held):
            _join_quoted(held)
        ready = len(held) if piece is None else max(len(held) - _QUOTED_LINES, 0)
        yield _filled(enumerate(held[:ready], done + 1))
        done, held, rest = done + ready, held[ready:], rest + waiting


def _filled(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if line[1].strip(_FILLER))


def _from_code_page(line: str) -> str:
    """Bytes that are not UTF-8 are read as Windows-1252, in a way that can be undone."""
    if not re.search("[\udc80-\udcff]", line):
        return line
    return line.encode("utf-8", "surrogateescape").decode("cp1252", "surrogateescape")


def _join_quoted(lines: list[str]) -> None:
    """Put a quoted cell that holds line breaks on its first line, and leave the others empty."""
    odd = [n for n, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        opened = lines[first].count('"') % 2 and re.search(r'(^|[,;\t])"', lines[first])
        if opened and last - first <= _QUOTED_LINES:
            inside = [*lines[first + 1 : last], lines[last].partition('"')[0]]
            if not any(map(_THREE_NUMBERS.search, inside)):  # a stray quote must not swallow rows
                lines[first] = " ".join(lines[first : last + 1])
                lines[first + 1 : last + 1] = [""] * (last - first)


def _in_order(lines: Iterator[Line]) -> Iterator[Line]:
    first = [*islice(lines, 1)]
    igor = first and first[0][1].strip(_FILLER) == "IGOR"
    return _igor.as_tables(lines) if igor else chain(first, lines)


def _sheets(file: BinaryIO) -> Iterator[Source]:
    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            excess = _excess(archive)
        if not excess:
            with warnings.catch_warnings(action="ignore"):  # about styles that it does not know
                book = openpyxl.load_workbook(file, True, data_only=True, keep_links=False)
    except Exception:  # the zip, XML and workbook layers each have errors of their own
        raise ValueError(
            f"the file is no sound .xlsx spreadsheet, but another zip; {_ADVICE}"
        ) from None
    if excess:
        raise ValueError(f"the workbook {excess}; save the table as CSV")
    with closing(book):
        for sheet in book.worksheets:
            source = Source(sheet.title)
            source.lines = _filled(_sheet_lines(sheet))
            yield source


def _excess(archive: zipfile.ZipFile) -> str | None:
    """What would make a workbook fill the memory. No part unpacks to more than it declares."""
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        return f"would unpack to more than {MAX_UNPACKED // 2**20} MB, which is the limit"
    for name in filter(_LOADED.search, archive.namelist()):
        with archive.open(name) as part:
            xml, start = part.read(MAX_UNPACKED).replace(b"\0", b""), 0
        if b"<!ENTITY" in xml:
            return "defines XML entities, whose size cannot be told"
        for count, record in enumerate(_RECORD.finditer(xml)):
            if count > 2 * MAX_POINTS or xml.count(b"<", start, record.start()) > MAX_TAGS:
                return f"has too many rows, cells in a row, or styles, in {name!r:.60}"
            start = record.start()
    return None


def _sheet_lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state them wrongly
    number = cells = 0
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            if (cells := cells + len(row) + 1) > MAX_CELLS:
                break
            yield number, "\t".join(map(_cell_text, row))
    except Exception:
        raise LineError(number + 1, f"the workbook is damaged; {_ADVICE}") from None
    if cells > MAX_CELLS:
        raise LineError(number, f"a sheet may span at most {MAX_CELLS:,} cells")


def _cell_text(cell: Any) -> str:
    """What a cell shows, but with all its digits."""
    if cell.value is None:
        return ""
    if cell.data_type == "n" and re.search(r'%(?<![\\"]%)(?!")', cell.number_format):
        return f"{100 * cell.value:.15g}%"
    return " ".join(str(cell.value).split())
