"""Every public call, found from each `__all__`, against values that mean more than numbers."""

import collections
import dataclasses
import functools
import importlib
import inspect
import itertools
import pkgutil
import re
import warnings

import astropy.table
import astropy.units
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pint
import pytest
from astropy.utils.masked import Masked

import he3lib as he3
from he3lib._numerics import cautions
from he3lib._solver import profile

PINT = pint.UnitRegistry()
QUANTITIES = {"pint": PINT.Quantity, "astropy": astropy.units.Quantity}
HOLES = he3.Apertures(count=4225, diameter=100e-9)
LINK = he3.Pinhole(0.9, "none", n_left=(0, 1, 1))
DATA = pd.DataFrame(
    {"temperature": 0.9, "pressure_difference": [0.1, 0.2], "mass_current": [1.5e-12, 3e-12]}
)

# A good value of each numeric argument, with a unit that it could come in and that unit's size.
PURE, ANGLE, LENGTH = ("mm/m", 1e-3), ("deg", np.pi / 180), ("nm", 1e-9)
NUMBERS = {
    **dict.fromkeys(["a", "current", "energy", "transparency", "z", "height"], (0.75, *PURE)),
    **dict.fromkeys(["temperature", "right_temperature"], (0.9, *PURE)),
    **dict.fromkeys(["bias", "rate", "rtol"], (0.01, *PURE)),
    **dict.fromkeys(["surface", "specularity"], (1, *PURE)),
    **dict.fromkeys(["harmonics", "spin", "branch", "azimuths", "start"], (1, *PURE)),
    **dict.fromkeys(["count", "polar_angles", "layers", "terms", "rows", "columns"], (2, *PURE)),
    **dict.fromkeys(["n_left", "n_right", "axis", "direction"], (np.array([0, 0, 2]), *PURE)),
    **dict.fromkeys(["phase", "angle", "chi"], (0.5, *ANGLE)),
    **dict.fromkeys(["diameter", "width", "thickness"], (1e-7, *LENGTH)),
    **dict.fromkeys(["length", "radius"], (1e-4, *LENGTH)),
    "Wall.density_of_states width": (0.2, *PURE),
    "energies": (200, *PURE),
    "f1a": (0, *PURE),
    "play": (8, *PURE),
    "area": (1e-12, "um**2", 1e-12),
    "pressure": (10, "MPa", 10),
    "pressure_difference": (5e-3, "mPa", 1e-3),
    "frequency": (200, "kHz", 1e3),
    "mass_current": (1e-12, "ng/s", 1e-12),
    "stiffness": (1e-18, "erg", 1e-7),
}
OTHERS = {
    "apertures": HOLES,
    "link": LINK,
    "data": DATA,
    "chi": np.sin,
    "draw": lambda _: plt.figure(figsize=(0.1, 0.1)),
    "values": [1, 2],
    "label": "{}",
    **dict.fromkeys(["caption", "alt"], "text"),
}
INSTANCES = {
    "Apertures": lambda: HOLES,
    "ConstantRate": lambda: he3.ConstantRate(0.01),
    "Pinhole": lambda: LINK,
    "PinholeArray": lambda: he3.PinholeArray(LINK, HOLES),
    "RelaxationFit": functools.cache(lambda: he3.fit_relaxation(DATA, HOLES, surface="none")),
    "Wall": lambda: he3.solve_wall(0.9, "specular"),
}
RESULTS = {"RelaxationFit", "Wall"}  # the library makes these, and users only call their methods
SHAPES = [("diameter",), ("width", "length"), ("area", "diameter")]  # of Apertures


def numeric(function):
    """The names of the arguments that take numbers."""
    return [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if re.search(r"\b(float|int|complex|ArrayLike)\b", text := str(parameter.annotation))
        and not text.startswith(("collections.abc.Callable", "str | collections.abc.Callable"))
    ]


