"""The noisy likelihood, against integrals and closed forms that share no code with it."""

import numpy as np
import pytest
from scipy import integrate, stats

from wearwise._bridge.fitting import filter_readings

FAMILIES = ["gamma", "inverse_gaussian"]


def law(family, mean, variance):
    if family == "gamma":
        return stats.gamma(mean**2 / variance, scale=variance / mean)
    lam = mean**3 / variance
    return stats.invgauss(mean / lam, scale=lam)


def run(family, mean, variance, noise, levels, spans=None, resolution=14):
    spans = np.ones(len(levels)) if spans is None else np.append(1.0, spans)
    bounds = np.array([0, len(levels)])
    return filter_readings(
        family, mean, variance, noise, bounds, spans, np.array(levels, dtype=float),
        resolution=resolution, keep_last=True,
    )  # fmt: skip


@pytest.mark.parametrize("family", FAMILIES)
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
    found = run(family, 1.0, variance, noise, [5, 5 + step])
    assert found.log_likelihood == pytest.approx(np.log(expected), abs=2e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_history_and_its_last_level_agree_with_plain_monte_carlo(family):
    levels, spans, noise = np.array([0.1, 0.9, 0.7, 0.7, 2.4]), np.array([1, 0.3, 0.5, 2]), 0.4
    random, draws = np.random.default_rng(1), 400_000
    steps = [law(family, 0.6 * s, 0.5 * s).rvs(draws, random_state=random) for s in spans]
    paths = np.cumsum([random.normal(levels[0], noise, draws), *steps], axis=0)
    weights = stats.norm.pdf(paths[1:], levels[1:, None], noise).prod(axis=0)
    found = run(family, 0.6, 0.5, noise, levels, spans)
    error = weights.std() / np.sqrt(draws)
    assert np.exp(found.log_likelihood) == pytest.approx(weights.mean(), abs=4 * error)
    last = np.average(paths[-1], weights=weights)
    assert found.weights @ found.levels == pytest.approx(last, abs=0.006)


@pytest.mark.parametrize("family", FAMILIES)
def test_nearly_normal_wear_gives_the_multivariate_normal_density(family):
    count, mean, variance, noise = 60, 1000.0, 1e-3, 0.5
    covariance = (variance + 2 * noise**2) * np.eye(count)
    covariance -= noise**2 * (np.eye(count, k=1) + np.eye(count, k=-1))
    normal = stats.multivariate_normal(np.full(count, mean), covariance, seed=2)
    steps = normal.rvs()
    # The windows follow the readings, which a steep trend leaves in order.
    found = run(family, mean, variance, noise, np.append(0, steps.cumsum()), resolution=32)
    assert found.log_likelihood == pytest.approx(normal.logpdf(steps), abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_vanishing_noise_gives_the_likelihood_of_exact_readings(family):
    levels = np.array([0, 0.7, 2.1, 2.4, 4.0])
    expected = law(family, 1.0, 0.4).logpdf(np.diff(levels)).sum()
    assert run(family, 1.0, 0.4, 1e-5, levels).log_likelihood == pytest.approx(expected, abs=1e-7)


def test_an_impossible_fall_has_no_likelihood():
    assert run("gamma", 1.0, 1.0, 1e-3, [0, 5, 1]).log_likelihood == -np.inf
