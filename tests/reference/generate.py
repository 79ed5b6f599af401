"""Works out, without wearwise, the reference values that the tests hold as plain numbers.

Usage: python tests/reference/generate.py
"""

import numpy as np
from scipy import integrate, optimize, special, stats


def integral(function, low, high):
    return integrate.quad(function, low, high, epsabs=1e-13, epsrel=1e-12)[0]


def best_age(shape, scale, corrective, rate=0.0):
    """The best age of replacement of a Weibull unit, and its cost rate. A planned one costs 1."""
    life = stats.weibull_min(shape, scale=scale)

    def cost(age):
        failing = integral(lambda t: np.exp(-rate * t) * life.pdf(t), 0, age)
        working = integral(lambda t: np.exp(-rate * t) * life.sf(t), 0, age)
        return (corrective * failing + np.exp(-rate * age) * life.sf(age)) / working

    def slope(age):
        return (corrective - 1) * life.pdf(age) / life.sf(age) - rate - cost(age)

    age = optimize.brentq(slope, scale / 100, scale, xtol=1e-13)
    return age, cost(age)


def gamma_survival(time, wear):
    """That a gamma process with the shape 2 and the rate 4 has not yet added `wear`."""
    return special.gammainc(2 * time, 4 * wear)


def life_quantiles():
    return [
        optimize.brentq(lambda t, p=p: 1 - gamma_survival(t, 6) - p, 1, 50, xtol=1e-13)
        for p in (0.05, 0.5, 0.95)
    ]


def best_interval():
    """Inspections cost 5, a failure 200 and downtime 100, and a unit is replaced on failure."""
    mean_life = integral(lambda t: gamma_survival(t, 10), 0, 100)

    def cost(interval):
        visits = 1 + gamma_survival(interval * np.arange(1, 100 / interval), 10).sum()
        return (5 * visits + 200 + 100 * (interval * visits - mean_life)) / (interval * visits)

    best = optimize.minimize_scalar(cost, (1, 1.5, 2), tol=1e-10)
    return best.x, best.fun


def ageing_system(interval, replace_at):
    """Eight components in parallel that age across inspections and are never repaired."""

    def failed(time):
        """The law of the number of failed components."""
        laws = (stats.weibull_min.cdf(time, 1.5, scale=s) for s in (2**0.5, 2))
        return [stats.binom.pmf(np.arange(5), 4, chance) for chance in laws]

    counts = np.add.outer(np.arange(5), np.arange(5))
    cost = length = 0.0
    for start in interval * np.arange(30):
        going = np.outer(*failed(start)) * (counts < replace_at)

        def all_failed(time, start=start, going=going):
            later = (-np.expm1((start / s) ** 1.5 - (time / s) ** 1.5) for s in (2**0.5, 2))
            return (going * np.outer(*(p ** (4 - np.arange(5)) for p in later))).sum()

        on = (np.outer(*failed(start + interval)) * (counts < replace_at)).sum()
        broken = all_failed(start + interval)
        downtime = integral(all_failed, start, start + interval)
        cost += 0.5 * on + 8 * broken + 5 * (going.sum() - on - broken) + 5 * downtime
        length += interval * going.sum()
    return cost / length


def renewal_totals(age, rate, step=1 / 200):
    """To the time 55, with replacement at 20: the discounted cost, and the number of failures."""

    def totals(step):
        life, times = stats.weibull_min(3, scale=40), np.arange(0, 55 + step / 2, step)
        middles = times[:-1] + step / 2

        def first_cycle(born):
            """The discounted chance that it ends in each step by failure, and by age."""
            ends = np.minimum(times + born, 20)
            failing = np.diff(life.cdf(ends)) / life.sf(born) * np.exp(-rate * middles)
            planned = life.sf(20) / life.sf(born) * np.exp(-rate * (20 - born))
            return failing, planned, round((20 - born) / step)

        def total(cycle, n, later):
            # `later` holds the totals just before and at each time, since they jump on the grid.
            failing, planned, due = cycle
            between = (later[1, :n] + later[0, 1 : n + 1])[::-1] / 2
            common = failing[:n] @ (np.array([5, 1]) + between)
            return [
                common + (n >= due + 1 - side) * planned * ([1, 0] + later[side, max(n - due, 0)])
                for side in (0, 1)
            ]

        new, later = first_cycle(0), np.zeros((2, len(times), 2))
        for n in range(1, len(times)):
            later[:, n] = total(new, n, later)
        return total(first_cycle(age), len(times) - 1, later)[1]

    return (4 * totals(step) - totals(2 * step)) / 3


if __name__ == "__main__":
    for name, values in {
        "search, parallel: the best age and its cost": best_age(2.5, 1, 5),
        "parallel/test_discount: the first case": best_age(3, 40, 5, 0.04),
        "parallel/test_discount: the second case": best_age(1.5, 20, 10, 0.05),
        "engine, advice: quantiles of the remaining life": life_quantiles(),
        "search: the best interval and its cost": best_interval(),
        "parallel/test_reference: V1 and V4": [ageing_system(0.83, 7), ageing_system(0.74, 8)],
        "forecast: cost and failures, from the ages 0 and 12": [
            renewal_totals(a, 0) for a in (0, 12)
        ],
        "forecast: present values": [renewal_totals(age, 0.04)[0] for age in (0, 12)],
    }.items():
        print(f"{name}:", *(f"{value:.10g}" for value in np.ravel(values)))
