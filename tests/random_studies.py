"""Seeded random studies of a degrading asset, across all parts."""

import dataclasses
import math

import numpy as np

import wearwise as ww
from wearwise._parts import paths


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _pick(rng, *options):
    return options[rng.integers(len(options))]


def _share(rng, wide, low=0.35, high=0.9):
    """A share of a range: well inside it, or for wide studies often at or near an end."""
    if wide and rng.random() < 0.25:
        near = _log_uniform(rng, 1e-6, 1e-2)
        return _pick(rng, 0.0, near, 1 - near, 1 - near, 1.0, 1.0)
    return rng.uniform(low, high)


def _amount(rng, size, wear):
    size *= rng.uniform(0.5, 1.5)
    if rng.random() > 0.15:
        return size
    slopes = rng.uniform(0, size / wear, 3) * (rng.random(3) < [0.7, 0.5, 0.25])
    return ww.Linear(size, *slopes)


def _asset(rng, wide, life, wear, power):
    spread = _log_uniform(rng, *((0.01, 3) if wide else (0.12, 0.6)))
    process = _pick(rng, ww.GammaProcess, ww.InverseGaussianProcess).from_moments(
        mean=wear / life**power, variance=(spread * wear) ** 2 / life**power, power=power
    )
    a, b = (_log_uniform(rng, *((0.2, 50) if wide else (0.7, 5))) for _ in range(2))
    if rng.random() < 0.25:
        a, b = math.ceil(a), math.ceil(b)
    acceleration = _pick(rng, 0, rng.uniform(0, 1.5) / life**power)
    proportional = ww.ProportionalRepair(a, b)
    others = ww.ControlledRepair(a, b), ww.PastDependentRepair(a, b, acceleration)
    new = _pick(rng, 0, 0, rng.uniform(-2, 2) * wear)
    times = [_amount(rng, share * life, wear) for share in (0.02, 0.04, 0.1)]
    return ww.Asset(
        process,
        failure_level=new + _pick(rng, 1, 1, -1) * wear,
        new_level=new,
        failures=_pick(rng, "hidden", "hidden", "announced"),
        repair=_pick(rng, None, proportional, proportional, *others),
        durations=_pick(
            rng,
            ww.Durations(),
            ww.Durations(),
            ww.Durations(0.002 * life, *times),
            ww.Durations(0, *times),
            ww.PoissonDurations(0.01 * life),
        ),
    )


def _policy(rng, wide, asset, life, stepwise):
    def reading(share):
        if share == 1:
            return asset.failure_level
        return asset.new_level + share * (asset.failure_level - asset.new_level)

    unit = ww.remaining_life(asset)
    period = unit.mean() / _log_uniform(rng, *((1, 1000) if wide else (1.5, 12)))
    risk = _log_uniform(rng, *((1e-9, 0.5) if wide else (1e-3, 0.2)))
    top = _share(rng, wide)
    if rng.random() < 0.04:
        return ww.AgeReplacement(unit.mean() * _log_uniform(rng, 0.2, 2))
    zones = [reading(share) for share in np.sort(rng.uniform(0, top, rng.integers(1, 4)))]
    schedule = _pick(rng, ww.Periodic(period), ww.RiskBased(risk), ww.Zones(zones, period))
    trigger = ww.AtLevel(reading(top))
    waits = [None, None, None, ww.FixedWait(life * _log_uniform(rng, 0.01, 0.3))]
    if stepwise:
        schedule = ww.Periodic(period)
    else:
        waits.append(ww.ReliabilityWait(1 - _log_uniform(rng, 1e-4 if wide else 5e-3, 0.3)))
        if rng.random() < 0.2:
            trigger = ww.RulPrecision(unit.std() * rng.uniform(0.3, 0.95))
    actions = [ww.Replace()]
    if asset.repair is not None:
        actions += [
            ww.Repair(),
            ww.RepairBelow(reading(top + _share(rng, wide, 0.1, 1) * (1 - top))),
            ww.RepairBelow(reading(top + rng.random() * (1 - top))),
            ww.RepairIfLikely(_log_uniform(rng, 1e-3, 0.5)),
            ww.RepairIfFresh(reading(rng.uniform(0.05, 0.7))),
        ]
        if asset.durations != ww.Durations():
            actions.append(ww.RepairIfQuick(life * rng.uniform(0.02, 0.05)))
    wear = abs(asset.failure_level - asset.new_level)
    gauge = None
    if stepwise and (asset.process.power == 1 or rng.random() < 0.4):
        sd = wear * _log_uniform(rng, *((1e-4, 0.5) if wide else (0.02, 0.2)))
        gauge = ww.NoisyGauge(sd, _pick(rng, None, int(rng.integers(0, 8))))
    controlled = isinstance(asset.repair, ww.ControlledRepair)
    restart = reading(top * _share(rng, wide, 0.1, 1)) if controlled else None
    return ww.InspectionPolicy(
        schedule, trigger, _pick(rng, *waits), _pick(rng, *actions), gauge, restart
    )


