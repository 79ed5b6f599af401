"""What the text of Huynh says of its figures."""

import functools

import numpy as np
import pytest

import paper_figures
import wearwise as ww
from paper_figures import falling, rising
from wearwise.papers import huynh_2021 as huynh
from wearwise.plots._gallery.huynh_2021 import next_restarts

lines = functools.partial(paper_figures.lines, "huynh_2021")


def test_the_lifes_survival_and_spread_fall_with_both_levels():
    asset = huynh.study().asset
    lives = [[ww.remaining_life(asset, y, 0, x) for y in (6, 10, 13)] for x in (0, 3, 6)]
    for figure in (lambda life: life.sf(3), lambda life: life.std()):
        values = [list(map(figure, row)) for row in lives]
        assert falling(values, axis=0)
        assert falling(values, axis=1)


@pytest.mark.parametrize(("sigma", "level"), [(1.1, 3), (1.5, 7)])
def test_the_transition_law_agrees_with_simulation(sigma, level):
    study = huynh.study(3, sigma, 0.95, 4)
    law, drawn = ww.evaluate(study).transition_law(level), next_restarts(study, level, 50_000)
    assert 0.1 < law.atom < 0.9
    for x in (0, level + 1, level + 3):
        assert abs(np.mean(drawn <= x) - law.cdf(x)) < 4 * 0.5 / np.sqrt(len(drawn))


def test_a_unit_too_worn_for_a_quick_repair_is_always_replaced():
    # A repair from a restart at 10.5 takes at least 1 + 0.3 * 10.5, which is above τ.
    assert ww.evaluate(huynh.study(3, 1.5, 0.95, 4)).transition_law(10.5).atom == pytest.approx(1)


def waits(study):
    """Each simulated time from a last inspection to a preventive action, and the level seen."""
    path = ww.simulate(study, cycles=2, seed=0, workers=1).sample_path(100, steps=1)
    time, level, event = (
        column[path.event != ""] for column in (path.time, path.level, path.event)
    )
    last = (event[:-1] == "inspection") & np.isin(event[1:], ("repair", "preventive"))
    return np.diff(time)[last], level[:-1][last]


def test_the_static_wait_is_fixed_and_the_adaptive_one_falls_with_the_level():
    times, _ = waits(huynh.static_study(2.33, 11.03, 1, 3.53))
    assert times == pytest.approx(np.ones(len(times)))
    assert len(times) > 50
    times, levels = waits(huynh.replacement_only(5.75, 1.3, 0.939))
    assert falling(times[np.argsort(levels)])


def test_each_extreme_has_one_kind_of_preventive_action():
    for tau, build, never in (
        (1, huynh.replacement_only, "repairs"),
        (1e6, huynh.repair_only, "preventive"),
    ):
        pure = ww.evaluate(build(5.75, 1.3, 0.939))
        assert getattr(pure.rates, never) == 0
        limit = ww.evaluate(huynh.study(5.75, 1.3, 0.939, tau))
        assert limit.cost_rate == pytest.approx(pure.cost_rate, rel=2e-6)


def test_the_second_case_study():
    costs = lines("figure-11b")
    adaptive, replacing, repairing = (
        costs[k] for k in ("adaptive", "replacement only", "repair only")
    )
    static = np.minimum(costs["static, η > 0"], costs["static, η = 0"])
    assert replacing == pytest.approx([7.1781] * 2, abs=1e-4)
    assert rising([adaptive, repairing, static])
    assert np.all(adaptive < [replacing, repairing, static])
    assert rising(static - adaptive)
    assert np.sign(repairing - replacing).tolist() == [-1, 1]  # the text has the reverse


def test_the_first_case_study():
    def least(free):
        return ww.sweep(free, {"costs.repair": [3, 39]}, effort=huynh._EFFORT).cost_rate

    replacing = lines("figure-11b")["replacement only"][0]
    repairing = least(huynh.repair_only(*huynh._ADAPTIVE_BOUNDS[:3]))
    assert np.sign(repairing - replacing).tolist() == [-1, 1]  # the text has the reverse
    # These policies are near the best adaptive ones, which can only be cheaper.
    cheap, dear = (
        ww.evaluate(huynh.study(*policy, C_r=C_r)).cost_rate
        for C_r, policy in ((3, (10.69, 1.876, 0.942, 4.833)), (39, (12.4, 1.834, 0.774, 3.686)))
    )
    assert cheap < repairing[0]
    assert 0.999 * replacing < dear < replacing
    # The gain over the static policy is 0.43 at C_r = 20, so it does not keep growing.
    assert lines("figure-11b")["static, η = 0"][0] - dear == pytest.approx(0.33, abs=0.005)


@pytest.mark.parametrize("policy", [(3.375, 1.1563, 0.94688, 4), (4.1, 1.2, 0.94, 4.1)])
def test_a_published_policy_is_no_local_optimum(policy):
    delta, sigma, alpha, tau = policy
    stepped = ww.evaluate(huynh.study(delta, sigma, alpha - 0.005, tau))
    assert stepped.cost_rate < ww.evaluate(huynh.study(*policy)).cost_rate - 1e-3
