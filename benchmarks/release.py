"""Time this library against the last release, in one run. It needs git, and an idle machine.

    python benchmarks/release.py

Each job runs in a new Python, after a small one like it has loaded the kernels. It solves its own
wall, and makes its own tables. The two versions take turns, and the best of three runs counts;
a job of over half a minute is run once.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASE = "2b6d06b"
ROOT = Path(__file__).resolve().parents[1]
FIRST_CURVE = "import he3lib, numpy; he3lib.Pinhole(0.6).currents(numpy.geomspace(1e-6, 1, 40))"
PROGRAM = """
import time, warnings
import numpy as np
import he3lib as he3
from he3lib import FermiLiquidRate as Rate, Pinhole

warnings.simplefilter("ignore")
bias, phase = np.geomspace(1e-6, 1, 40), np.linspace(0, np.pi, 40)
tilted = dict(n_left=(1, 0, 1), n_right=(0, 1, 0.3))
holes = he3.Apertures(count=4225, diameter=100e-9)
{}
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""
CURVE = "Pinhole(0.5).currents([1e-3, 1])"
CHANNEL = "steps = np.geomspace(0.01, 4, 400); he3.channel_current(1, 0.5)"
ROWS = """
import pathlib, tempfile
folder = tempfile.TemporaryDirectory()
path = pathlib.Path(folder.name, "synthetic.csv")
rows = "".join(f"0.6,{p:.6g},{2e-11 * p:.6g},{4e-13 * p:.6g}\\n" for p in np.linspace(0.1, 3, 1000))
path.write_text("T/Tc,P [Pa],I [kg/s],sigma [kg/s]\\n" + 1000 * rows)
he3.read_measurements("data/synthetic_array.csv")
"""
# For each job: its goal, what loads its kernels, and the job itself.
JOBS = {
    "parallel textures at 0.3, 0.6 and 0.9 Tc": (
        3,
        CURVE,
        "for t in 0.3, 0.6, 0.9: Pinhole(t).currents(bias)",
    ),
    "tilted textures at 0.3, 0.7 and 0.9 Tc": (
        10,
        CURVE,
        "for t in 0.3, 0.7, 0.9: Pinhole(t, **tilted).currents(bias)",
    ),
    "spin currents, tilted, at 0.3 and 0.6 Tc": (
        5,
        CURVE,
        "for t in 0.3, 0.6: Pinhole(t, **tilted).spin_currents(bias)",
    ),
    "a fit to five temperatures": (
        2,
        f"{CURVE}; he3.fit_relaxation; data = he3.read_measurements('data/synthetic_array.csv')",
        "he3.fit_relaxation(data, holes)",
    ),
    "twenty harmonics at one small bias": (1, CURVE, "Pinhole(0.6).currents(1e-4, 20)"),
    "all bound states of a grazing path": (
        1,
        "Pinhole(0.5).bound_states(1, (0, 0, 1))",
        "Pinhole(0.6).bound_states(1, (1, 0, 1.01e-3))",
    ),
    "no suppression, at ten temperatures": (
        1,
        CURVE,
        "for t in np.linspace(0.05, 0.95, 10): Pinhole(t, 'none').currents(bias)",
    ),
    "the wall alone, at ten temperatures": (
        1,
        CURVE,
        "for t in np.linspace(0.05, 0.95, 10): he3.solve_wall(t)",
    ),
    "one bias at a wall, for fifty rates": (
        1,
        "Pinhole(0.4).currents(2e-3)",
        "for a in np.linspace(1, 2, 50): Pinhole(0.4, relaxation=Rate(a)).currents(2e-3)",
    ),
    "a hundred small biases, one call each": (
        1,
        "link = Pinhole(0.4); link.currents(1e-4)",
        "for u in np.geomspace(1e-9, 1e-3, 100): link.currents(u)",
    ),
    "supercurrents of mass and spin, tilted": (
        1,
        "Pinhole(0.5).supercurrent(1)",
        "link = Pinhole(0.6, **tilted); link.supercurrent(phase); link.spin_supercurrent(phase)",
    ),
    "heat conductance, tilted": (
        1,
        "Pinhole(0.5).heat_conductance(1)",
        "Pinhole(0.6, **tilted).heat_conductance(phase)",
    ),
    "heat current": (1, CURVE, "Pinhole(0.6).heat_current(bias, 0.55)"),
    "noise, at 40 biases and 40 phases": (
        1,
        "link = Pinhole(0.6, 'none', **tilted); link.noise(1e-3)",
        "link.noise(bias / 10); link.equilibrium_noise(phase)",
    ),
    "one channel, at 400 biases": (1, CHANNEL, "he3.channel_current(steps, 0.9, 0.1)"),
    "the same, one call each": (1, CHANNEL, "for u in steps: he3.channel_current(u, 0.9, 0.1)"),
    "reading a million rows": (1, ROWS, "he3.read_measurements(path)"),
}


def run(code: str, library: Path, cache: Path) -> float:
    """The seconds that a program prints, or else those that it takes."""
    places = {"PYTHONPATH": str(library), "NUMBA_CACHE_DIR": str(cache), "HE3LIB_PROGRESS": "0"}
    command, start = [sys.executable, "-P", "-c", code], time.perf_counter()
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | places, text=True)
    return float(printed or time.perf_counter() - start)


def measure() -> list[tuple[str, ...]]:
    """Rows of job, both times, their ratio and its goal."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "he3lib"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        versions = [(Path(folder), Path(folder, "old")), (ROOT, Path(folder, "new"))]

        def row(name: str, goal: int, code: str, cold: bool = False) -> tuple[str, ...]:
            times: list[list[float]] = [[], []]
            for _ in range(3):
                for seconds, (library, cache) in zip(times, versions, strict=True):
                    if cold:
                        shutil.rmtree(cache, ignore_errors=True)
                    if not seconds or seconds[0] < 30:
                        seconds.append(run(code, library, cache))
            old, new = map(min, times)
            wanted = f"{goal} ×" if goal > 1 else ""
            return name, f"{old:.3g} s", f"{new:.3g} s", f"{old / new:.1f} ×", wanted

        starts = [
            row("import and first curve, with an empty cache", 2, FIRST_CURVE, cold=True),
            row("import and first curve, cached", 2, FIRST_CURVE),
        ]
        jobs = [row(name, goal, PROGRAM.format(*code)) for name, (goal, *code) in JOBS.items()]
        return jobs + starts


if __name__ == "__main__":
    print(*(" | ".join(row) for row in measure()), sep="\n")
