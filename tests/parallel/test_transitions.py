"""The law of the failed counts after one interval."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

import wearwise as ww
from parallel_studies import random_study, study
from wearwise.papers import ahmadi_2022, omshi_grall_2021

LAWS = stats.weibull_min(0.6, scale=2), stats.lognorm(0.7)
CASE = study([(2, ww.Weibull(0.6, 2)), (3, LAWS[1])], (0.5, 2, 4), (0.5, 2))
STATES = list(itertools.product(range(3), range(4)))


def lemma_1(failed, start, end):
    first, second = (
        stats.binom.pmf(np.arange(n + 1) - i, n - i, 1 - law.sf(end) / law.sf(start))
        for n, i, law in zip((2, 3), failed, LAWS, strict=True)
    )
    return np.outer(first, second)


@pytest.mark.parametrize(
    ("failed", "age"), [((0, 0), 0), ((1, 0), 0.8), ((2, 1), 0.1), ((1, 3), 2)]
)
def test_the_counts_found_are_binomial(failed, age):
    law = ww.evaluate(CASE).transition_law(failed=failed, age=age)
    expected, totals = lemma_1(failed, age, age + 0.5), sum(np.indices((3, 4)))
    assert law.found == pytest.approx(expected, rel=1e-9)
    actions = [expected[np.isin(totals, counts)].sum() for counts in ((0, 1), (2, 3), 4, 5)]
    assert [law.no_action, law.repair, law.preventive, law.corrective] == pytest.approx(actions)
    assert law.after.sum() == pytest.approx(1, abs=1e-9)


def test_a_repair_follows_from_bayes_theorem():
    law = ww.evaluate(CASE).transition_law(failed=(0, 1), age=0.3)
    onward = np.reshape([lemma_1(state, 0.5, 0.8)[2, 2] for state in STATES], (3, 4))
    joint = lemma_1((0, 1), 0.3, 0.5) * np.nan_to_num(onward)
    assert law.after_repair((2, 2), 0.5) == pytest.approx(joint / joint.sum(), rel=1e-9)
    assert (
        law.after_repair((2, 2), 0.3)[0, 1]
        == law.after_repair((2, 2), 0.8)[2, 2]
        == pytest.approx(1)
    )


@pytest.mark.parametrize(("failed", "age"), [((0, 0), 0), ((1, 1), 0.8)])
def test_the_counts_after_a_visit_mix_the_outcomes(failed, age):
    law = ww.evaluate(CASE).transition_law(failed=failed, age=age)
    repaired = [state for state in STATES if sum(state) in (2, 3) and law.found[state] > 0]

    def at(x):
        share = x**5  # which takes away the poles at 0
        outcomes = sum(law.found[s] * law.after_repair(s, age + 0.5 * share) for s in repaired)
        return outcomes * 0.75 * (1 - share) * 5 * x**1.5

    expected = integrate.quad_vec(at, 0, 1, epsabs=1e-9)[0]
    expected += np.where(sum(np.indices((3, 4))) < 2, law.found, 0)
    expected[0, 0] += law.preventive + law.corrective
    assert law.after == pytest.approx(expected, abs=1e-9)


def test_with_the_clock_reset_the_chain_gives_the_long_run_rates():
    priced = ww.evaluate(ahmadi_2022.study(0.7, 5, 7), rtol=1e-9)
    states = [state for state in itertools.product(range(5), repeat=2) if sum(state) < 7]
    laws = [priced.transition_law(state) for state in states]
    matrix = np.array([[law.after[state] for state in states] for law in laws])
    shares = np.linalg.matrix_power(matrix, 256)[0]
    for action, event in (("repair", "repairs"), ("preventive",) * 2, ("corrective",) * 2):
        rate = shares @ [getattr(law, action) for law in laws] / 0.7
        assert rate == pytest.approx(getattr(priced.rates, event), rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_lose_no_probability(seed):
    case = random_study(seed)
    law = ww.evaluate(case).transition_law(age=0.4 * (case.asset.ageing == "physical"))
    assert (law.found.sum(), law.after.sum()) == pytest.approx((1, 1), abs=1e-9)
    assert law.after.min() >= 0


def test_age_replacement_always_leaves_a_new_system():
    law = ww.evaluate(CASE.updated({"policy": ww.AgeReplacement(0.5)})).transition_law()
    assert law.after[0, 0] == pytest.approx(1)
    assert law.corrective == pytest.approx(lemma_1((0, 0), 0, 0.5)[2, 3])


def test_the_views():
    law = ww.evaluate(CASE).transition_law()
    assert "after the visit" in str(law)
    assert json.loads(json.dumps(law.to_dict()))["found"][1][2] == law.found[1, 2]


@pytest.mark.parametrize(
    ("changes", "state", "words"),
    [
        ({}, {"failed": [1]}, "failed must hold a count for each group"),
        ({}, {"failed": [2, 3]}, "already failed"),
        ({}, {"age": -1}, "age must be"),
        ({}, {"restart_level": 1, "failed": [0, 0]}, "no restart_level"),
        ({"asset.ageing": "reset"}, {"age": 1}, "age is 1.*begins at age 0"),
        ({"policy.interval": math.inf}, {}, "plans none"),
    ],
)
def test_a_bad_state_is_named(changes, state, words):
    with pytest.raises(ww.InputError, match=words):
        ww.evaluate(CASE.updated(changes)).transition_law(**state)


def test_a_bad_repair_is_named():
    law = ww.evaluate(CASE).transition_law(failed=(1, 0), age=1)
    with pytest.raises(ww.InputError, match=r"cannot follow the failed counts \[1, 0\]"):
        law.after_repair((0, 2), 1.2)
    with pytest.raises(ww.InputError, match=r"virtual_age must be .* from 1 to 1.5"):
        law.after_repair((1, 2), 0.2)


def test_a_degrading_asset_has_no_failed_counts():
    with pytest.raises(ww.InputError, match="for a ParallelSystem"):
        ww.evaluate(omshi_grall_2021.study(0.05, 7, 9)).transition_law(failed=[1])


def test_too_many_states_are_refused():
    case = study([(9, ww.Weibull(2, scale)) for scale in range(1, 8)], [1], needed=63)
    with pytest.raises(ww.LimitError, match="10,000,000 states"):
        ww.evaluate(case).transition_law()