def _draw(rng, wide):
    life, wear, money = (
        _log_uniform(rng, *((1e-6, 1e6) if wide else (0.1, 100))) for _ in range(3)
    )
    stepwise = rng.random() < 0.25
    power = rng.uniform(0.6 if wide else 1, 2) if stepwise and rng.random() < 0.5 else 1.0
    asset = _asset(rng, wide, life, wear, power)
    costs = ww.Costs(
        inspection=money * _log_uniform(rng, 0.003, 0.1),
        noisy_inspection=money * _log_uniform(rng, 0.001, 0.03),
        repair=_amount(rng, 0.4 * money, wear),
        preventive=_amount(rng, money, wear),
        corrective=_amount(rng, money * _log_uniform(rng, 2, 20), wear),
        downtime=money / life * _log_uniform(rng, 5, 100),
        planned_outage=money / life * rng.uniform(0, 3),
        inspection_included=bool(rng.random() < 0.3),
    )
    return ww.Study(asset, _policy(rng, wide, asset, life, stepwise), costs)


def random_study(seed, wide=False):
    """A study that `evaluate` can solve.

    Ordinary ones look like real problems. Wide ones take the wear's coefficient of variation from
    0.01 to 3, up to 1,000 inspections in a life, thresholds at and near their limits, risks down to
    1e-9, beta parameters from 0.2 to 50, and units from 1e-6 to 1e6.
    """
    rng = np.random.default_rng([seed, wide])
    while True:
        try:
            return _draw(rng, wide)
        except ww.InputError:  # parts that have no meaning together
            continue


def free_study(seed, wide=False):
    """A `random_study` whose policy has all its numbers free, but for a gauge's error."""
    study = random_study(seed, wide)
    numbers = [
        path
        for path, value in paths.walk(study.policy, "policy.")
        if type(value) in (int, float) and path != "policy.gauge.sd" and math.isfinite(value)
    ]
    return study.updated(dict.fromkeys(numbers, ww.Free()))


def _field_asset(rng, wide, asset):
    process = asset.process
    kind = ww.WienerProcess if rng.random() < 0.2 else type(process)
    power = rng.uniform(0.7 if wide else 1, 2) if rng.random() < 0.3 else 1.0
    life = (abs(asset.failure_level - asset.new_level) / process.mean) ** (1 / process.power)
    stretch = life ** (process.power - power)
    spread = _log_uniform(rng, *((0.003, 0.8) if wide else (0.1, 0.5)))
    process = kind.from_moments(
        mean=process.mean * stretch,
        variance=process.variance * stretch,
        power=power,
        spread=spread if rng.random() < 0.6 else 0,
    )
    sudden = ww.Weibull(
        _log_uniform(rng, 0.6, 6), life * _log_uniform(rng, 0.5, 100 if wide else 5)
    )
    keeps_repair = rng.random() < 0.5
    return life, dataclasses.replace(
        asset,
        process=process,
        sudden=sudden if rng.random() < 0.2 else None,
        repair=asset.repair if keeps_repair and power >= 1 else None,
    )


def _field_policy(rng, wide, asset, life):
    policy = _policy(rng, wide, asset, life, stepwise=False)
    if isinstance(policy, ww.AgeReplacement):
        return policy
    risk = _log_uniform(rng, *((1e-6, 0.3) if wide else (1e-3, 0.1)))
    longest = life * _log_uniform(rng, 0.1, 1.5)
    schedule = _pick(
        rng,
        policy.schedule,
        policy.schedule,
        ww.RiskBased(risk, learning=True, max_interval=_pick(rng, longest, math.inf)),
        ww.RiskBased(risk, max_interval=longest),
        ww.HalfLife(longest, rng.uniform(0.3, 0.8)),
    )
    wear = abs(asset.failure_level - asset.new_level)
    gauge = ww.NoisyGauge(
        wear * _log_uniform(rng, *((1e-3, 0.2) if wide else (0.02, 0.1))),
        _pick(rng, None, None, int(rng.integers(1, 5))),
    )
    return dataclasses.replace(policy, schedule=schedule, gauge=_pick(rng, None, None, None, gauge))


def field_study(seed, wide=False):
    """A study with the parts of a real fleet, which `evaluate` does not refuse by name.

    It may have a spread, a power, a Wiener process, sudden failures, a discount rate, a gauge,
    and a rule in age and level.
    """
    rng = np.random.default_rng([seed, wide, 2])
    while True:
        try:
            plain = _draw(rng, wide)
            life, asset = _field_asset(rng, wide, plain.asset)
            rate = _log_uniform(rng, 1e-3 if wide else 0.05, 2) / life
            costs = dataclasses.replace(plain.costs, discount_rate=_pick(rng, 0, 0, 0, rate))
            study = ww.Study(asset, _field_policy(rng, wide, asset, life), costs)
        except ww.InputError:  # parts that have no meaning together
            continue
        try:
            ww.evaluate(study, rtol=0.1)
        except (ww.LimitError, ww.AccuracyError):  # these are for the caller to see
            pass
        except ww.InputError:
            continue
        return study


