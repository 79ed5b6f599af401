"""What must hold for any combination of parts."""

import itertools

import numpy as np
import pytest

import wearwise as ww
from random_studies import disagreement, random_study, rate_errors
from references import each_case

TIMES = {"interval", "period", "time", "std", "duration", "age", "downtime_step"}
LEVELS = {"failure_level", "new_level", "level", "levels", "restart_level", "sd"}


def rescaled(data, time, level, money, unit=None):
    """A study's data in other units. `unit` is that of the amounts inside this table."""
    power = data.get("power", 1) if "asset" not in data else 1
    factors = {
        "shape": time**-power, "rate": 1 / level, "mu": level / time**power,
        "lam": level / time ** (2 * power), "acceleration": 1 / time,
    }  # fmt: skip
    factors |= dict.fromkeys(TIMES, time) | dict.fromkeys(LEVELS, level)
    if data.get("kind") == "linear":
        factors = {"constant": unit} | dict.fromkeys(("level", "recovery", "restart"), unit / level)
    elif unit is not None:
        per_time = ("downtime", "planned_outage", "corrective_outage")
        factors = dict.fromkeys(data, unit) | dict.fromkeys(per_time, unit / time)
    result = dict(data)
    for key, value in data.items():
        if isinstance(value, dict):
            inner = {"costs": money, "durations": time}.get(key, unit)
            result[key] = rescaled(value, time, level, money, inner)
        elif key in factors and not isinstance(value, str | bool):
            result[key] = (np.array(value) * factors[key]).tolist()
    return result


def assert_same(first, second, rtol=2e-6):
    assert first.cost_rate == pytest.approx(second.cost_rate, rel=rtol)
    assert max(rate_errors(first, second).values()) <= rtol


@pytest.mark.parametrize("seed", range(120))
def test_evaluate_and_simulate_agree(seed):
    result = ww.evaluate(random_study(seed), rtol=1e-4)
    gap = disagreement(result, visits=400_000, seed=seed)
    assert gap is not None
    assert gap < 4.5


KINDS = {
    "asset.process": [ww.GammaProcess(shape=2, rate=2), ww.InverseGaussianProcess(mu=1, lam=2)],
    "asset.process.power": [1, 1.3],
    "asset.failures": ["hidden", "announced"],
    "asset.repair": [
        ww.ProportionalRepair(2, 1.5),
        ww.ControlledRepair(),
        ww.PastDependentRepair(acceleration=0.1),
    ],
    "asset.durations": [
        ww.Durations(0.1, ww.Linear(0.1, 0.05), 0.3, ww.Linear(level=0.1)),
        ww.PoissonDurations(0.2),
    ],
    "policy.schedule": [ww.Periodic(2.5), ww.RiskBased(0.1), ww.Zones([3], 1.5)],
    "policy.trigger": [ww.AtLevel(6), ww.RulPrecision(1.3)],
    "policy.wait": [None, ww.FixedWait(1), ww.ReliabilityWait(0.8)],
    "policy.action": [
        ww.Replace(),
        ww.Repair(),
        ww.RepairBelow(8),
        ww.RepairIfLikely(0.3),
        ww.RepairIfQuick(0.5),
        ww.RepairIfFresh(3),
    ],
    "policy.gauge": [None, ww.NoisyGauge(2), ww.NoisyGauge(2, first=2)],
}


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations(KINDS, 2)))
def test_every_pair_of_parts_is_solved_rightly_or_refused_by_name(study, first, second):
    plain = {"policy.action": ww.Repair(), "asset.durations": KINDS["asset.durations"][0]}
    for pair in itertools.product(KINDS[first], KINDS[second]):
        changes = plain | dict(zip((first, second), pair, strict=True))
        if isinstance(changes.get("asset.repair"), ww.ControlledRepair):
            changes["policy.restart_level"] = 5
        changes["policy.schedule"] = changes.get("policy.schedule", ww.Periodic(2.5))
        try:
            result = ww.evaluate(study.updated(changes), rtol=1e-3)
        except ww.UnsupportedError:
            assert {first, second} & {"policy.gauge", "asset.process.power"}
            continue
        assert disagreement(result, visits=100_000, seed=0) < 4.5, changes


@pytest.mark.parametrize("scales", [(1e-6, 1, 1), (1e6, 1, 1), (1, 1e-6, 1e6), (1, 1e6, 1e-6)])
@each_case("threshold", "castanier_2003", "mixed")
def test_units_do_not_matter(case, scales):
    time, _, money = scales
    result = ww.evaluate(ww.Study.from_dict(case["study"]))
    other = ww.evaluate(ww.Study.from_dict(rescaled(case["study"], *scales)))
    assert other.cost_rate * time / money == pytest.approx(result.cost_rate, rel=1e-6)
    assert other.availability == pytest.approx(result.availability, rel=1e-6)
    assert other.rates.corrective * time == pytest.approx(result.rates.corrective, rel=1e-6)