def public_calls():
    """Each public function, class and method that takes numbers, by name, and how to get it."""
    names = [found.name for found in pkgutil.iter_modules(he3.__path__, "he3lib.")]
    modules = [he3, *(importlib.import_module(name) for name in names if "._" not in name)]
    calls, seen = {}, set()
    for module in modules:
        for name in getattr(module, "__all__", []):
            item = getattr(module, name)
            if not callable(item) or item in seen or name.endswith("Warning"):
                continue
            seen.add(item)
            if name not in RESULTS and numeric(item):
                calls[f"{module.__name__}.{name}".removeprefix("he3lib.")] = item, None
            for method, function in inspect.getmembers(item, inspect.isfunction):
                if (method == "__call__" or not method.startswith("_")) and numeric(function):
                    calls[f"{name}.{method}"] = function, INSTANCES.get(name, item)
    return calls


CALLS = public_calls()
ARGUMENTS = [(name, argument) for name in CALLS for argument in numeric(CALLS[name][0])]


def sample(name, argument):
    return NUMBERS.get(f"{name} {argument}") or NUMBERS[argument]


@pytest.fixture
def call(tmp_path):
    """Make the call of that name with good values, of which `argument` goes through `change`."""
    path = tmp_path / "run.csv"
    path.write_text("P [mPa], I [ng/s]\n10, 0.3\n20, 0.6\n")

    def make(name, argument=None, change=None, **others):
        function, instance = CALLS[name]
        given = {key: sample(name, key)[0] for key in numeric(function)}
        for key, parameter in inspect.signature(function).parameters.items():
            if key not in given and parameter.default is parameter.empty and key != "options":
                given[key] = instance() if key == "self" else {**OTHERS, "path": path}[key]
        if name == "Apertures":
            shape = next((shape for shape in SHAPES if argument in shape), SHAPES[0])
            given |= dict.fromkeys(set(sum(SHAPES, ())) - set(shape))
            given["count"] = 1 if "area" in shape else given["count"]
        if change:
            given[argument] = change(given[argument])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "this result needs")
            return function(**given | others)

    yield make
    plt.close("all")


def numbers_in(result):
    if isinstance(result, plt.Figure):
        return [*result.get_size_inches(), len(result.axes)]
    if isinstance(result, he3.PinholeArray):
        return [result.radius, result.stiffness]
    if dataclasses.is_dataclass(result):
        result = [value for name, value in vars(result).items() if not name.startswith("_")]
    if isinstance(result, list | tuple):
        return [number for part in result for number in numbers_in(part)]
    values = np.asarray(result.select_dtypes("number") if hasattr(result, "columns") else result)
    return values.ravel().tolist() if values.dtype.kind in "iufc" else []


def test_the_walk_finds_functions_methods_and_the_modules_below():
    assert {"channel_current", "Liquid.bias", "limits.level", "ConstantRate.__call__"} <= set(CALLS)
    assert len(ARGUMENTS) > 150


@pytest.mark.parametrize("name", CALLS)
def test_a_quantity_in_another_unit_gives_the_same_result(call, name):
    plain = functools.cache(lambda argument: numbers_in(call(name, argument)))
    for argument, quantity in itertools.product(numeric(CALLS[name][0]), QUANTITIES.values()):
        _, unit, size = sample(name, argument)
        converted = call(name, argument, lambda value: quantity(value / size, unit))  # noqa: B023
        expected = plain(argument if name == "Apertures" else None)
        np.testing.assert_allclose(numbers_in(converted), expected, rtol=1e-7, atol=1e-300)


@pytest.mark.parametrize("name", CALLS)
def test_wrong_units_masks_and_oversized_arrays_are_refused_by_name(call, name):
    changes = [
        *(functools.partial(lambda q, value: q(value, "cd"), q) for q in QUANTITIES.values()),
        lambda value: np.ma.array(value, mask=True),
        lambda value: np.ma.array([value, value], mask=np.indices((2, *np.shape(value)))[0]),
        lambda value: Masked(value, mask=True),
        lambda value: np.broadcast_to(np.ravel(value)[-1], (10**5, 10**5)),
    ]
    for argument in numeric(CALLS[name][0]):
        for change in changes:
            with pytest.raises(ValueError, match=argument):
                call(name, argument, change)


@pytest.mark.parametrize("name", [name for name in CALLS if len(numeric(CALLS[name][0])) > 1])
def test_two_arrays_that_broadcast_past_the_memory_are_refused_by_name(call, name):
    for first, second in itertools.combinations(numeric(CALLS[name][0]), 2):
        column = np.resize(sample(name, first)[0], (30_000, 1))
        with pytest.raises(ValueError, match=f"{first}|{second}"):
            call(name, second, lambda value: np.resize(value, 30_000), **{first: column})