def large_study(seed):
    """A study of periodic inspection with repairs, whose equations are often past the limits.

    It has up to 2,500 inspections in a life, and may have a restart level that matters, a power, a
    spread, a wait, and a gauge for thousands of inspections. These multiply the equations.
    """
    rng = np.random.default_rng([seed, 3])
    process = _pick(rng, ww.GammaProcess, ww.GammaProcess, ww.InverseGaussianProcess).from_moments(
        mean=1,
        variance=_log_uniform(rng, 0.02, 3),
        power=_pick(rng, 1, 1, rng.uniform(1.05, 2)),
        spread=_pick(rng, 0, 0, rng.uniform(0.1, 0.5)),
    )
    past = ww.PastDependentRepair(b=_log_uniform(rng, 2, 16), acceleration=_pick(rng, 0, 0.5, 0.5))
    first = int(_log_uniform(rng, 3, 5000))
    trigger = rng.uniform(5, 9.3)
    return ww.Study(
        ww.Asset(process, 10, repair=_pick(rng, past, past, ww.ProportionalRepair(2, 5))),
        ww.InspectionPolicy(
            ww.Periodic(_log_uniform(rng, 0.004, 1)),
            ww.AtLevel(trigger),
            _pick(rng, None, None, None, ww.FixedWait(_log_uniform(rng, 0.05, 1))),
            _pick(rng, ww.Repair(), ww.Repair(), ww.RepairBelow(rng.uniform(trigger, 10))),
            _pick(rng, None, None, ww.NoisyGauge(0.3), ww.NoisyGauge(0.3, first)),
        ),
        ww.Costs(
            inspection=0.3, noisy_inspection=0.1, repair=3, preventive=8, corrective=20, downtime=2
        ),
    )


def _actions(rates):
    return rates.repairs + rates.failed_repairs + rates.preventive + rates.corrective


def rate_errors(result, exact):
    """The error of the availability and of each rate, in the terms of evaluate's promise."""
    errors = {
        "availability": abs(result.availability - exact.availability)
        / max(exact.availability, 1e-9)
    }
    for name, value in vars(exact.rates).items():
        unit = 1 if name.endswith(("downtime", "outage")) else _actions(exact.rates)
        errors[name] = abs(getattr(result.rates, name) - value) / max(value, 1e-8 * unit, 1e-300)
    return errors


def disagreement(result, visits, seed):
    """The most standard errors by which a simulation of about `visits` visits is off `result`.

    An event that would be seen under 100 times has no reliable standard error, so it is not
    compared, and its share of the cost is allowed for. None if the cycles are too long to simulate.
    """
    rates = result.rates
    ends = max(rates.failed_repairs + rates.preventive + rates.corrective, 1e-300)
    per_time = rates.inspections + rates.noisy_inspections + _actions(rates)
    asset = result.study.asset
    forgets = asset.process.power == 1 and not asset.sudden and "PastDependent" not in repr(asset)
    forgets &= result.study.costs.discount_rate == 0
    if forgets:  # simulate also ends a cycle at 200 repairs
        ends = max(ends, rates.repairs / 200)
    cycles = min(int(visits * ends / per_time), 30_000)
    if cycles < 100:
        return None
    simulated = ww.simulate(result.study, cycles=cycles, seed=seed, workers=1)
    span = cycles / ends
    counts = {name: span * rate for name, rate in vars(rates).items()}
    counts["downtime"] = counts["corrective_outage"] = counts["corrective"]
    counts["planned_outage"] = span * (_actions(rates) - rates.corrective)
    rare = [name for name, count in counts.items() if count < 100]

    def gap(ours, theirs, spread, allowed=0.0):
        return max(abs(ours - theirs) - allowed - 2e-6 * ours, 0) / max(spread, 1e-300)

    # A rare event also moves the other figures, by up to about its share of the actions.
    share = sum(counts[name] for name in rare if name != "planned_outage") / (
        span * _actions(rates)
    )
    # So does the time that it takes, which can be long.
    share += sum(getattr(rates, name) for name in rare if name.endswith(("downtime", "outage")))
    unseen = sum(getattr(result.cost_by_cause, name) for name in rare)
    gaps = [
        gap(
            result.cost_rate,
            simulated.cost_rate,
            simulated.standard_error,
            unseen + share * result.cost_rate,
        )
    ]
    for name in counts.keys() - rare:
        ours, theirs, spread = (
            getattr(r, name) for r in (rates, simulated.rates, simulated.rates_standard_error)
        )
        # A deviation that the run never met moves a figure by about its chance in one cycle.
        gaps.append(gap(ours, theirs, spread, (share + 5 / cycles) * ours))
    return max(gaps)
