"""What the user can say outright, the rows that are invalid, and the limits on size."""

import ast
import re
import tracemalloc
import zipfile

import pytest
from lab_files import (
    EXPECTED,
    FORMS,
    PAIR,
    PLAIN,
    POINTS,
    assert_right,
    beside,
    cold,
    labview,
    read,
    read_files,
    rows,
    segment,
    warm,
)

from he3lib import Liquid
from he3lib.measurements import _sources

BY_PLACE = {"pressure_difference": (0, "mPa"), "mass_current": (1, "ng/s")}
BY_NAME = {"pressure_difference": ("X", "mPa"), "mass_current": ("Y", "ng/s")}
UNTITLED = labview(
    segment("Untitled\tUntitled 1\tUntitled 2", ["Volts"] * 3, rows("{n}\t{t}\t{p}\t{i}"))
)
SHARED = {"pressure_difference": ("x", "mPa"), "mass_current": [(1, "ng/s"), ("Curve2", "ng/s")]}
SAID = {
    "headings and places": (UNTITLED, {"temperature": ("Untitled", "T/Tc"),
        "pressure_difference": ("Untitled 1", "mPa"), "mass_current": (3, "ng/s")}, None),
    "no header": (rows("{p} {i} {t}"), BY_PLACE | {"temperature": (2, "Tc")}, None),
    "no header, two blocks": (cold() + "\n" + warm(), BY_PLACE, [0.6, 0.85]),
    "no header, words first": (rows("up,{t},{p},{i}"), {"temperature": (1, "Tc"),
        "pressure_difference": (2, "mPa"), "mass_current": (3, "ng/s")}, None),
    "no header, comments": ("# 0.6 Tc\n" + cold() + "# 0.85 Tc\n" + warm(), BY_PLACE, None),
    "WebPlotDigitizer": ("0.6 Tc\t\tT/Tc=0.85\t\n" + beside("X\tY\n" + cold(), "X\tY\n" + warm()),
        BY_NAME, None),
    "WebPlotDigitizer, unnamed": ("Default Dataset\t\tDataset 1\t\n"
        + beside("X\tY\n" + cold(), "X\tY\n" + warm()), BY_NAME, [0.6, 0.85]),
    "Engauge": ("x\tCurve1\tCurve2\n" + beside(cold(), warm("{i}")), SHARED, [0.6, 0.85]),
    "Engauge, named": ("x\t0.6Tc\n" + cold() + "\nx\t0.85Tc\n" + warm(), BY_PLACE, None),
    "Engauge for gnuplot": ("# x, a\n" + cold("{p}, {i}") + "\n\n# x, b\n" + warm("{p}, {i}"),
        BY_PLACE, [0.6, 0.85]),
    "volts, reversed": ("T/Tc,Gauge (V),I [ng/s]\n" + rows("{t},{p},{i}", [(t, -p / 4, i)
        for t, p, i in POINTS]), {"pressure_difference": ("gauge", "-4 mPa")}, None),
    "a wrong unit": (PLAIN.replace("mPa", "MPa"), {"pressure_difference": ("P", "mPa")}, None),
    "a cryostat's thermometer": ("T (K)\t" + PAIR + cold("4.2\t{p}\t{i}") + "\n"
        + warm("4.2\t{p}\t{i}"), None, [0.6, 0.85]),
    "a flag called error": ("T/Tc,P [mPa],I [ng/s],Error\n" + rows("{t},{p},{i},0"),
        {"uncertainty": None}, None),
    "a header that is too short": ("when temp press flow\n" + rows("2031-04-05 09:15 {t} {p} {i}"),
        {"temperature": (2, "Tc"), "pressure_difference": (3, "mPa"), "mass_current": (4, "ng/s")},
        None),
}  # fmt: skip


