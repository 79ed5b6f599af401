"""The papers' symbols build the studies whose costs were computed independently."""

import pytest

import wearwise as ww
from references import cases
from wearwise.papers import castanier_2003 as castanier
from wearwise.papers import hao_2020 as hao
from wearwise.papers import huynh_2021 as huynh
from wearwise.papers import omshi_grall_2021 as omshi

REFERENCE = {
    case["name"]: case["cost_rate"]
    for case in cases("omshi_grall_2021", "castanier_2003", "hao_2020", "huynh_2021")
}
STUDIES = {
    "table 1, repair 2": omshi.study(0.0528, 7.25, 9, C_r=2),
    "table 1, repair 4": omshi.study(0.0528, 7.25, s=1),
    "table 2, preventive 5.5": omshi.study(0.045, 7.3, s=0, C_pr=5.5),
    "table 2, preventive 6, inspection included": omshi.study(
        0.048, 7.3, 8.2, C_pr=6, inspection_included=True
    ),
    "published optimum": castanier.study((0.8, 1.3, 1.35), 0.65),
    "six thresholds": castanier.study((0.3, 0.6, 0.9, 1.2, 1.7), 0.8),
    "S_A, tables 2 and 3": hao.study("S_A", 1.5, 6.2),
    "S_B, table 6, printed M = 1": hao.study("S_B", 1.47, 6.5, 1),
    "S_B, table 6, printed M = 4": hao.study("S_B", 1.47, 6.5, 4),
    "blade S_0, table 10": hao.study("S_0", 6.2, 16, **hao.BLADE),
    "blade S_B, table 10, printed M = 6": hao.study("S_B", 5.3, 16, 6, **hao.BLADE),
    "pattern-search optimum": huynh.study(3.375, 1.1563, 0.94688, 4),
    "static policy, figure 8": huynh.static_study(2.33, 11.03, 1, 3.53),
    "replacement only, figure 9": huynh.replacement_only(5.75, 1.3, 0.939),
    "repair only, figure 10": huynh.repair_only(5.75, 1.3, 0.939),
}


@pytest.mark.parametrize("name", STUDIES)
def test_symbols_give_the_reference_cost(name):
    assert ww.evaluate(STUDIES[name]).cost_rate == pytest.approx(REFERENCE[name], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "built"),
    [
        ("omshi_grall_2021, base case", omshi.study()),
        ("castanier_2003", castanier.study()),
        ("hao_2020, S_B", hao.study()),
        ("huynh_2021, adaptive", huynh.study()),
        ("huynh_2021, static", huynh.static_study()),
    ],
)
def test_the_policy_is_free_by_default(name, built):
    (case,) = (case for case in cases("optima") if case["name"] == name)
    assert built == ww.Study.from_dict(case["study"])


def test_the_benchmarks_pass_on_other_symbols():
    for build in (huynh.static_study, huynh.replacement_only, huynh.repair_only):
        built = build(mu_1=0.3, C_r=9)
        assert (built.asset.repair.acceleration, built.costs.repair) == (0.3, 9)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: omshi.study(omega=8, s=0.1), r"s \(0.1\) and omega \(8\).*Give one"),
        (lambda: omshi.study(C_add="7"), "C_add.*'7'"),
        (lambda: castanier.study([1.3]), r"xi must list two levels.*\[1.3\]"),
        (lambda: castanier.study(1.3), "xi must list two levels"),
        (lambda: castanier.study(L=0), "L must"),
        (lambda: hao.study("S_C"), "policy.*'S_C'"),
        (lambda: hao.study("S_A", M=4), "only S_B"),
        (lambda: hao.study(M=0), "M must be a whole number from 1"),
    ],
)
def test_bad_symbols_are_named(build, message):
    with pytest.raises(ww.InputError, match=message):
        build()
