"""What the text of Ahmadi, Wu and Sobhani says of its figures."""

import functools
import math

import numpy as np
import pytest
from scipy import special

import paper_figures
import wearwise as ww
from paper_figures import falling, rising
from wearwise.papers.ahmadi_2022 import published_cost_rate, study

lines = functools.partial(paper_figures.lines, "ahmadi_2022")


def test_the_residual_life_falls_with_age_and_with_each_failure():
    lives = lines("figure-1")
    assert all(map(falling, lives.values()))
    for states in ([(0, 0), (1, 0), (2, 0), (2, 1)], [(0, 0), (0, 1), (0, 2), (1, 2)]):
        assert falling([lives[f"failed: {state}"] for state in states], axis=0)


def test_the_scaled_life_is_a_share_of_a_new_systems():
    new = lines("figure-1")["failed: (0, 0)"][0]
    for label, shares in lines("figure-2").items():
        assert np.all((shares > 0) & (shares <= 1))
        assert shares == pytest.approx(lines("figure-1")[label] / new, rel=1e-12)


@pytest.mark.parametrize("name", ["figure-3", "figure-4"])
def test_parallel_and_series_lives_are_sums_of_each_other(name):
    *_, direct, summed = lines(name).values()
    assert summed == pytest.approx(direct, rel=1e-9)


def test_example_1_once_its_misprint_is_corrected():
    t, beta = np.array([0, 2, 4]), 2

    def mean(argument):
        terms = (
            math.comb(3, x) * (-1) ** (x + 1) * math.sqrt(math.pi / x)
            * special.ndtr(-argument(x)) * np.exp(x * (t / beta) ** 2)
            for x in (1, 2, 3)
        )  # fmt: skip
        return beta * sum(terms)

    ours = lines("figure-3")["$m(t; 2)$"]
    assert ours == pytest.approx(mean(lambda x: math.sqrt(2 * x) * t / beta), rel=1e-9)
    assert ours != pytest.approx(mean(lambda x: np.sqrt(2 * x * t) / beta), rel=0.1)


def test_fewer_components_stay_failed_when_their_lives_are_longer():
    first, halfway, last = np.transpose(list(lines("figure-5").values()))
    assert (first, last) == (pytest.approx([0] * 3), pytest.approx([13] * 3))
    assert falling(halfway)
    kept = [math.expm1(-((1 / beta) ** 1.5)) / math.expm1(-((2 / beta) ** 1.5)) for beta in (2, 3)]
    assert halfway[2] == pytest.approx(5 * kept[0] + 8 * kept[1], rel=1e-12)


def test_the_published_cost_rises_with_a_and_falls_with_redundancy():
    six, eight = (np.array(list(lines(name).values())) for name in ("figure-6", "figure-7"))
    assert rising(six, axis=0)
    assert rising(eight, axis=0)
    assert np.all(eight < six)


@pytest.mark.parametrize("ageing", ["reset", "physical"])
def test_the_corrected_cost_falls_with_a_at_the_printed_interval(ageing):
    costs = [ww.evaluate(study(0.7, 5, 7, a=a, ageing=ageing)).cost_rate for a in (0.5, 1, 2, 4)]
    assert falling(costs)


@pytest.mark.parametrize(
    ("n", "kappa", "ell", "a", "tau"),
    [(3, 4, 5, 0.5, 0.63), (3, 4, 5, 1, 0.62), (4, 5, 7, 1, 0.7), (4, 5, 7, 4, 0.64)],
)
def test_the_published_curves_are_least_at_the_printed_interval(n, kappa, ell, a, tau):
    costs = [
        published_cost_rate(study(tau + d, kappa, ell, n=(n, n), a=a)) for d in (-0.02, 0, 0.02)
    ]
    assert np.argmin(costs) == 1


def test_the_published_reading_refuses_a_discount():
    with pytest.raises(ww.InputError, match=r"discount_rate is 0.1.*use evaluate"):
        published_cost_rate(study(0.7, 5, 7).updated({"costs.discount_rate": 0.1}))