@pytest.mark.parametrize("name", SAID)
def test_a_file_that_does_not_say_is_refused_with_an_option_and_reads_with_it(tmp_path, name):
    text, columns, temperature = SAID[name]
    with pytest.raises(ValueError, match=r"line \d+: .*columns=.*--column"):
        read(tmp_path, text)
    assert_right(read(tmp_path, text, columns=columns, temperature=temperature)[0])


@pytest.mark.parametrize("name", ["no header, comments", "WebPlotDigitizer", "Engauge, named"])
def test_the_option_in_a_refusal_can_be_pasted(tmp_path, name):
    with pytest.raises(ValueError) as refusal:
        read(tmp_path, SAID[name][0])
    columns = ast.literal_eval(re.search(r"columns=({.*?})", str(refusal.value))[1])
    assert_right(read(tmp_path, SAID[name][0], columns=columns)[0])


def test_a_temperature_that_contradicts_the_file_is_refused_unless_the_files_is_ignored(tmp_path):
    for text in f"T/Tc = 0.9\n{PAIR}{cold()}", "T/Tc\t" + PAIR + cold("0.9\t{p}\t{i}"):
        with pytest.raises(
            ValueError, match=r"has T/Tc = 0.9, but 0.6 was given.*temperature=none"
        ):
            read(tmp_path, text, temperature=0.6)
        data, _ = read(tmp_path, text, temperature=0.6, columns={"temperature": None})
        assert_right(data, EXPECTED[:4])


def test_the_decimal_mark_settles_thousands(tmp_path):
    text = 'T/Tc,P [mPa],I [ng/s]\n0.5,"1,250",3.5\n'
    with pytest.raises(ValueError, match=r"line 2: .*decimal=.*--decimal"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal=".")[0].pressure_difference.item() == 1.25


def test_several_files_make_one_table_whose_rows_remember_them(tmp_path):
    first, second = tmp_path / "a.dat", tmp_path / "b.dat"
    first.write_text(PAIR + cold())
    second.write_text("T/Tc = 0.85\n" + PAIR + warm())
    data, _ = read_files([first, str(second)], temperature=0.6)
    assert_right(data)
    assert list(data.file) == [str(first)] * 4 + [str(second)] * 4
    assert list(data.index) == [2, 3, 4, 5, 3, 4, 5, 6] and data.index.name == "line"
    assert "file" not in read_files([second])[0]
    first.write_text("0.6 Tc, 10 bar\n" + PAIR + cold())
    assert "b.dat: no ambient pressure is stated" in read_files([first, second])[1]
    assert set(read_files([first, second], Liquid(10))[0].ambient_pressure) == {10}
    first.write_text("T/Tc,P [mPa],I [ng/s],sigma [%]\n" + cold("{t},{p},{i},2"))
    with pytest.raises(ValueError, match=r"b.dat: line 2: .* no uncertainty.*uncertainty=none"):
        read_files([first, second])
    assert_right(read_files([first, second], columns={"uncertainty": None})[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["T", "P"]}, "columns must be a dict"),
        ({"columns": {"pressure": 1}}, "a key of columns must be one of"),
        ({"columns": {"mass_current": None}}, "cannot leave out"),
        ({"columns": {"mass_current": -1}}, "a heading or a place from 0"),
        ({"columns": {"mass_current": (2, "mPa")}}, "a unit that suits it"),
        ({"columns": {"mass_current": (2, "0 ng/s")}}, "a unit that suits it"),
        ({"columns": {"mass_current": 7}}, "names 7, but there are only 0: 'T/Tc'"),
        ({"columns": {"mass_current": "flow"}}, "names 'flow', but"),
        ({"columns": {"mass_current": 1}}, "needs a unit"),
        ({"columns": {"mass_current": (1, "ng/s"), "pressure_difference": 1}}, "twice"),
        ({"temperature": 1.2}, "temperature .* must be from"),
        ({"skip_invalid": "yes"}, "True or False"),
        ({"decimal": ";"}, "decimal must be one of"),
    ],
)
def test_a_bad_argument_is_refused(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, PLAIN, **options)


