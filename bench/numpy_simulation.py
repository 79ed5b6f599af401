"""The baseline's case simulated in vectorised NumPy, with all cycles advancing together."""

import numpy as np

import baseline as case


def simulate(cycles, seed=0):
    """The cost rate and its standard error."""
    rng = np.random.default_rng(seed)
    cells = 2048
    table = case.interval(case.FAILURE - np.linspace(0, case.TRIGGER, cells + 1))
    slopes = np.diff(table)
    cost, length = np.zeros(cycles), np.zeros(cycles)
    running, level = np.arange(cycles), np.zeros(cycles)
    failures = []
    while len(running):
        place = level * (cells / case.TRIGGER)
        cell = place.astype(np.intp)
        time = table[cell] + (place - cell) * slopes[cell]
        found = level + rng.wald(case.MU * time, case.LAM * time * time)
        length[running] += time
        spent = np.full(len(running), case.INSPECTION)
        failed = found >= case.FAILURE
        failures.append((running[failed], level[failed], time[failed]))
        repaired = np.flatnonzero((found >= case.TRIGGER) & ~failed)
        found[repaired] *= rng.beta(case.A, case.B, len(repaired))
        spent[repaired] += np.where(found[repaired] < case.TRIGGER, case.REPAIR, case.FAILED_REPAIR)
        cost[running] += spent
        goes_on = found < case.TRIGGER
        running, level = running[goes_on], found[goes_on]

    # The moments of failure, by inverting their law within the interval with Newton's method.
    cycle, start, time = map(np.concatenate, zip(*failures, strict=True))
    wanted = case.RISK * rng.random(len(cycle))
    moment = time * (wanted / case.RISK) ** 0.5
    for _ in range(5):
        probability, slope = case.failed_by(moment, case.FAILURE - start)
        moment *= np.exp(np.log(wanted / probability) * probability / (slope * moment))
    cost[cycle] += case.CORRECTIVE + case.DOWNTIME * (time - moment)
    rate = cost.sum() / length.sum()
    return rate, np.std(cost - rate * length) * np.sqrt(cycles) / length.sum()
