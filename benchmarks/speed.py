"""The solver's usual and worst times, its memory, and how well it uses the processor.

    python benchmarks/speed.py

Use an idle Linux machine. A curve is 40 biases at a diffuse wall, at the default `rtol`. The
kernels are compiled, but each curve solves its own wall and makes its own tables.
"""

import itertools
import os
import re
import subprocess
import sys
import time
import timeit
from unittest import mock

import numba
import numpy as np

import he3lib as he3
from he3lib._numerics.lanes import WIDTH, load, store
from he3lib._solver import ladder, panels

BIASES = np.geomspace(1e-6, 1, 40)
TILTED = {"n_left": (1, 0, 1), "n_right": (0, 1, 0.3)}  # its harmonics nearly cancel: a hard case
MEMORY = """
import numpy, he3lib
he3lib.Pinhole(0.4, **{}).currents(numpy.geomspace(1e-6, 1, {}))
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""
# Real multiplications for one rung with two harmonics: R; RD; the Hermitian RDR†; the round trip;
# the first harmonic; the trace of the second; and the three weighted sums.
MULTIPLICATIONS = 16 + 24 + 16 + 32 + 32 + 16 + 6
_nudges = itertools.count(1)


def curve(temperature: float, bias: object = BIASES, repeat: int = 3, **options: object) -> float:
    """The best time for a curve. A new last digit of the temperature keeps the caches out of it."""

    def job() -> None:
        he3.Pinhole(temperature + 1e-12 * next(_nudges), **options).currents(bias)

    return min(timeit.repeat(job, number=1, repeat=repeat))


def random_textures() -> list[float]:
    random = np.random.default_rng(2004)
    return [
        curve(t, repeat=1, n_left=random.normal(size=3), n_right=random.normal(size=3))
        for t in random.uniform(0.05, 0.95, 50)
    ]


def thread_gain(**options: object) -> float:
    """The median gain over runs that take turns, since the machine's own speed drifts."""
    times = []
    for count in "12" * 7:
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=count):
            times.append(curve(0.4, repeat=1, **options))
    return float(np.median(np.divide(times[::2], times[1::2])))


def ten_times(**options: object) -> str:
    seconds = [curve(0.4, np.geomspace(1e-6, 1, n), **options) for n in (40, 400)]
    programs = ([sys.executable, "-c", MEMORY.format(options, n)] for n in (40, 400))
    memory = [float(subprocess.check_output(program)) for program in programs]
    return "{:.2f} s and {:.2f} s; {:.0f} MB and {:.0f} MB".format(*seconds, *memory)


@numba.njit
def _multiply_and_add(x: np.ndarray, rounds: int) -> None:
    """Twelve independent chains in registers, which keep the processor's multipliers full."""
    a, b, c, d = load(x, (0,)), load(x, (4,)), load(x, (8,)), load(x, (12,))
    e, f, g, h, i, j, k, m = a + 1, b + 1, c + 1, d + 1, a + 2, b + 2, c + 2, d + 2
    for _ in range(rounds):
        a, b, c, d, e, f = (
            a * 0.9 + 1,
            b * 0.9 + 1,
            c * 0.9 + 1,
            d * 0.9 + 1,
            e * 0.9 + 1,
            f * 0.9 + 1,
        )
        g, h, i, j, k, m = (
            g * 0.9 + 1,
            h * 0.9 + 1,
            i * 0.9 + 1,
            j * 0.9 + 1,
            k * 0.9 + 1,
            m * 0.9 + 1,
        )
    store(x, (0,), a + b + c + d + e + f + g + h + i + j + k + m)


def arithmetic() -> list[tuple[str, str]]:
    """The ladder's multiplications in each second on one core, beside the most that it can do."""
    peak = min(timeit.repeat(lambda: _multiply_and_add(np.arange(16.0), 10**7), number=1, repeat=9))
    peak, done, seconds = 12 * WIDTH * 10**7 / peak, [], []

    def climb(leads: object, turns: np.ndarray, ladders: ladder.Ladders, *others: object) -> None:
        whole = ladders.spans["rungs"] > 2  # ladders that are climbed all the way
        ladder.climb(leads, turns, ladders._replace(spans=ladders.spans[~whole]), *others)
        spans, start = ladders.spans[whole], time.perf_counter()
        ladder.climb(leads, turns, ladders._replace(spans=spans), *others)
        seconds.append(time.perf_counter() - start)
        done.append(len(turns) * (spans["stop"] - spans["start"]) @ spans["rungs"])

    with mock.patch.object(panels, "climb", climb), mock.patch.dict(os.environ, CPU_LIMIT="1"):
        he3.Pinhole(0.7, **TILTED).currents(np.geomspace(0.03, 0.1, 8))
    rate = MULTIPLICATIONS * sum(done) / sum(seconds)
    fresh = numba.njit(ladder.climb.signatures, error_model="numpy")(ladder.climb.py_func)
    # On x86, the names of instructions on one number end in sd, and those on several in pd.
    kinds = re.findall(r"\sv?(?:mul|fn?m(?:add|sub)\d+)([sp])d\s", *fresh.inspect_asm().values())
    return [
        (
            "the climb's multiplications, on one core",
            f"{rate / 1e9:.1f} a nanosecond: {rate / peak:.0%} of the limit of {peak / 1e9:.0f}",
        ),
        ("its instructions to multiply that are vectors", f"{kinds.count('p')} of {len(kinds)}"),
    ]


def measure() -> list[tuple[str, str]]:
    """Rows of job and result."""
    he3.Pinhole(0.6).currents([1e-3, 1])
    usual, times = [curve(t) for t in (0.05, 0.3, 0.6, 0.9)], random_textures()
    link = he3.Pinhole(0.4)
    tiny, small = (
        min(timeit.repeat(lambda u=u: link.currents(u), number=1, repeat=9)) for u in (1e-9, 1e-4)
    )
    return [
        ("parallel textures, from 0.05 to 0.9 Tc", f"{min(usual):.2f} to {max(usual):.2f} s"),
        (
            "50 random textures and temperatures",
            f"median {np.median(times):.2f} s, worst {max(times):.1f} s",
        ),
        ("no suppression", f"{1e3 * curve(0.4, surface='none'):.0f} ms"),
        ("a bias of 1e-9, against one of 1e-4", f"{tiny / small:.1f} times as long"),
        ("40 and 400 biases, parallel", ten_times()),
        ("40 and 400 biases, tilted", ten_times(**TILTED)),
        (
            "two threads against one",
            f"{thread_gain():.1f} times as fast; tilted, {thread_gain(**TILTED):.1f}",
        ),
        *arithmetic(),
    ]


if __name__ == "__main__":
    print(*(" | ".join(row) for row in measure()), sep="\n")
