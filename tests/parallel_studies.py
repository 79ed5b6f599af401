"""What the tests of parallel systems share: short ways to build studies, and random ones."""

import numpy as np
from scipy import integrate, stats

import wearwise as ww

EVENTS = ("inspections", "repairs", "preventive", "corrective", "downtime")
COSTS = ww.Costs(inspection=0.1, repair=1, preventive=3, corrective=20, downtime=10)


def study(groups, policy, repair=None, **options):
    groups = [ww.ComponentGroup(*group) for group in groups]
    system = ww.ParallelSystem(groups, repair=repair and ww.VirtualAgeRepair(*repair), **options)
    return ww.Study(system, ww.CountPolicy(*policy), COSTS)


def rates(result):
    return np.array([getattr(result.rates, event) for event in EVENTS])


def quad(function, low, high, **options):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200, **options)[0]


def random_study(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def lifetime():
        scale = between(0.5, 2)
        laws = [
            stats.lognorm(0.6, scale=scale),
            stats.uniform(0, 2 * scale),
            stats.fisk(4, 0, scale),
        ]
        return random.choice([ww.Weibull(between(0.4, 10), scale)] * 5 + laws)

    groups = [(random.integers(1, 4), lifetime()) for _ in range(random.integers(1, 4))]
    size = sum(count for count, _ in groups)
    needed = random.integers(1, size // 2 + 2)
    replace_at = random.integers(1, size - needed + 2)
    return study(
        groups,
        (between(0.1, 2), random.integers(0, replace_at + 1), replace_at),
        (between(0.2, 10), between(0.2, 10)),
        needed=needed,
        failures=random.choice(["hidden", "announced"]),
        ageing=random.choice(["physical", "physical", "reset"]),
    )
