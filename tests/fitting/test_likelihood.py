"""The noisy likelihood, against integrals and closed forms that share no code with it."""

import numpy as np
import pytest
from scipy import integrate, stats

from wearwise._bridge import fitting as core
from wearwise._fitting.likelihood import PROCESSES

FAMILIES = ["gamma", "inverse_gaussian", "wiener"]
RISING = FAMILIES[:2]


def law(family, mean, variance, pace=1.0):
    if family == "gamma":
        return stats.gamma(mean**2 / variance, scale=pace * variance / mean)
    if family == "wiener":
        return stats.norm(pace * mean, np.sqrt(variance))
    lam = mean**3 / variance
    return stats.invgauss(pace * mean / lam, scale=lam)


def readings(levels, spans=None):
    spans = np.ones(len(levels)) if spans is None else np.append(1.0, spans)
    return core.Readings(np.array([0, len(levels)]), spans, np.array(levels, dtype=float))


def likelihood(
    family, mean, variance, noise, levels, spans=None, resolution=14, spread=0.0, at=0.0
):
    wear, runs = core.Wear(mean, variance, spread, noise), readings(levels, spans)
    fits = core.fit_runs(PROCESSES[family], wear, runs, np.array([at]), resolution=resolution)
    return fits.log_likelihood[0]


@pytest.mark.parametrize("family", RISING)
@pytest.mark.parametrize(
    ("variance", "noise", "step"),
    [
        (0.5, 0.3, 1.2),
        (0.5, 0.3, 0.0),
        (0.5, 0.3, -1.5),
        (20.0, 0.3, 0.1),  # a pole at 0
        (20.0, 0.1, 30.0),  # a jump of 300 errors
        (1e-4, 0.5, 0.4),  # wear far narrower than the lattice
        (0.01, 0.5, 2.0),
        (1.0, 50.0, -20.0),
    ],
)
def test_one_step_is_the_increment_convolved_with_two_errors(family, variance, noise, step):
    increment, sd = law(family, 1.0, variance), np.sqrt(2) * noise
    # By parts, so that the integrand holds the distribution function and has no pole.
    low, high = max(step - 12 * sd, 0), max(step, 0) + 12 * sd
    tail = increment.cdf if step < 2 else lambda z: -increment.sf(z)
    edges = np.unique(np.clip([low, 1e-6, 1e-3, 0.1, 0.9, 1, 1.1, 3, 20, step, high], low, high))
    expected = integrate.quad(
        lambda z: tail(z) * (z - step) / sd**2 * np.exp(-0.5 * ((z - step) / sd) ** 2),
        low, high, points=edges, epsabs=0, epsrel=1e-8, limit=200,
    )[0] / (sd * np.sqrt(2 * np.pi))  # fmt: skip
    if step >= 2 and low == 0:
        expected += stats.norm.pdf(step, scale=sd)
    found = likelihood(family, 1.0, variance, noise, [5, 5 + step])
    assert found == pytest.approx(np.log(expected), abs=2e-5)


@pytest.mark.parametrize("spread", [0, 0.5])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_history_its_last_level_and_its_pace_agree_with_plain_monte_carlo(family, spread):
    levels, spans, noise = np.array([0.1, 0.9, 0.7, 0.7, 2.4]), np.array([1, 0.3, 0.5, 2]), 0.4
    random, draws, sd = np.random.default_rng(1), 200_000, np.sqrt(np.log1p(spread**2))
    paces = random.lognormal(-(sd**2) / 2, sd, draws)
    steps = [law(family, 0.6 * s, 0.5 * s, paces).rvs(draws, random_state=random) for s in spans]
    paths = np.cumsum([random.normal(levels[0], noise, draws), *steps], axis=0)
    weights = stats.norm.pdf(paths[1:], levels[1:, None], noise).prod(axis=0)
    found = likelihood(family, 0.6, 0.5, noise, levels, spans, spread=spread)
    assert np.exp(found) == pytest.approx(weights.mean(), abs=4 * weights.std() / np.sqrt(draws))

    unit = core.Units(*np.array([[0.6, 0.5, spread, noise, 1, 2.7, 3.8, 1, np.inf]]).T)
    now = core.assess(PROCESSES[family], unit, readings(levels, spans), np.zeros((1, 1)), [])
    expected = [np.average(x, weights=weights) for x in (paths[-1], paces, paths[-1] > 2.7)]
    assert [now.level[0], now.pace[0], now.risks[0, 0]] == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("variance", "noise", "spread", "pace"),
    [
        (0.5, 0.5, 0.35, 1.4),
        (0.01, 1, 0.35, 0.7),
        (4, 0.2, 1.5, 0.1),
        (0.1, 3, 0.8, 1),
        (1, 1, 0.01, 1),
    ],
)
def test_the_few_paces_filtered_give_the_integral_over_many(family, variance, noise, spread, pace):
    random, sd = np.random.default_rng(3), np.sqrt(np.log1p(spread**2))
    steps = law(family, 1.0, variance, pace).rvs(7, random_state=random)
    levels = np.append(0, steps.cumsum()) + random.normal(0, noise, 8)
    deviates = np.linspace(-6, 6, 121)
    each = [likelihood(family, 1, variance, noise, levels, at=sd * (z - sd / 2)) for z in deviates]
    expected = np.log(np.exp(each) @ stats.norm.pdf(deviates) * 0.1)
    for resolution, error in ((4, 0.02), (14, 2e-3)):
        found = likelihood(family, 1, variance, noise, levels, None, resolution, spread)
        assert found == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("variance", [1e-4, 0.05, 3.0])
def test_noisy_wiener_steps_are_multivariate_normal(variance):
    covariance = (variance + 0.5) * np.eye(20) - 0.25 * (np.eye(20, k=1) + np.eye(20, k=-1))
    normal = stats.multivariate_normal(np.full(20, 0.3), covariance, seed=5)
    steps = normal.rvs()
    found = likelihood("wiener", 0.3, variance, 0.5, np.append(0, steps.cumsum()))
    assert found == pytest.approx(normal.logpdf(steps), abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_nearly_normal_wear_gives_the_multivariate_normal_density(family):
    count, mean, variance, noise = 60, 1000.0, 1e-3, 0.5
    covariance = (variance + 2 * noise**2) * np.eye(count)
    covariance -= noise**2 * (np.eye(count, k=1) + np.eye(count, k=-1))
    normal = stats.multivariate_normal(np.full(count, mean), covariance, seed=2)
    steps = normal.rvs()
    # The windows follow the readings, which a steep trend leaves in order.
    found = likelihood(family, mean, variance, noise, np.append(0, steps.cumsum()), resolution=32)
    assert found == pytest.approx(normal.logpdf(steps), abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_vanishing_noise_gives_the_likelihood_of_exact_readings(family):
    levels = np.array([0, 0.7, 2.1, 2.4, 4.0])
    expected = law(family, 1.0, 0.4).logpdf(np.diff(levels)).sum()
    assert likelihood(family, 1.0, 0.4, 1e-5, levels) == pytest.approx(expected, abs=1e-7)


def test_an_impossible_fall_has_no_likelihood():
    assert likelihood("gamma", 1.0, 1.0, 1e-3, [0, 5, 1]) == -np.inf