def test_a_falling_signal_is_a_mirror_image(study):
    rising = study.updated(
        {"policy.schedule": ww.Zones([1, 4]), "costs.repair": ww.Linear(1, 0.2, 0.3, 0.4)}
    )
    falling = rising.updated(
        {
            "asset.new_level": 25,
            "asset.failure_level": 15,
            "policy.schedule.levels": [24, 21],
            "policy.trigger.level": 19,
            "policy.action.level": 17,
        }
    )
    assert_same(ww.evaluate(falling), ww.evaluate(rising))
    up, down = (ww.evaluate(s).stationary_law() for s in (rising, falling))
    assert down.cdf(22) == pytest.approx(1 - up.cdf(3))
    assert down.pdf(22) == pytest.approx(up.pdf(3))
    assert "19 or below" in falling.describe()


@pytest.mark.parametrize("power", [1, 1.3])
@pytest.mark.parametrize(
    "gauge",
    [ww.NoisyGauge(0), ww.NoisyGauge(1e-9), ww.NoisyGauge(2, first=0), ww.NoisyGauge(0, first=3)],
)
def test_a_gauge_without_noise_changes_nothing(study, gauge, power):
    exact = study.updated({"asset.process.power": power})
    noisy = ww.evaluate(exact.updated({"policy.gauge": gauge}))
    assert noisy.cost_rate == pytest.approx(ww.evaluate(exact).cost_rate, rel=2e-6)
    assert (noisy.rates.noisy_inspections == 0) == (gauge.first == 0)


TIMED = {"asset.durations": ww.Durations(repair=ww.Linear(0.1, restart=0.1), preventive=0.3)}
PAST = {"asset.repair": ww.PastDependentRepair(2, 3, 0.1)}
RESTARTS = {"costs.preventive": ww.Linear(1, restart=1), "costs.repair": ww.Linear(restart=2)}


@pytest.mark.parametrize(
    ("shared", "first", "second"),
    [
        ({}, {"policy.action": ww.RepairBelow(6)}, {"policy.action": ww.Replace()}),
        ({}, {"policy.action": ww.RepairIfLikely(0)}, {"policy.action": ww.Replace()}),
        ({}, {"policy.action": ww.RepairIfFresh(0)}, {"policy.action": ww.Replace()}),
        (PAST, {"policy.action": ww.RepairBelow(3)}, {"policy.action": ww.Replace()}),
        (TIMED, {"policy.action": ww.RepairIfQuick(0.1)}, {"policy.action": ww.Replace()}),
        ({}, {"policy.action": ww.RepairIfLikely(1)}, {"policy.action": ww.Repair()}),
        ({}, {"policy.action": ww.RepairIfFresh(7)}, {"policy.action": ww.Repair()}),
        # One rule three ways: a layer for each restart level, or a stale layer and a shadow.
        (
            TIMED | RESTARTS,
            {"policy.action": ww.RepairIfQuick(0.3 + 1e-12)},
            {"policy.action": ww.RepairIfFresh(2)},
        ),
        ({}, {"policy.schedule": ww.Zones([], 1)}, {}),
        ({}, {"policy.schedule": ww.Zones([6, 6], 1 / 3)}, {}),
        ({}, {"asset.process.power": 1 + 1e-9}, {}),
        ({"policy.action": ww.Replace()}, {"policy.wait": ww.FixedWait(0)}, {}),
        ({"policy.gauge": ww.NoisyGauge(1)}, {"policy.gauge.first": 10**9}, {}),
    ],
)
def test_limiting_cases(study, shared, first, second):
    base = study.updated(shared)
    assert_same(ww.evaluate(base.updated(first)), ww.evaluate(base.updated(second)))


def test_a_precision_trigger_is_a_level(study):
    deviation = ww.remaining_life(study.asset, level=6).std()
    assert_same(
        ww.evaluate(study.updated({"policy.trigger": ww.RulPrecision(deviation)})),
        ww.evaluate(study),
    )


FAINT = {"policy.gauge": ww.NoisyGauge(1e-9), "asset.process.power": 1 + 1e-9}


@pytest.mark.parametrize("faint", FAINT)
@pytest.mark.parametrize(
    "changes",
    [
        {"policy.schedule": ww.RiskBased(0.05)},
        {"policy.schedule": ww.Zones([3])},
        {"policy.wait": ww.ReliabilityWait(0.9)},
    ],
)
def test_a_faint_gauge_or_power_changes_nothing(study, changes, faint):
    exact = ww.evaluate(study.updated(changes))
    near = ww.evaluate(study.updated(changes | {faint: FAINT[faint]}), rtol=1e-5)
    assert near.cost_rate == pytest.approx(exact.cost_rate, rel=1e-5)


