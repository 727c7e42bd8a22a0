"""The heat conductance and the heat current, against closed forms and the paper's own sums."""

from dataclasses import replace

import keldysh
import numpy as np
import pytest
from keldysh import TILTED
from scipy.integrate import quad

import he3lib as he3

SLOW, FAST = he3.ConstantRate(1e-6), he3.ConstantRate(0.8)
GOLDEN = he3.SuperfluidRate()
MODELS = [("none", "B"), ("specular", "B"), ("diffuse", "B"), ("specular", "A")]
PHASES = np.array([0, 1, -2, np.pi])


def tilted(surface, pairing, temperature=0.6, relaxation=FAST):
    return he3.Pinhole(
        temperature, surface, pairing=pairing, relaxation=relaxation, f1a=-0.7, **TILTED
    )


def collisionless(phase, gap, t):
    """The conductance of the transmission (ε² − Δ²)/(ε² − Δ² cos²(φ/2)), with ε = Δ cosh u."""

    def integrand(u):
        x = gap * np.cosh(u) / (2 * t)
        transmission = np.sinh(u) ** 2 / (np.sinh(u) ** 2 + np.sin(phase / 2) ** 2)
        return 2 * (x / np.cosh(x)) ** 2 * transmission * gap * np.sinh(u)

    return quad(integrand, 0, np.arccosh(1 + 50 * t / gap), epsabs=0, epsrel=1e-8)[0]


@pytest.mark.parametrize("pairing", "BAs")
def test_the_normal_state_obeys_wiedemann_franz(pairing):
    """Just below T_c, where the number comes from the integral, and at T_c."""
    for t in (1 - 1e-9, 1):
        link = he3.Pinhole(t, "none", pairing=pairing)
        assert link.heat_conductance(PHASES, 1e-6) == pytest.approx(np.pi**2 / 3, rel=1e-6)
        row = link.heat_current(0.5, rtol=1e-4).iloc[0]
        assert [row.from_left, row.into_right] == pytest.approx([-1 / 8, 1 / 8], rel=1e-3)


@pytest.mark.parametrize("surface", ["specular", "diffuse"])
def test_a_wall_hardly_matters_close_to_the_transition(surface):
    found = he3.Pinhole(0.999, surface).heat_conductance([0, 2])
    assert found == pytest.approx(np.pi**2 * 0.999 / 3, rel=3e-3)


@pytest.mark.parametrize("t", [0.3, 0.6, 0.95])
def test_without_collisions_only_states_above_the_gap_carry_heat(t):
    expected = [collisionless(phase, he3.bulk_gap(t), t) for phase in PHASES]
    found = he3.Pinhole(t, "none", relaxation=SLOW).heat_conductance(PHASES, 1e-6)
    assert found == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("textures", [{"n_left": (0, 0, -1)}, TILTED])
def test_each_spin_branch_conducts_at_its_own_phase(textures):
    link, phase = he3.Pinhole(0.6, "none", relaxation=SLOW, **textures), 0.7
    expected = 0
    for k, weight in zip(*keldysh.directions(16, 16), strict=True):
        chi = he3.texture.splitting_angle(link.n_left, link.n_right, k)
        expected += sum(2 * weight * collisionless(phase + x, link.gap, 0.6) for x in (chi, -chi))
    assert link.heat_conductance(phase, 1e-5) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rate", [1e-6, 1e-4])
def test_a_bound_state_conducts_in_proportion_to_the_rate(rate):
    """Its peak has unit height and the area πħΓ/2. At 0.04 T_c nothing else is left."""
    t, phase = 0.04, np.array([2.8, 2.9, 3.0, 3.1])
    link = he3.Pinhole(t, "none", relaxation=he3.ConstantRate(rate))
    x = link.gap * np.cos(phase / 2) / (2 * t)
    expected = np.pi * rate / 2 * (x / np.cosh(x)) ** 2
    assert link.heat_conductance(phase, 1e-5) == pytest.approx(expected, rel=1e-4 + 100 * rate)


def test_every_state_bound_at_a_wall_adds_its_own_peak():
    """The levels come from `bound_states`, which counts turns of a phase and integrates nothing."""
    t, phase, rate = 0.08, 2.5, 1e-5
    link, expected = he3.Pinhole(t, "specular", relaxation=he3.ConstantRate(rate)), 0
    for k, weight in zip(*keldysh.directions(20, 1), strict=True):
        x = link.bound_states(phase, k) / (2 * t)
        expected += weight * np.pi * rate * np.sum((x / np.cosh(x)) ** 2)
    assert link.heat_conductance(phase) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(("surface", "pairing"), MODELS)
def test_the_conductance_is_that_of_the_keldysh_propagator(surface, pairing):
    link = tilted(surface, pairing)
    expected = keldysh.heat_conductance(link, PHASES, angles=(8, 6), step=0.2)
    assert link.heat_conductance(PHASES, 1e-4) == pytest.approx(expected, rel=1e-4)


