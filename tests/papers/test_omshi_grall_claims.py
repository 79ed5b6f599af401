"""What the text of Omshi and Grall says of its figures."""

import functools

import numpy as np
import pytest

import paper_figures
import wearwise as ww
from paper_figures import falling, local_minima, rising
from wearwise.papers import omshi_grall_2021 as omshi
from wearwise.plots._gallery.omshi_grall_2021 import action_shares, failed_repair_risk

lines = functools.partial(paper_figures.lines, "omshi_grall_2021")
study = functools.partial(omshi.study, inspection_included=True)
RISK, TRIGGER, LIMIT = "policy.schedule.risk", "policy.trigger.level", "policy.action.level"
PREVENTIVE, REPAIR = "preventive, of all actions", "repair, of the preventive"


def test_the_beta_law_takes_many_shapes():
    density = lines("figure-1a")
    assert falling(density["α = 1, β = 5"])
    assert density["α = 0.5, β = 0.5"].argmin() == density["α = 5, β = 5"].argmax() == 1
    medians = {label: quantiles[1] for label, quantiles in lines("figure-1c").items()}
    assert medians["α = 5, β = 5"] == pytest.approx(0.5)
    assert medians["α = 2, β = 5"] < 0.5 < medians["α = 5, β = 2"]


@pytest.mark.parametrize("alpha", [2, 5])
@pytest.mark.parametrize("action", [ww.Repair(), ww.Replace()])
def test_the_cost_has_one_minimum_in_p_and_m(action, alpha):
    grid = {RISK: np.linspace(0.01, 0.2, 12), TRIGGER: np.linspace(4, 8.8, 12)}
    pure = study(alpha=alpha).updated({"policy.action": action})
    assert local_minima(ww.sweep(pure, grid, rtol=1e-5).cost_rate) == 1


def test_repairs_lower_m_but_raise_p_only_if_they_are_poor():
    replacing = ww.optimize(study().updated({"policy.action": ww.Replace()})).values
    repairing = ww.sweep(
        study().updated({"policy.action": ww.Repair()}), {"asset.repair.a": [2, 5]}
    )
    assert replacing[TRIGGER] - repairing[TRIGGER] == pytest.approx([0.73, 0.01], abs=0.005)
    assert np.sign(repairing[RISK] - replacing[RISK]).tolist() == [-1, 1]


def test_the_best_s_is_at_one_end():
    (efficient,), (poor,) = (lines(name).values() for name in ("figure-5a", "figure-5b"))
    assert falling(efficient)
    assert rising(poor)


def test_a_limit_on_the_risk_is_a_limit_on_the_level():
    assert rising(next(iter(lines("figure-7").values())))
    assert failed_repair_risk(9, 7.25, 2) == pytest.approx(1.4e-3, abs=5e-5)  # as in Table 1
    by_risk = study(0.053, 7.25, s=float(failed_repair_risk(8.5, 7.25, 2)))
    by_level = study(0.053, 7.25, 8.5)
    assert ww.evaluate(by_risk).cost_rate == pytest.approx(
        ww.evaluate(by_level).cost_rate, rel=1e-6
    )


def test_both_actions_together_are_never_worse_than_one():
    repairing, replacing = lines("figure-6").values()
    assert (replacing[0], repairing[2]) == pytest.approx((33.4, 17.0), abs=0.05)
    assert (repairing[0], replacing[2]) == pytest.approx((0, 0), abs=1e-3)
    assert min(repairing[1], replacing[1]) > 0.5


def test_keeping_s_is_the_safer_once_repairs_are_poor():
    excess = lines("misspecification")
    assert np.all(excess["keep s"][1:] < excess["keep ω"][1:])


def test_the_choice_switches_suddenly_with_either_cost():
    assert falling(lines("figure-9a")[PREVENTIVE])
    columns = {
        "costs.repair": [4, 6.5, 4, 4],
        "costs.failed_repair": [11, 13.5, 11, 11],
        "costs.preventive": [7, 7, 5, 7],
    }
    repairs = action_shares(ww.optimize_many(study(), columns))[REPAIR]
    assert repairs == pytest.approx([1, 0, 0, 1], abs=1e-3)
    assert lines("figure-9b")[REPAIR] == pytest.approx([0, 1, 1], abs=1e-3)


def test_the_choice_switches_as_repairs_get_poorer():
    shares = lines("figure-10a")
    assert falling(shares[PREVENTIVE])
    assert shares[PREVENTIVE][[0, 2]] == pytest.approx(
        [0.885, 0.775], abs=1e-3
    )  # printed: 0.82, 0.78
    assert shares["failed repair, of the preventive"].max() < 1e-3
    best = ww.sweep(study(), {"asset.repair.a": [2, 5]})
    assert best[LIMIT] == pytest.approx([9, best[TRIGGER][1]], rel=1e-6)
    assert lines("figure-10b")["M"][1] < lines("figure-10b")["ω"][1] < 9