def test_what_can_only_be_simulated_is_named(study):
    solvable = {"policy.trigger": ww.RulPrecision(1)}
    near = study.updated(solvable | {"asset.process.power": 1 + 1e-9})
    with pytest.raises(ww.UnsupportedError, match=r"RulPrecision.*power.*simulate"):
        ww.evaluate(near)
    simulated = ww.simulate(near, cycles=5000)
    exact = ww.evaluate(study.updated(solvable))
    assert abs(simulated.cost_rate - exact.cost_rate) < 4 * simulated.standard_error


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"policy.schedule.interval": 1e-7}, "million"),
        ({"asset.process": ww.GammaProcess(shape=1e9, rate=1e9)}, "coefficient of variation"),
        ({"asset.process.power": 50}, "power"),
        ({"asset.process.shape": 1e-200}, "time unit"),
        ({"asset.downtime_step": 1e-7}, "downtime_step"),
    ],
)
def test_limits_are_refused(study, changes, cause):
    with pytest.raises(ww.LimitError, match=cause):
        ww.evaluate(study.updated(changes))


@pytest.mark.parametrize(
    ("shape", "b", "sd", "action"),
    [(10, 1, 6.6e-4, ww.RepairIfFresh(0.2)), (2, 5, 1.6e-3, ww.RepairIfLikely(0.2))],
)
def test_a_faint_gauge_rounds_the_kinks_in_the_restart_level(study, shape, b, sd, action):
    process = ww.GammaProcess(shape=shape, rate=shape)
    asset = ww.Asset(process, 1, repair=ww.PastDependentRepair(1, b))
    policy = ww.InspectionPolicy(
        ww.Periodic(1 / shape), ww.AtLevel(0.4), action=action, gauge=ww.NoisyGauge(sd)
    )
    faint = ww.Study(asset, policy, study.costs)
    assert_same(ww.evaluate(faint), ww.evaluate(faint, rtol=1e-10), rtol=1e-6)


@pytest.mark.parametrize(
    ("variance", "a", "b", "trigger", "gap", "reliability"),
    [(0.551, 9.34, 0.27, 0.9156, 3.86e-8, 0.956), (0.728, 24.5, 0.278, 0.6212, 1.82e-7, 0.895)],
)
def test_repairs_in_a_sliver_above_the_trigger(study, variance, a, b, trigger, gap, reliability):
    process = ww.GammaProcess.from_moments(mean=1, variance=variance)
    asset = ww.Asset(process, 1, repair=ww.PastDependentRepair(a, b))
    policy = ww.InspectionPolicy(
        ww.Periodic(0.3),
        ww.AtLevel(trigger),
        ww.ReliabilityWait(reliability),
        ww.RepairBelow(trigger + gap),
    )
    sliver = ww.Study(asset, policy, study.costs)
    assert max(rate_errors(ww.evaluate(sliver), ww.evaluate(sliver, 1e-8)).values()) <= 1e-6


HARDEST = [
    29, 43, 72, 88, 96, 99, 115, 121, 148, 222, 258, 325, 453, 517, 593, 652, 684, 858, 873, 901,
    1062, 1068, 1115, 1117, 1190, 1203, 1218, 1296, 1758, 1767, 2531, 2897, 3167, 3980, 4987,
    6291, 6776, 7597, 7753, 7926, 13575, 13881, 15147, 19146, 22516, 22763, 27592, 60130, 63241,
    68985, 73743, 85573, 119047, 140246, 143816, 168610, 235965,
]  # fmt: skip


@pytest.mark.parametrize("seed", HARDEST)
def test_the_hardest_wide_studies(seed):
    """Tiny risks, thresholds at their limits, slivers, faint noise and long cycles."""
    study = random_study(seed, wide=True)
    result, finer = ww.evaluate(study), ww.evaluate(study, rtol=1e-8)
    assert max(rate_errors(result, finer).values()) <= 1e-6
    assert abs(result.cost_rate - finer.cost_rate) <= result.error
    assert (disagreement(result, 300_000, seed) or 0) < 4.5


@pytest.mark.parametrize(
    ("seed", "rtol"),
    [(15147, 1e-5), (60130, 1e-5), (128521, 1e-5), (150858, 1e-5), (205312, 1e-9), (235965, 1e-8)],
)
def test_other_tolerances_are_met_on_hard_studies(seed, rtol):
    study = random_study(seed, wide=True)
    assert max(rate_errors(ww.evaluate(study, rtol), ww.evaluate(study, 1e-10)).values()) <= rtol


def test_an_event_that_never_happens_has_no_minus_sign():
    rates = ww.evaluate(random_study(450174, wide=True), 1e-9).rates
    assert str(rates.preventive) == str(rates.downtime) == "0.0"


@pytest.mark.parametrize(
    ("seed", "rtol"),
    [
        pytest.param(227547, 1e-6, id="a rare event after a repair"),
        pytest.param(498419, 1e-5, id="downtime that rises steeply with what a repair leaves"),
        pytest.param(248784, 1e-5, id="downtime from just below failure"),
        pytest.param(494244, 1e-5, id="the same, with no repair"),
        pytest.param(478397, 1e-5, id="restarts just below the trigger"),
    ],
)
def test_studies_whose_errors_are_easy_to_underestimate(seed, rtol):
    study = random_study(seed, wide=True)
    errors = rate_errors(ww.evaluate(study, rtol), ww.evaluate(study, 1e-9))
    assert max(errors.values()) < rtol / 2