def test_narrow_peaks_at_a_wall_match_a_uniform_grid():
    link = he3.Pinhole(0.3, "diffuse", n_left=(0, 0, -1), relaxation=he3.ConstantRate(0.04))
    expected = keldysh.heat_conductance(link, PHASES, angles=(10, 1), step=0.01, reach=5)
    assert link.heat_conductance(PHASES) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("surface", "pairing", "bias"),
    [("none", "B", 0.8), ("specular", "B", -0.8), ("diffuse", "B", 0.8), ("none", "A", -0.8)],
)
def test_the_heat_current_is_the_term_by_term_sum(surface, pairing, bias):
    """`e.intermediate` with C = ε counts energy from the left chemical potential."""
    link = tilted(surface, pairing)
    mass, heat = keldysh.amplitudes(link, bias, 0.3, angles=(7, 4), reach=12)[0, :2]
    row = link.heat_current(bias, 0.3, rtol=1e-4).iloc[0]
    assert [row.dc, row.from_left] == pytest.approx([mass, heat], rel=3e-4)


@pytest.mark.parametrize(("surface", "bias"), [("none", 0.1), ("none", -3), ("diffuse", -0.8)])
def test_the_heat_that_both_sides_absorb_is_the_work_done(surface, bias):
    link = tilted(surface, "B")
    left, right = keldysh.deposited_heat(link, bias, 0.3, angles=(7, 4), reach=12 + 4 * abs(bias))
    row = link.heat_current(bias, 0.3, rtol=1e-4).iloc[0]
    assert [-row.from_left, row.into_right] == pytest.approx([left, right], rel=3e-4)
    assert left + right == pytest.approx(bias * row.dc, rel=3e-4)


@pytest.mark.parametrize("surface", ["none", "diffuse"])
def test_equal_sides_share_the_work_equally(surface):
    link, bias = he3.Pinhole(0.6, surface, **TILTED), np.array([-2, 1e-6, 0.003])
    half = bias * link.currents(bias, harmonics=0).dc.to_numpy() / 2
    for right_temperature in (None, 0.6 + 1e-16):  # the second runs both ladders
        table = link.heat_current(bias, right_temperature)
        assert table.into_right.to_numpy() == pytest.approx(half, rel=2e-3)
        assert table.from_left.to_numpy() == pytest.approx(-half, rel=2e-3)


@pytest.mark.parametrize(("surface", "pairing"), MODELS)
def test_the_phase_average_of_the_conductance_gives_the_heat_current(surface, pairing):
    link = he3.Pinhole(0.3, surface, pairing=pairing, f1a=-0.7, **TILTED)
    mean = link.heat_conductance((np.arange(24) + 0.5) * np.pi / 24).mean()
    table = link.heat_current([0, 1e-9], 0.3 - 1e-5)
    assert table.from_left.to_numpy() / 1e-5 == pytest.approx(mean, rel=2e-3)


@pytest.mark.parametrize(("surface", "pairing"), MODELS)
def test_no_heat_flows_in_equilibrium(surface, pairing):
    """Nor does the heat of a small bias have a part linear in it: there is no Peltier effect."""
    table = tilted(surface, pairing).heat_current([0, 1e-6, 2e-6], 0.6)
    assert not table.iloc[0, :4].any()
    assert table.from_left[2] == pytest.approx(4 * table.from_left[1], rel=2e-3)


def test_entropy_grows_and_the_sides_can_be_swapped():
    rng = np.random.default_rng(13)
    for pairing in "BABABA":
        (cold, hot), axes = np.sort(rng.uniform(0.1, 1, 2)), rng.normal(size=(2, 3))
        bias = np.append(0, rng.choice([-1, 1], 3) * 10 ** rng.uniform(-5, 1, 3))
        link = he3.Pinhole(hot, "none", pairing=pairing, n_left=axes[0], n_right=axes[1])
        there = link.heat_current(bias, cold)
        mirrored = replace(link, temperature=cold, n_left=axes[1], n_right=axes[0])
        back = mirrored.heat_current(-bias, hot)
        assert (there.into_right / cold > there.from_left / hot).all()
        assert np.allclose(back.from_left, -there.into_right, rtol=2e-3, atol=0)
        assert np.allclose(back.dc, -there.dc, rtol=2e-3, atol=0)


def test_a_normal_side_facing_a_cold_one_loses_heat_only_above_the_gap():
    gap = he3.bulk_gap(0)

    def integrand(energy):
        absorbed = 1 - np.exp(-2 * np.arccosh(energy / gap))
        return 2 * energy * absorbed / (1 + np.exp(energy))

    found = he3.Pinhole(1, "none", relaxation=SLOW).heat_current(0, 0, rtol=1e-6).from_left[0]
    assert found == pytest.approx(quad(integrand, gap, 50)[0], rel=1e-5)


