"""What the text of Castanier, Bérenguer and Grall says of its figures."""

import numpy as np
import pytest

import wearwise as ww
from wearwise.papers.castanier_2003 import study
from wearwise.plots._gallery.castanier_2003 import FIGURE_5

LIMIT, RESTART = "policy.action.level", "policy.restart_level"


def test_figure_4_is_a_valley_whose_floor_beats_the_published_policy():
    free = study((ww.Free(), ww.Free(min=0.5), ww.Free()))
    best = ww.sweep(free, {LIMIT: [1.25, 1.35, 1.7], RESTART: [0.1, 0.65]})
    assert best.cost_rate[:, 0] == pytest.approx(best.cost_rate[:, 1], rel=1e-6)
    assert best.cost_rate[:2, 1] == pytest.approx([10.1372, 10.165], abs=1e-3)
    assert best.cost_rate[2, 1] > 1.05 * best.cost_rate[0, 1]
    # At the published point, the best zone of repairs is empty, and not just narrow.
    assert best.rates.repairs[1, 1] < 1e-6
    assert best["policy.schedule.levels.0"][1, 1] == pytest.approx(0.8, abs=0.05)


def availability(panel):
    """By the replacement level, from ξ_N to L, and by the restart level, from near 0 to ξ_N."""
    xi = FIGURE_5[panel]
    grid = {LIMIT: np.linspace(xi[-1], 2, 5), RESTART: np.linspace(0.001, xi[-1], 4)}
    return ww.sweep(study((*xi, 2), 0.02), grid, rtol=1e-8).availability


@pytest.mark.parametrize("panel", ["a", "b"])
def test_replacing_at_once_is_the_most_available(panel):
    shares = availability(panel)
    assert np.ptp(shares[0]) < 1e-8  # with no repairs, the restart level plays no part
    assert shares[0].min() > shares[1:].max()
    assert np.all(shares[1:].argmax(axis=1) == 0)  # any repair should leave the unit as new


def test_shallow_repairs_until_failure_can_be_the_most_available():
    shares = availability("c")
    assert shares[-1, -1] == shares.max()
    assert shares.max() < 0.03