@pytest.mark.parametrize(
    "hours",
    [
        lambda link, many: link.currents(many, 10),
        lambda link, many: link.currents(many[:100], 100),
        lambda link, many: link.spin_currents(many, 5),
        lambda link, many: he3.limits.level_current(many, 1e-3, 0.6, n_left=link.n_left),
        lambda link, many: he3.channel_current(many / 1e4, 0.5),
    ],
)
def test_hours_of_work_are_refused(hours):
    with pytest.raises(ValueError, match="hours of one core"):
        hours(he3.Pinhole(0.6, n_left=(1, 0, 1)), np.linspace(0.01, 1, 100_000))


class Labelled:
    """As much of xarray's `DataArray` as the door looks at."""

    dims = ("x",)

    def __init__(self, data, **attributes):
        vars(self).update(attributes, data=data)

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.data)


@pytest.mark.parametrize(
    "wrap",
    [
        pd.Series,
        pd.Index,
        np.ma.array,
        Labelled,
        astropy.table.Column,
        lambda values: collections.deque([values]),
        lambda values: pd.DataFrame(index=[0, 1]).assign(pressure=values),
        lambda values: pd.Series(values.to_value("Pa"), index=["unit", "mask"]),
        lambda values: Labelled(values.to_value("Pa"), units="Pa"),
    ],
)
def test_a_quantity_is_found_inside_what_holds_it(wrap):
    bias = he3.Liquid().bias(wrap([5, 10] * astropy.units.mPa))
    np.testing.assert_allclose(np.ravel(bias), [2.384e-5, 4.767e-5], rtol=1e-3)


@pytest.mark.parametrize(
    "columns",
    [
        {"pressure_difference": [100, 200] * astropy.units.mPa},
        {"pressure_difference": [0.1, PINT.Quantity(200, "mPa")]},
        {"pressure_difference": ["0.1", "0.2"]},
        {"pressure_difference": pd.array([0.1, 0.2], "Float64")},
        {"ambient_pressure": [3.3, 1.1 * 3]},
    ],
)
def test_the_fit_takes_a_column_for_what_it_means(columns):
    plain = DATA.assign(ambient_pressure=3.3)
    fits = [he3.fit_relaxation(d, HOLES, surface="none") for d in (plain, plain.assign(**columns))]
    assert fits[1].a == pytest.approx(fits[0].a)


@pytest.mark.parametrize(
    "column",
    [
        [1, 2] * astropy.units.nA,
        np.ma.array([1e-12, 2e-12], mask=[False, True]),
        [1e-12, "#DIV/0!"],
        [1e-12, pd.NA],
        [1e-12, 2e-12j],
        [True, True],
    ],
)
def test_the_fit_refuses_a_column_that_is_no_mass_current(column):
    with pytest.raises(ValueError, match="mass_current must be"):
        he3.fit_relaxation(DATA.assign(mass_current=column), HOLES, surface="none")


@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=QUANTITIES)
def test_quantities_are_converted_where_their_meaning_is_plain(quantity):
    assert he3.Liquid().bias(quantity(5, "mPa")) == pytest.approx(2.384e-5, rel=1e-3)
    mixed = he3.Liquid().bias([quantity(5, "mPa"), quantity(5e-8, "bar")])
    np.testing.assert_allclose(mixed, 2.384e-5, rtol=1e-3)
    bias = quantity(0.2, "meV") / quantity(180, "ueV")
    assert he3.channel_current(bias, 0.5) == pytest.approx(0.48207, rel=1e-3)
    column = pd.Series([quantity(100, "mPa"), quantity(0.2, "Pa")], dtype=object)
    fit = he3.fit_relaxation(DATA.assign(pressure_difference=column), HOLES, surface="none")
    assert fit.a == pytest.approx(INSTANCES["RelaxationFit"]().a)
    with pytest.raises(ValueError, match="frequency must be in Hz"):  # with the 2π, or without?
        he3.Liquid().bias_at_frequency(quantity(1, "rad/s"))


def test_an_array_with_nothing_masked_is_a_plain_one():
    np.testing.assert_array_equal(he3.bulk_gap(np.ma.array([0, 1])), he3.bulk_gap([0, 1]))