INVALID = {
    **{f"0.6\t50\t{code}": "code for an overload" for code in ("9.9E+37", "-9.91e37", "3.4e38")},
    **{f"0.6\t50\t{code}": "code for a missing" for code in ("-999", "-9999.0", "9999", "-99.9")},
    **{f"0.6\t50\t{code}": "looks like a code" for code in ("-888", "2147483647", "-32768")},
    **{f"0.6\t50\t{wild}": "where the others are below" for wild in ("1e9", "-1234567")},
    "0.6\t-9999\t2.5": "pressure difference is -9999",
    "0.6\t-999\t2.5": "pressure difference is -999",
    "-999\t50\t2.5": "temperature is -999",
    "0.6\t50\tnan": "'nan' is not a number",
    "0.6\tOVER\tOVER": "'OVER' is not a number",
    "NaN\tNaN\tNaN": "'NaN' is not a number",
    "0.6\t50": "the row has 2 cells",
    "0.6": "the row has 1 cell",
    "1.02\t50\t2.5": "at or above Tc",
    "Sweep aborted": "is not a row of numbers",
    "ERR\tERR\tERR": "is not a row of numbers",
    "Mean\t50\t2.5": "sums up the others",
    "\0" * 300: "a zero byte",
}


@pytest.mark.parametrize("row", INVALID, ids=lambda row: repr(row[:20]))
@pytest.mark.parametrize("place", [3, 9])
def test_an_invalid_row_is_named_and_left_out_only_on_request(tmp_path, row, place):
    lines = PLAIN.splitlines()
    text = "\n".join([*lines[:place], row, *lines[place:], ""])
    with pytest.raises(ValueError, match=f"line {place + 1}: .*{INVALID[row]}.*--skip-invalid"):
        read(tmp_path, text)
    data, notes = read(tmp_path, text, skip_invalid=True)
    assert_right(data)
    assert re.search(f"line {place + 1} is left out: .*{INVALID[row]}", notes)


@pytest.mark.parametrize("row", ["(0.6)\t(50)\t(2.5)", "0.6*\t50-\t2.5-", "~0.6\t<50\t<2"])
def test_a_first_row_in_a_strange_notation_is_not_taken_for_a_row_of_comments(tmp_path, row):
    with pytest.raises(ValueError, match=r"line 2: .*--skip-invalid"):
        read(tmp_path, PLAIN.replace("\n", f"\n{row}\n", 1))


def test_many_rows_that_are_left_out_are_all_named(tmp_path):
    data, notes = read(tmp_path, PLAIN + "0.6\t1\tnan\n" * 500, skip_invalid=True)
    assert len(data) == 8 and "line 29 is left out" in notes and "lines 30 to 509" in notes


def test_nines_that_fit_the_curve_are_kept_and_only_the_usual_code_is_named(tmp_path):
    data, notes = read(tmp_path, PLAIN + "0.6\t999\t30.5\n0.6\t-999\t-30.5\n")
    assert list(data.pressure_difference[-2:]) == [0.999, -0.999]
    assert re.findall(r"line (\d+): .* but is kept", notes) == ["11"]


@pytest.mark.parametrize("form", ["{:.3e}", "{:.8g}"])
def test_a_last_number_that_is_cut_anywhere_is_named(tmp_path, form):
    lines = [f"{t},{p},{form.format(i * 1e-12)}" for t, p, i in POINTS]
    text = "\n".join(["T/Tc,P [mPa],I [kg/s]", *lines])
    assert not read(tmp_path, text)[1]
    for end in range(text.rindex("\n") + 2, len(text)):
        with pytest.raises(ValueError, match=r"line 9: .*looks cut short"):
            read(tmp_path, text[:end])
    with pytest.raises(ValueError, match=r"line 9: .*looks cut short.*1.775e-1'"):
        read(tmp_path, text[:-1] + "\n")


