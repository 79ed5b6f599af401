"""The baseline: the papers' own method, in vectorised NumPy, on one thread.

It prices Omshi and Grall's base case ("table 1, repair 4") by solving for the stationary density
of the level after a visit, with the trapezoid rule on 800 intervals.
"""

import functools

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np
from scipy import linalg, special

INTERVALS = 800
MU, LAM, FAILURE, A, B = 1.0, 1.0, 9.0, 2, 5
RISK, TRIGGER = 0.0528, 7.25
INSPECTION, REPAIR, FAILED_REPAIR, CORRECTIVE, DOWNTIME = 0.2, 4.0, 11.0, 10.0, 4.0
NODES, WEIGHTS = special.roots_sh_legendre(12)


def failed_by(time, distance):
    """The probability that wear covers `distance` within `time`, and its derivative by time."""
    root = np.sqrt(LAM / distance)
    gap = root * (time - distance / MU)
    bell = np.exp(-0.5 * gap * gap)
    mirror = 0.5 * bell * special.erfcx(root * (time + distance / MU) / np.sqrt(2))
    return special.ndtr(gap) - mirror, np.sqrt(2 / np.pi) * root * bell - 2 * LAM / MU * mirror


def interval(distance):
    """The time by which failure has probability RISK, by Newton's method."""
    time = np.maximum(distance / MU + special.ndtri(RISK) * np.sqrt(distance / LAM), 0.5)
    for _ in range(6):
        probability, slope = failed_by(time, distance)
        time -= np.log(probability / RISK) * probability / slope
    return time


def increment_density(steps, time):
    """The density at `steps` (a row for each time), computed in place."""
    out = steps - (MU * time)[:, None]
    out *= out
    out *= -LAM / (2 * MU * MU) / steps
    np.exp(out, out=out)
    out *= steps**-1.5
    out *= (np.sqrt(LAM / (2 * np.pi)) * time)[:, None]
    return out


def trapezoid(low, high, intervals):
    points, step = np.linspace(low, high, intervals + 1, retstep=True)
    weights = np.full(intervals + 1, step)
    weights[[0, -1]] /= 2
    return points, weights


def cost_rate(intervals=INTERVALS):
    """One run of the baseline."""
    x, dx = trapezoid(0, TRIGGER, intervals)
    y, dy = trapezoid(TRIGGER, FAILURE, round(intervals * (FAILURE - TRIGGER) / TRIGGER))
    time = interval(FAILURE - x)
    onwards = x - x[:, None]
    stays = increment_density(np.maximum(onwards, 0.01 * dx[1]), time)
    stays[onwards <= 0] = 0
    triggers = increment_density(np.maximum(y - x[:, None], 0.01 * dx[1]), time) * dy
    fraction = x / y[:, None]
    leaves = fraction ** (A - 1) * (1 - fraction) ** (B - 1) / (special.beta(A, B) * y[:, None])
    kernel = stays + triggers @ leaves

    # The visits in a cycle: one to the atom at 0, and a density that obeys the kernel.
    system = -dx[:, None] * kernel
    system[np.diag_indices_from(system)] += 1
    density = linalg.solve(
        system.T, kernel[0], overwrite_a=True, check_finite=False, assume_a="gen"
    )
    visits = density * dx
    visits[0] += 1

    failing = special.betaincc(A, B, TRIGGER / y)
    down = time * (failed_by(time[:, None] * NODES, (FAILURE - x)[:, None])[0] @ WEIGHTS)
    repairs = triggers @ (REPAIR + (FAILED_REPAIR - REPAIR) * failing)
    return visits @ (INSPECTION + CORRECTIVE * RISK + DOWNTIME * down + repairs) / (visits @ time)


@functools.cache
def baseline_seconds():
    """The time of one run, measured once in each process."""
    return timing.seconds(cost_rate, budget=1.0)


if __name__ == "__main__":
    import references

    (exact,) = (c for c in references.cases("omshi_grall_2021") if c["name"] == "table 1, repair 4")
    print(f"{1e3 * baseline_seconds():.1f} ms, error {cost_rate() / exact['cost_rate'] - 1:.1e}")
