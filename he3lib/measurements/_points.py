"""The numbers of one curve in SI units, and the rows that cannot be trusted.

Values that no weak link could give are invalid too, since they are how a wrong unit, an
instrument's code or a file cut short shows itself.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .._numerics.checks import Floats
from .._transport.currents import LARGEST_BIAS, SMALLEST_BIAS
from ..liquid import Liquid
from . import _cells
from ._columns import Curve
from ._evidence import Column
from ._refusal import LineError, column_option
from ._tables import Table
from ._units import (
    AMBIENT,
    CURRENT,
    PRESSURE,
    PRESSURE_UNCERTAINTY,
    TEMPERATURE,
    UNCERTAINTY,
    in_words,
)

_BLOCK = 500  # rows that are split together
_OVERLOAD = 1e20  # 9.9e37 is the usual code; no quantity here comes near it in any unit
_NINES = [10.0**n - rest for n in range(3, 10) for rest in (1, 0.75, 0.1, 0.01, 0.001)]
_CODES = [*_NINES, 888, 8888, 88888, 7777, 2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1]
_SENTINELS = [*_CODES, *(-n for n in _CODES), -99, -99.9, -99.99]
_NEIGHBOUR = 0.2  # a value within this share of one that looks like a code shows that it is none
_OUTSIDE = 3  # so many times the largest of the other values is out of place
_WILD = 1e4  # the least factor by which the loss of a digit of e-05 raises a value
_SHORTEST_RUN = 3  # rows; in a shorter one an empty cell may be a lost reading
_MOST_CURRENT = 1e-6  # kg/s, a thousand times that of any weak link


@dataclass
class Points:
    """The rows of one `curve`: their `lines`, and the `cells` and `values` for each role."""

    curve: Curve
    lines: NDArray[np.int64]
    cells: dict[str, list[str]]
    values: dict[str, Floats] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)  # the first cause for each invalid row

    def require(self, good: NDArray[np.bool_], cause: str, *values: Floats) -> None:
        """Mark the rows that are not `good`, with their `values` put into the `cause`."""
        for row in np.flatnonzero(~good).tolist():
            if row not in self.faults:
                self.faults[row] = cause % tuple(column[row] for column in values)

    @property
    def valid(self) -> NDArray[np.bool_]:
        good = np.ones(self.lines.size, bool)
        good[list(self.faults)] = False
        return good


def gather(table: Table, curves: list[Curve], unfinished: int | None) -> list[Points]:
    """Split the rows, and give each curve its cells. Rows that do not fit become strays."""
    if not curves:
        return []
    columns = [column for curve in curves for column in curve.columns.values()]
    cells: dict[int, list[str]] = {column.place: [] for column in columns}
    delimiter, width, used = table.delimiter, table.width, max(cells) + 1
    lengths = Counter(len(_cells.split(row, delimiter)) for row in table.rows[:100])
    usual = lengths.most_common(1)[0][0]
    if all(column.told for column in columns):  # so the header need not fit the rows
        width = max(usual, used)
    ragged = len(curves) > 1 and delimiter != " "  # a curve may end before the others

    def fitting(line: int, row: str) -> list[str] | None:
        found = _cells.split(row, delimiter)
        if ragged and line != unfinished:
            found += [""] * (width - len(found))
        padded = len(lengths) == 1 and len(found) == usual  # by delimiters at the end
        odd = len(found) != width or "\0" in row
        if odd and (cause := _misfit(found, width, used, delimiter, padded)):
            cut = line == unfinished and len(found) < width
            table.strays.append((line, cause + "; it is the last, and looks cut short" * cut))
            return None
        return found

    lines: list[int] = []
    for first in range(0, len(table.rows), _BLOCK):
        numbers, texts = table.lines[first : first + _BLOCK], table.rows[first : first + _BLOCK]
        if (block := _cells.columns(texts, delimiter, width)) is None:
            split = list(map(fitting, numbers, texts))
            numbers = list(compress(numbers, split))
            block = [[row[place] for row in split if row] for place in range(used)]
        lines += numbers
        for place, found in cells.items():
            found += block[place]
    shared = Counter(column.place for column in columns)
    result = []
    for curve in curves:
        own = [cells[c.place] for c in curve.columns.values() if shared[c.place] == 1]
        mine = {role: cells[column.place] for role, column in curve.columns.items()}
        rows: slice | list[int] = slice(None)
        # A curve has no point where all its own cells are empty, or pad it to a longer one.
        empty = {"", "--", "nan", "NaN"} if len(curves) > 1 and len(own) > 1 else {"", "--"}
        if not empty.isdisjoint(map(str.strip, mine[CURRENT])):
            each = enumerate(zip(*own, strict=True))
            rows = [n for n, row in each if not empty.issuperset(map(str.strip, row))]
            mine = {role: [found[n] for n in rows] for role, found in mine.items()}
        result.append(Points(curve, np.array(lines, np.int64)[rows], mine))
    return result


def _misfit(cells: list[str], width: int, used: int, delimiter: str, padded: bool) -> str | None:
    """What is wrong with a row that is shorter or longer than the header, if anything is."""
    if any("\0" in cell for cell in cells):
        return "a zero byte shows that the file is damaged here"
    if len(cells) < width:
        if len(cells) >= used and delimiter != " ":
            return None
    elif (padded and _cells.width(cells) <= width) or not any(
        map(_cells.is_number, cells[used if delimiter in ", " else width :][:1])
    ):
        return None
    cause = f"the row has {len(cells)} cells, but the table has {width} columns"
    if len(cells) > width and delimiter == ",":
        cause += "; if the numbers hold commas, semicolons must part the columns"
    if len(cells) > width or delimiter == " ":
        cause += "; if the header is at fault, give each column's place with columns= (--column)"
    return cause


def convert(points: Points, marks: str, certain: bool) -> list[tuple[int, str]]:
    """Fill in the values, with the decimal `marks` of the file. Return what to tell, by line."""
    raw, notes = {}, []
    for role, cells in points.cells.items():
        column, name = points.curve.columns[role], in_words(role)
        if column.unit.name == "%":
            cells = [cell.rstrip("% ") for cell in cells]
        if role in (TEMPERATURE, AMBIENT) and (filled := _filled_down(cells)):
            cells = filled
            notes.append((int(points.lines[0]), f"each {name} holds for the empty cells below it"))
        raw[role], faults = _cells.numbers(cells, marks, certain)
        points.faults = {
            n: f"cannot read the {name}: {why}" for n, why in faults.items()
        } | points.faults
        overload = f"the {name} is %g, an instrument's code for an overload"
        points.require(~(np.abs(raw[role]) >= _OVERLOAD), overload, raw[role])
    for role, values in raw.items():
        name, good = in_words(role), points.valid
        suspect = good & (np.abs(values) >= np.abs(_SENTINELS).min())
        suspect[suspect] = np.isin(values[suspect], _SENTINELS)
        if suspect.any():
            partner = raw.get({PRESSURE: CURRENT, CURRENT: PRESSURE}.get(role, ""))
            code = f"the {name} is %g, which looks like a code for a missing value"
            points.require(~_out_of_place(values, suspect, good & ~suspect, partner), code, values)
            for row in np.flatnonzero(suspect & points.valid & np.isin(-values, _NINES))[:1]:
                notes.append((int(points.lines[row]), code % values[row] + ", but is kept"))
    for role, values in raw.items():
        column = points.curve.columns[role]
        points.values[role] = np.where(points.valid, values, np.nan) * column.unit.size
    for role, of in (UNCERTAINTY, CURRENT), (PRESSURE_UNCERTAINTY, PRESSURE):
        if role in raw and points.curve.columns[role].unit.relative:
            points.values[role] *= np.abs(points.values[of])
    if UNCERTAINTY in raw:
        points.require(points.values[UNCERTAINTY] > 0, "the uncertainty must be above zero")
    if PRESSURE_UNCERTAINTY in raw:
        good = points.values[PRESSURE_UNCERTAINTY] >= 0
        points.require(good, "the pressure uncertainty must not be negative")
    return notes


def _filled_down(cells: list[str]) -> list[str] | None:
    """The cells of a column that has a value only at the start of each run of rows, if it has."""
    if any(map(str.strip, cells[1:_SHORTEST_RUN])):
        return None
    starts = np.flatnonzero([bool(cell.strip()) for cell in cells])
    runs = np.diff([*starts, len(cells)])
    if not starts.size or starts[0] or runs.min() < _SHORTEST_RUN:
        return None
    return [cells[start] for start in np.repeat(starts, runs)]


def check_currents(points: Points) -> None:
    """Mark the few currents that lie decades above all the rest, though their pressure does not."""
    flows, pascal = (np.abs(points.values[role]) for role in (CURRENT, PRESSURE))
    upper = np.sort(flows[points.valid & (flows > 0)])
    upper = upper[upper.size // 2 :]
    for below in upper[:-1][upper[1:] > _WILD * upper[:-1]][:1]:
        usual = pascal <= _OUTSIDE * pascal[points.valid & (flows <= below)].max()
        cause = (
            f"the mass current is %.4g kg/s, where the others are below {below:.2g}, so it looks "
            "like an instrument's code or a number cut short"
        )
        points.require(~(usual & (flows > below)), cause, points.values[CURRENT])


def _out_of_place(
    values: Floats, suspect: NDArray[np.bool_], others: NDArray[np.bool_], partner: Floats | None
) -> NDArray[np.bool_]:
    """Which `suspect` values are codes: far beyond the `others`, or against their `partner`."""
    result, rest = np.zeros(values.size, bool), values[others]
    sense = 0 if partner is None else np.sign(np.sum(np.sign(rest) * np.sign(partner[others])))
    for code in np.unique(values[suspect]):
        if not np.any(np.abs(rest - code) < _NEIGHBOUR * abs(code)):
            beyond = abs(code) > _OUTSIDE * np.abs(rest).max(initial=0) and (rest.any() or code < 0)
            against = partner is not None and sense * partner * code <= 0
            result |= suspect & (values == code) & (bool(beyond) | (against & (sense != 0)))
    return result


def check_last(points: Points, table: Table, unfinished: int | None) -> list[tuple[int, str]]:
    """Mark the last row if it ends in a number that was cut short, or tell of one that may be."""
    last = len(_cells.split(table.rows[-1], table.delimiter)) - 1
    ends: dict[str, Column] = {r: c for r, c in points.curve.columns.items() if c.place == last}
    if not ends or points.lines.size < 2 or points.lines[-1] != table.lines[-1]:
        return []
    role, line = next(iter(ends)), int(points.lines[-1])
    *others, cell = (text.strip().lower() for text in points.cells[role][-100:])
    cause = f"the last line looks cut short: it ends in {cell!r:.30}, after {others[-1]!r:.30}"
    if not _cells.is_number(cell):
        if line == unfinished and points.lines.size - 1 in points.faults:
            points.faults[points.lines.size - 1] += "; the last line looks cut short"
        return []
    *sizes, size = np.abs(np.nan_to_num(points.values[role][-100:]))
    exponents = 2 * sum("e" in other for other in others) > len(others)
    tail, *tails = (re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|[-+]", "", c)) for c in (cell, *others))
    shorter = line == unfinished and all(t != tail and t.startswith(tail) for t in tails)
    partner = np.abs(np.nan_to_num(points.values[CURRENT if role == PRESSURE else PRESSURE]))
    wild = role != TEMPERATURE and size > _WILD * max(sizes) > 0
    wild &= partner[-1] <= 100 * partner[:-1].max()  # or else the sweep made a leap
    if exponents and (wild or (shorter and tail and len(set(tails)) == 1)):
        points.faults[points.lines.size - 1] = cause
    elif line == unfinished and (cell[-1] in ".," or (shorter and len(others) > 2)):
        return [(line, f"{cause}, and has no line end")]
    return []


def check_sizes(points: Points, line: int) -> list[str]:
    """Refuse the sizes that a mixed-up unit in the header's `line` gives. Return what to tell."""
    liquid = Liquid(points.values[AMBIENT].min())
    least, most = (liquid.pressure_difference(bias) for bias in (SMALLEST_BIAS, LARGEST_BIAS))
    pascal, column = points.values[PRESSURE], points.curve.columns[PRESSURE]
    advice = f"give its true unit, as in {column_option(PRESSURE, column.place, 'mPa')}"
    if column.unit.mega:
        raise LineError(line, f"{column} is in megapascals, far too large; {advice}")
    cause = f"a pressure difference of %.4g Pa is past the limit of {most:.4g} Pa; {advice}"
    points.require(np.abs(pascal) <= most, cause, pascal)
    largest = np.abs(pascal[points.valid]).max(initial=0)
    if column.unit.caseless and not column.told and 0 < 1e9 * largest <= most:
        raise LineError(line, f"{column} may mean mPa or MPa; {advice}")
    if 0 < largest < least:
        raise LineError(
            line,
            f"the largest pressure difference under {column} is only {largest:.3g} Pa (mPa is a "
            f"millipascal, and MPa a megapascal); {advice}",
        )
    current, flows = points.curve.columns[CURRENT], np.abs(points.values[CURRENT][points.valid])
    if current.cell == CURRENT and not current.told and (flows > _MOST_CURRENT).any():
        advice = f"give each unit, as in {column_option(CURRENT, CURRENT, 'ng/s')}"
        raise LineError(line, f"{current} has no unit, and cannot be in kg/s; {advice}")
    if not column.unit.caseless or column.told:
        return []
    return [f"line {line}: {column} is read as mPa, since in MPa the values would be far too large"]
