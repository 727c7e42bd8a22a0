"""Run the benchmarks, and write their figures into the book's page on the numerical method.

    python benchmarks/record.py [SECTION ...]

Use an idle machine. All sections take about half an hour. Each goes into the Markdown cell that
starts with the comment `<!-- measured: SECTION -->`.
"""

import os
import platform
import sys
from collections import defaultdict
from pathlib import Path

import accuracy
import baseline
import beyond
import channel
import fit
import nbformat
import numba
import release
import speed
import walls

PAGE = Path(__file__).resolve().parents[1] / "book" / "method.ipynb"


def _beyond() -> list[tuple[str, str]]:
    times = defaultdict(list)
    for label, seconds in beyond.measure().items():
        name = label.split(",")[0]
        times["currents, s-wave or A phase" if name == "currents" else name].append(seconds)
    rows = [(f"{name}, 40 points", f"{min(t):.1g} to {max(t):.1f} s") for name, t in times.items()]
    return rows + [(name, f"{1e3 * t:.2g} ms") for name, t in channel.measure().items()]


SECTIONS = {
    "speed": (speed.measure, "Job", "Result"),
    "release": (release.measure, "Job", release.RELEASE, "This version", "Faster by", "Goal"),
    "baseline": (baseline.measure, "Figure", "Result"),
    "fit": (fit.measure, "Job", "Result"),
    "walls": (walls.measure, "Job", "Result"),
    "beyond": (_beyond, "Job", "Result"),
    "accuracy": (accuracy.measure, "Figure", "Result"),
}


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(": ")[1] for line in lines if line.startswith("model name"))
    return (
        f"They were measured on {os.cpu_count()} cores of {next(names, platform.processor())}, "
        f"with Python {platform.python_version()} and Numba {numba.__version__}."
    )


def _write(section: str, text: str) -> None:
    notebook, mark = nbformat.read(PAGE, as_version=4), f"<!-- measured: {section} -->"
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith(mark))
    cell.source = f"{mark}\n\n{text}"
    nbformat.write(notebook, PAGE.with_suffix(".tmp"))
    PAGE.with_suffix(".tmp").replace(PAGE)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no section {unknown.pop()!r}: choose from {', '.join(SECTIONS)}")
    for section in sys.argv[1:] or SECTIONS:
        measure, *headings = SECTIONS[section]
        rows = [headings, [":--"] * len(headings), *measure()]
        print(table := "\n".join(f"| {' | '.join(row)} |" for row in rows), flush=True)
        _write(section, table)
        _write("machine", _machine())