def test_a_number_that_was_cut_before_the_logger_started_again_is_named(tmp_path):
    header, form = "T/Tc,P [mPa],I [kg/s]\n", "{t},{p},{i}e-12"
    with pytest.raises(ValueError, match=r"line 5: .* cut short"):
        read(tmp_path, header + cold(form)[:-2] + "\n" + header + warm(form))


def test_a_sweep_over_decades_holds_no_wild_current(tmp_path):
    text = "T/Tc\t" + PAIR + "".join(f"0.6\t{p}\t{p / 30}\n" for p in (1e-3, 2e-3, 3e-3, 500))
    assert len(read(tmp_path, text)[0]) == 4


def test_curves_that_share_one_given_temperature_are_told_of(tmp_path):
    text = SAID["Engauge for gnuplot"][0]
    assert "all 2 curves get one" in read(tmp_path, text, columns=BY_PLACE, temperature=0.6)[1]
    assert not read(tmp_path, text, columns=BY_PLACE, temperature=[0.6, 0.85])[1]


def test_a_last_number_with_fewer_decimals_than_all_the_others_is_only_doubted(tmp_path):
    text = "T/Tc\t" + PAIR + rows("{t}\t{p}\t{i:.3f}")
    assert "line 9: the last line looks cut short" in read(tmp_path, text[:-3])[1]


def test_a_file_cut_in_the_head_of_a_segment_gives_no_row_from_it(tmp_path):
    text = FORMS["LabVIEW, two segments"]
    for end in "Samples", "Date", "X_Dimension", "***End":
        assert_right(read(tmp_path, text[: text.rindex(end)], skip_invalid=True)[0], EXPECTED[:4])


def test_lines_are_the_same_wherever_the_pieces_of_a_file_end(tmp_path, monkeypatch):
    text = (
        PLAIN.replace("[mPa]", "[µbar]").replace("P [µbar]", '"P\n[µbar]"').replace("\n", "\r\r\n")
    )
    whole, _ = read(tmp_path, text)
    for size in range(4, 20):
        monkeypatch.setattr(_sources, "_PIECE", size)
        assert read(tmp_path, text)[0].equals(whole)
    assert list(whole.index) == list(range(3, 11))


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("place", [150, 198, 499, 700, 1298])
def test_rows_that_do_not_fit_are_found_anywhere_in_a_long_file(tmp_path, delimiter, place):
    """A line end that has slipped by one cell leaves the number of cells right."""
    cells = [["0.6", f"{n + 1}", f"{n + 1.5}"] for n in range(1300)]
    cells[place + 1].insert(0, cells[place].pop())
    text = "".join(delimiter.join(row) + "\n" for row in [["T/Tc", "P[mPa]", "I[ng/s]"], *cells])
    with pytest.raises(ValueError, match=f"line {place + 2}: the row has 2 cells"):
        read(tmp_path, text)
    data, _ = read(tmp_path, text, skip_invalid=True)
    assert list(data.index) == [n + 2 for n in range(1300) if n not in (place, place + 1)]
    assert list(1e12 * data["mass_current"]) == pytest.approx(list(data.index - 0.5))


def peak_megabytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_empty_lines_take_no_memory_and_what_is_too_large_is_refused_unread(tmp_path):
    def refused(path, message):
        with pytest.raises(ValueError, match=message):
            read_files(path)

    path = tmp_path / "run.csv"
    path.write_text(PLAIN + ",,,\n" * 500_000)
    assert peak_megabytes(lambda: assert_right(read_files(path)[0])) < 15  # held, they take 30
    with path.open("wb") as file:
        file.truncate(_sources.MAX_BYTES + 1)
    assert peak_megabytes(lambda: refused(path, "larger than 256 MB")) < 1
    path.write_text("1," * 5_000_000)
    assert peak_megabytes(lambda: refused(path, "line 1: a line may hold at most")) < 5
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(_sources.MAX_UNPACKED + 1))
    assert peak_megabytes(lambda: refused(path, "would unpack to more than 64 MB")) < 15