def test_lists_and_ranges_are_measured_before_they_are_copied():
    for value in range(10**12), [[0.0] * 10**5] * 10**5:
        with pytest.raises(ValueError, match="at most 1,000,000 values"):
            he3.Liquid().bias(value)


def test_a_value_that_misses_a_limit_by_its_rounding_is_that_limit():
    sweep = np.arange(-0.3, 0.3, 0.1)
    assert sweep[3] != 0
    assert LINK.currents(sweep, 0).bias[3] == LINK.currents(sweep[3], 0).dc[0] == 0
    assert he3.limits.currents(sweep, 0.9, harmonics=0).dc[3] == 0
    assert he3.channel_current(sweep, 1, rate=0)[3] == 0
    assert LINK.noise(sweep / 2)[3] == LINK.noise(0)
    transparency = np.arange(0.4, 1.01, 0.2)
    assert transparency[-1] > 1
    assert he3.channel_current(1, transparency)[-1] == he3.channel_current(1, 1)
    assert he3.Pinhole(np.float32(0.999)).temperature == 0.999
    assert he3.bulk_gap(0.3 - 3 * 0.1) == he3.bulk_gap(0)
    assert he3.Pinhole(sweep[3], "none", relaxation=he3.ConstantRate(0.01)).noise(0) == 0
    for pairing in "A", "B":
        assert he3.Pinhole(0.5, sum([0.1] * 9, 0.1), pairing=pairing).surface == 1
    coarse = {"wall": he3.solve_wall(0.9, "specular"), "energies": 200, "layers": 2, "terms": 1}
    exact, rounded = (he3.direct.currents(0.5, t, **coarse).dc[0] for t in (0.9, 0.3 * 3))
    assert rounded == pytest.approx(exact)


@pytest.mark.parametrize(
    "refused",
    [
        lambda: LINK.currents(1e-12),
        lambda: he3.channel_current(1, 1 + 1e-9),
        lambda: he3.Apertures(count=4225.5, diameter=1e-7),
        lambda: he3.Apertures(count=True, diameter=1e-7),
        lambda: he3.Pinhole(0.5, pairing="s", n_left=(0, 0, -1)),
    ],
)
def test_a_value_that_misses_by_more_is_refused(refused):
    with pytest.raises(ValueError, match="must be"):
        refused()


def test_a_whole_float_is_a_count_and_an_axis_has_no_length():
    assert repr(he3.Apertures(count=4225.0, diameter=100e-9)) == repr(HOLES)
    link = he3.Pinhole(0.5, pairing="s", n_left=(0.1, 0.2, 0.3), n_right=(1, 2, 3))
    assert link.supercurrent(1) == pytest.approx(he3.Pinhole(0.5, pairing="s").supercurrent(1))


def test_what_is_said_below_a_call_becomes_one_warning_also_from_a_cache():
    runs = []

    @cautions.cached(8)
    def part(n):
        runs.append(n)
        cautions.warn(f"cause {n}")

    door = cautions.once(lambda: [part(n % 5) for n in range(16)])
    for _ in range(2):
        with pytest.warns(he3.AccuracyWarning) as caught:
            door()
        assert [str(warning.message) for warning in caught] == [
            "cause 0; cause 1; cause 2; and 2 more of the kind"
        ]
    assert runs == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("method", ["supercurrent", "currents"])
def test_a_missed_tolerance_warns_once_at_the_callers_line_every_time(method):
    link = he3.Pinhole(0.9, "specular")
    for _ in range(2):
        with pytest.warns(he3.AccuracyWarning) as caught:
            getattr(link, method)(2.0, rtol=1e-6)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "name", [name for name in CALLS if name.startswith("Pinhole.") and "noise" not in name]
)
def test_a_doubtful_wall_is_reported_once_by_each_method_also_from_a_cache(call, name, monkeypatch):
    solve = profile._solve
    monkeypatch.setattr(profile, "_solve", lambda *model: solve(*model)._replace(error=3e-4))
    link = he3.Pinhole(0.8765, "specular", relaxation=he3.SuperfluidRate())
    for _ in range(2):
        with pytest.warns(he3.AccuracyWarning, match="converged only") as caught:
            call(name, self=link)
        assert len(caught) == 1
