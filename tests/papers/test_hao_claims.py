"""What the text of Hao, Yang and Bérenguer says of its figures."""

import numpy as np
import pytest
from scipy import stats

import paper_figures
import wearwise as ww
from paper_figures import falling, local_minima, rising
from wearwise.papers.hao_2020 import study


def policies(name):
    """The costs of S_0, S_A and S_B, at both ends of a figure."""
    return np.array(list(paper_figures.lines("hao_2020", name).values()))


def test_figure_15_has_one_minimum_near_the_printed_one():
    grid = {
        "policy.schedule.interval": np.linspace(1, 2, 11),
        "policy.trigger.level": np.linspace(5, 8, 7),
    }
    costs = ww.sweep(study("S_B", M=4), grid).cost_rate
    assert local_minima(costs) == 1
    assert np.unravel_index(costs.argmin(), costs.shape) == (5, 3)  # at 1.5 and 6.5


def test_figure_16_falls_until_m_is_4_and_then_levels_off():
    (costs,) = policies("figure-16")
    assert falling(costs[:4])
    assert rising(costs[3:8])
    assert costs[6:] == pytest.approx(ww.evaluate(study("S_A", 1.47, 6.5)).cost_rate, abs=1e-3)


def test_s_b_runs_from_s_0_to_s_a_as_exact_inspections_get_dearer():
    exact, noisy, mixed = policies("sensitivity")
    assert noisy[0] == pytest.approx(noisy[1], rel=1e-6)
    assert mixed == pytest.approx([exact[0], noisy[1]], rel=1e-4)


def test_dearer_replacements_raise_all_costs_and_keep_their_order():
    preventive, corrective = policies("figure-18"), policies("figure-19")
    for costs in (preventive, corrective):
        assert rising(costs)
        assert falling(costs, axis=0)
    # The first figure spans 20, and the second 40.
    assert np.all(np.diff(preventive) > 3 * np.diff(corrective))


def test_more_regular_wear_is_cheaper_and_favours_exact_inspections():
    exact, noisy, mixed = costs = policies("figure-20")
    assert falling(costs)
    assert np.sign(exact - noisy).tolist() == [1, -1]
    assert np.all(mixed < np.minimum(exact, noisy))


def test_s_b_runs_from_s_a_to_s_0_as_the_noise_grows():
    exact, noisy, mixed = policies("sensitivity-to-noise")
    assert np.sign(exact - noisy).tolist() == [1, -1]  # the text has this the other way round
    assert mixed == pytest.approx([noisy[0], exact[1]], rel=1e-4)


def faulty_cost(*, markov, drops_high_readings):
    """S_A at its published optimum, on a grid of levels, with either of the paper's faults."""
    tau, limit, width = 1.5, 6.2, 0.01
    edges = np.arange(1001) * width
    levels = edges[1:] - width / 2

    def wear(start, end):
        return stats.gamma(1.5 * (end**1.2 - start**1.2), scale=1 / 1.5)

    negative = stats.norm.cdf(limit, levels, 2)
    positive = stats.norm.cdf(10 if drops_high_readings else np.inf, levels, 2) - negative
    nodes, weights = np.polynomial.legendre.leggauss(6)
    working, money, time = np.ones(1), 0, 0
    for k in range(12):
        start, end = k * tau, (k + 1) * tau
        left = 10 - levels if k else np.array([10])
        moments = start + tau * (nodes + 1) / 2
        alive = wear(start, moments[:, None]).cdf(left) @ working
        steps = np.diff(wear(start, end).cdf(edges - (width / 2 if k else 0)))
        arrived = np.convolve(working, steps)[: len(levels)]
        failing, replaced = working.sum() - arrived.sum(), arrived @ positive
        money += (80 + k) * failing + (30 + k + 1) * replaced
        time += start * failing + tau * weights @ (alive - arrived.sum()) / 2 + end * replaced
        working = arrived * negative
        if markov:  # only the last outcome is remembered: a true negative or a false one
            unconditional = np.diff(wear(0, end).cdf(edges)) * negative
            for side in (levels < limit, levels > limit):
                working[side] = (
                    working[side].sum() * unconditional[side] / unconditional[side].sum()
                )
    return money / time


def test_the_two_faults_do_not_explain_the_gap():
    exact = faulty_cost(markov=False, drops_high_readings=False)
    assert exact == pytest.approx(ww.evaluate(study("S_A", 1.5, 6.2)).cost_rate, abs=1e-3)
    assert faulty_cost(markov=True, drops_high_readings=False) == pytest.approx(7.637, abs=1e-3)
    assert faulty_cost(markov=False, drops_high_readings=True) == pytest.approx(7.824, abs=1e-3)