@pytest.mark.parametrize(("surface", "pairing"), MODELS)
def test_at_zero_temperature_there_is_only_the_heat_of_the_work(surface, pairing):
    link = he3.Pinhole(0, surface, pairing=pairing)
    assert link.heat_conductance(1.0) == 0
    table = link.heat_current([0, 0.1])
    assert table.into_right[0] == 0
    assert table.into_right[1] == pytest.approx(0.05 * link.currents(0.1, 0).dc[0], rel=2e-3)


@pytest.mark.parametrize(
    ("t", "surface", "pairing", "tight"),
    [(0.05, "none", "B", 1e-7), (0.2, "none", "A", 1e-4), (0.3, "diffuse", "B", 1e-4)],
)
def test_the_tolerance_is_met(t, surface, pairing, tight):
    link = he3.Pinhole(t, surface, pairing=pairing, **TILTED)
    for compute in (
        lambda rtol: link.heat_conductance(PHASES, rtol),
        lambda rtol: link.heat_current([0, 0.02], 0.6, rtol).into_right.to_numpy(),
    ):
        best = compute(tight)
        for rtol in (1e-2, 1e-3):
            assert compute(rtol) == pytest.approx(best, rel=rtol, abs=0)


@pytest.mark.filterwarnings("ignore::he3lib.AccuracyWarning")
@pytest.mark.parametrize("t", [1e-2, 1e-4, 1e-5, 3e-6, 1e-7, 1e-8])
def test_the_error_is_honest_where_nearly_all_conduction_cancels(t):
    """Only the levels conduct. Over a period, the losses of the two mirrors act in series."""
    link = he3.Pinhole(t, "none")

    def integrand(x):
        warm, cold = (link.relaxation(x * t, each) for each in (t, 0))
        series = 1 / (1 / warm + 1 / cold) / np.sqrt(link.gap**2 - (x * t) ** 2)
        return 2 * t**2 * x * series / (1 + np.exp(x))

    row = link.heat_current(0, 0).iloc[0]
    with np.errstate(divide="ignore"):  # rounding may leave exactly 0, whose error is infinite
        assert abs(quad(integrand, 0, 40, epsabs=0)[0] / row.from_left - 1) <= row.error
    assert row.error <= 1e-3 or t < 1e-4


@pytest.mark.parametrize(
    ("t", "surface", "rate"),
    [(0.1, "none", GOLDEN), (0.3, "none", lambda energy, t: 0), (0.2, 0, GOLDEN)],
)
def test_both_heat_methods_agree_for_any_rate_even_one_below_rounding(t, surface, rate):
    link = he3.Pinhole(t, surface, relaxation=rate)
    mean = link.heat_conductance((np.arange(24) + 0.5) * np.pi / 24).mean()
    assert link.heat_current(0, t - 1e-6).from_left[0] / 1e-6 == pytest.approx(mean, rel=2e-3)


@pytest.mark.parametrize(
    "compute",
    [
        lambda: he3.Pinhole(0.6).heat_conductance(1, 1e-7),
        lambda: he3.Pinhole(1e-20, "none", pairing="A").heat_conductance(1),
        lambda: he3.Pinhole(0.6).heat_current(1, 0.3, 1e-7),
        lambda: he3.Pinhole(3e-6, "none").heat_current(0, 0),
        lambda: he3.Pinhole(1e-20, "none").heat_current(0, 0),
    ],
)
def test_a_missed_tolerance_warns(compute):
    with pytest.warns(he3.AccuracyWarning, match="heat_"):
        compute()


@pytest.mark.parametrize(("surface", "pairing"), MODELS)
def test_results_have_the_shape_of_the_input(surface, pairing):
    link = tilted(surface, pairing)
    grid = link.heat_conductance(np.linspace(-2, 2, 42).reshape(2, 21))
    assert isinstance(link.heat_conductance(2), float)
    assert grid.shape == (2, 21)
    assert grid[1, -1] == link.heat_conductance(2)
    assert link.heat_conductance(2 + 2000 * np.pi) == pytest.approx(grid[0, 0], rel=1e-3)
    assert link.heat_conductance(np.empty((0, 3))).shape == (0, 3)
    empty = link.heat_current([], 0.3)
    assert empty.empty
    assert list(empty) == ["bias", "dc", "from_left", "into_right", "error"]


@pytest.mark.parametrize(
    ("method", "name", "values"),
    [
        ("heat_conductance", "phase", [np.nan, np.inf, "1", 1j, None, np.zeros(100_001)]),
        ("heat_conductance", "rtol", [0, -1, 1, np.nan, [1e-3]]),
        ("heat_current", "bias", [np.nan, 101, 1e-12, "1", [[1, 2]]]),
        ("heat_current", "right_temperature", [-0.1, 1, np.nan, [0.5, 0.6], "cold"]),
        ("heat_current", "rtol", [0, 1]),
    ],
)
def test_bad_input_is_refused_by_name(method, name, values):
    good = {"phase" if method == "heat_conductance" else "bias": 1.0}
    for value in values:
        with pytest.raises(ValueError, match=name):
            getattr(he3.Pinhole(0.6), method)(**good | {name: value})
