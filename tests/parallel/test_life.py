import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import wearwise as ww


def system(*groups, needed=1):
    return ww.ParallelSystem([ww.ComponentGroup(*group) for group in groups], needed)


class Rayleigh(stats.rv_continuous):
    """A user's own family, whose survival SciPy can only take as 1 − cdf."""

    def _cdf(self, x):
        return 1 - np.exp(-x * x)

    def _stats(self):
        return math.sqrt(math.pi) / 2, 1 - math.pi / 4, None, None


LAWS = {
    "lognormal": stats.lognorm(1.5, scale=1e4),
    "narrow": stats.lognorm(0.01),
    "gamma with a pole": stats.gamma(0.3, scale=1e-5),
    "shifted": stats.weibull_min(0.8, loc=2),
    "uniform": stats.uniform(1, 2),
    "triangular": stats.triang(0.3),
    "arcsine": stats.beta(0.5, 0.5),
    "Pareto": stats.pareto(2.5),
    "log-logistic": stats.fisk(3),
    "normal": stats.norm(100, 5),
    "truncated": stats.truncnorm(-2, np.inf, loc=2),
    "histogram": stats.rv_histogram(([0, 1, 3, 0, 2, 0], np.arange(7.0)), density=False),
    "own family": Rayleigh(a=0),
}


@pytest.mark.parametrize("name", LAWS)
def test_one_component_has_its_own_law(name):
    law = LAWS[name]
    life = ww.remaining_life(system((1, law)))
    shares = np.array([1e-4, 0.03, 0.4, 0.8, 0.999])
    times = law.ppf(shares)
    assert life.cdf(times) == pytest.approx(law.cdf(times), rel=1e-9)
    assert life.sf(times) == pytest.approx(law.sf(times), rel=1e-9)
    assert life.pdf(times) == pytest.approx(law.pdf(times), rel=1e-6)
    assert life.ppf(shares) == pytest.approx(times, rel=1e-9)
    assert life.mean() == pytest.approx(law.mean(), rel=1e-9)
    assert life.std() == pytest.approx(law.std(), rel=1e-7)


def test_the_newer_kind_of_distribution():
    mixture = stats.Mixture([stats.Normal(mu=10, sigma=1), stats.Normal(mu=20, sigma=0.5)])
    life = ww.remaining_life(system((1, mixture)))
    assert (life.mean(), life.var()) == pytest.approx((15, 25.625), rel=1e-9)


@pytest.mark.parametrize("needed", [1, 2, 4, 6])
def test_exponential_order_statistics(needed):
    life = ww.remaining_life(system((7, ww.Weibull(1, 2)), needed=needed), age=3, failed=1)
    stages = 2 / np.arange(needed, 7)
    assert life.mean() == pytest.approx(stages.sum(), rel=1e-10)
    assert life.var() == pytest.approx(stages @ stages, rel=1e-9)
    assert life.scaled_mean() == pytest.approx(stages.sum() / (stages.sum() + 2 / 7), rel=1e-10)
    times = np.array([1e-9, 0.1, 3, 150])
    exact = stats.beta(needed, 7 - needed)
    assert life.sf(times) == pytest.approx(exact.cdf(np.exp(-times / 2)), rel=1e-11, abs=0)
    early = stats.beta(7 - needed, needed).cdf(-np.expm1(-times / 2))
    assert life.cdf(times) == pytest.approx(early, rel=1e-11, abs=0)


def test_unlike_groups_at_an_age():
    first, second = stats.weibull_min(2, scale=2), stats.lognorm(0.5)
    pumps = system((3, ww.Weibull(2, 2)), (2, second), needed=2)
    life = ww.remaining_life(pumps, 0.8, [1, 0])

    def works(t):
        p, q = (law.sf(0.8 + t) / law.sf(0.8) for law in (first, second))
        return np.convolve(stats.binom.pmf(range(3), 2, p), stats.binom.pmf(range(3), 2, q))[
            2:
        ].sum()

    assert life.sf(0.7) == pytest.approx(works(0.7), rel=1e-11)
    assert life.mean() == pytest.approx(integrate.quad(works, 0, 30)[0], rel=1e-9)
    assert integrate.quad(life.pdf, 0, 0.7)[0] == pytest.approx(1 - works(0.7), rel=1e-9)
    assert life.isf(works(0.7)) == pytest.approx(0.7, rel=1e-10)
    assert pickle.loads(pickle.dumps(life)) == life


def test_the_ends_of_the_law():
    life = ww.remaining_life(system((2, stats.uniform(1, 2))), age=0.5)
    assert life.ppf([0, 1]) == pytest.approx([0.5, 2.5])
    assert life.sf([-1, 0, 3, math.inf]).tolist() == [1, 1, 0, 0]
    assert life.pdf([-1, 0, 3, math.inf]).tolist() == [0, 0, 0, 0]
    endless = ww.remaining_life(system((2, ww.Weibull(0.5, 1)), needed=2))
    assert (endless.ppf(1), endless.cdf(0), endless.sf(math.inf)) == (math.inf, 0, 0)


def test_a_great_age_leaves_the_reciprocal_of_the_hazard_rate():
    life = ww.remaining_life(system((1, ww.Weibull(3, 1))), age=1e6)
    assert life.mean() == pytest.approx(1 / 3e12, rel=1e-9, abs=0)


def test_heavy_tails_have_infinite_moments():
    assert ww.remaining_life(system((1, stats.pareto(0.9)))).mean() == math.inf
    life = ww.remaining_life(system((1, stats.pareto(1.5))))
    assert (life.mean(), life.std()) == (pytest.approx(3, rel=1e-9), math.inf)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"age": -1}, "age must be"),
        ({"failed": [1]}, "a count for each group"),
        ({"failed": [3, 0]}, r"at most \[2, 2\]"),
        ({"failed": [0.5, 0]}, "whole number"),
        ({"failed": [2, 2]}, "already failed"),
        ({"age": 2, "failed": [0, 1]}, "group 1 can still work"),
        ({"level": 1}, "no level"),
    ],
)
def test_impossible_states_are_refused(state, words):
    with pytest.raises(ww.InputError, match=words):
        ww.remaining_life(system((2, ww.Weibull(2, 1)), (2, stats.uniform())), **state)
