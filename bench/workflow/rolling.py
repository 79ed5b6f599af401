"""What a worklist saves, when a simulated fleet lives by it for years.

Usage: python -m bench.workflow.rolling [fleets]

A fleet has 60 units at 5 sites, and a visit to a site costs 250. The world is simulated here, day
by day and without wearwise. Three ways to work meet the same wear, life for life:

- own day: each unit is seen on the working day that its policy asks for;
- campaign: each site is visited at one fixed interval, and all its units are inspected. The
  interval and the trigger are the best by `optimize`, with the visit shared among the units;
- worklist: every four weeks, a worklist is made for twelve, and the first four are carried out.

A fleet is credited at the end, and charged at the start, for the wear that its units carry.
"""

import datetime
import sys

import timing  # noqa: F401  # isort: skip (it must set the threads before NumPy loads)
import numpy as np
from scipy import special

import wearwise as ww

UNITS, SITES, VISIT = 60, 5, 250
SHAPE, RATE, FAILURE = 0.05, 5, 10
COSTS = ww.Costs(inspection=60, preventive=1_500, corrective=8_000, downtime=30)
MONDAY = datetime.date(2001, 1, 1)
WARM_UP, DAYS = 364, 364 * 8
LONGEST_LIFE, MOST_LIVES = 3_000, 12
NAMES = [f"u{unit}" for unit in range(UNITS)]
SITE = np.arange(UNITS) % SITES
ASSET = ww.Asset(ww.GammaProcess(shape=SHAPE, rate=RATE), FAILURE)


class World:
    """A fleet's true wear and its costs so far."""

    def __init__(self, seed, trigger):
        random = np.random.default_rng(seed)
        steps = random.gamma(SHAPE, 1 / RATE, (UNITS, MOST_LIVES, LONGEST_LIFE))
        self.paths = steps.cumsum(axis=2) - steps
        self.life = np.zeros(UNITS, dtype=int)
        self.born = -random.integers(0, 600, UNITS)
        self.read_on, self.reading = np.zeros(UNITS, dtype=int), self.level(0)
        self.trigger, self.cost = trigger, 0.0

    def level(self, day):
        return self.paths[np.arange(UNITS), self.life, day - self.born]

    def work(self, day, units):
        """Inspect these units, replace those that need it, and pay for the day."""
        level = self.level(day)
        self.cost += COSTS.downtime * np.count_nonzero(level >= FAILURE)
        self.cost += VISIT * len(set(SITE[units])) + COSTS.inspection * len(units)
        for unit in units:
            self.read_on[unit], self.reading[unit] = day, level[unit]
            if level[unit] >= self.trigger:
                self.cost += COSTS.corrective if level[unit] >= FAILURE else COSTS.preventive
                self.life[unit] += 1
                self.born[unit], self.reading[unit] = day, 0.0

    def live(self, choose):
        """The yearly cost after the first year, where `choose(day)` gives each day's units."""
        for day in range(DAYS):
            if day == WARM_UP:
                self.cost = -self.worth_of_wear(day)
            self.work(day, choose(day))
        return (self.cost + self.worth_of_wear(DAYS)) / (DAYS - WARM_UP) * 365.25

    def worth_of_wear(self, day):
        return COSTS.preventive * np.minimum(self.level(day) / 9, 1).sum()


def own_day(study, seed):
    world = World(seed, study.policy.trigger.level)

    def choose(day):
        if day % 7 > 4:
            return []
        # A job that falls on a weekend is done on the Friday.
        waited = day + (3 if day % 7 == 4 else 1) - world.read_on
        risk = special.gammaincc(SHAPE * waited, RATE * np.maximum(FAILURE - world.reading, 0))
        return np.flatnonzero(risk > study.policy.schedule.risk)

    return world.live(choose)


def campaign(study, seed):
    world, interval = World(seed, study.policy.trigger.level), round(study.policy.schedule.interval)
    return world.live(lambda day: np.arange(0 if day % interval else UNITS))


def by_worklist(study, seed):
    world, planned = World(seed, study.policy.trigger.level), {}
    sites = dict(zip(NAMES, SITE, strict=True))

    def choose(day):
        if day % 28 == 0:
            planned.clear()
        # A unit that was just seen may be due again before the next regular list.
        if day % 28 == 0 or (day % 7 == 0 and due_again(day)):
            dates = np.datetime64(MONDAY) + world.read_on
            records = {"unit": NAMES, "date": dates.astype(str), "level": world.reading}
            start = MONDAY + datetime.timedelta(days=day)
            jobs = ww.worklist(
                study, records, start, "12 weeks", site=sites, visit_cost=VISIT, gap=0.02
            )
            planned.clear()
            for job in jobs:
                planned.setdefault((job.date - MONDAY).days, []).append(NAMES.index(job.unit))
        return planned.get(day, [])

    def due_again(day):
        waited = day - day % 28 + 28 - world.read_on
        risk = special.gammaincc(SHAPE * waited, RATE * (FAILURE - world.reading))
        return np.any((risk > study.policy.schedule.risk) & (world.read_on >= day - 7))

    return world.live(choose)


def best(schedule, share_of_visit):
    """The best policy where each inspection bears this share of a visit's cost."""
    study = ww.Study(ASSET, ww.InspectionPolicy(schedule, ww.AtLevel(ww.Free())), COSTS, "days")
    dearer = study.updated({"costs.inspection": COSTS.inspection + share_of_visit * VISIT})
    return ww.optimize(dearer, workers=1).study.updated({"costs.inspection": COSTS.inspection})


def main(fleets):
    ways = {
        "own day": (own_day, best(ww.RiskBased(ww.Free()), 1)),
        "campaign": (campaign, best(ww.Periodic(ww.Free()), SITES / UNITS)),
        "worklist": (by_worklist, best(ww.RiskBased(ww.Free()), 1 / 4)),
    }
    costs = {}
    for name, (way, study) in ways.items():
        costs[name] = np.array([way(study, seed) for seed in range(fleets)])
        print(f"{name:9} {costs[name].mean():8,.0f} a year: {study.describe()}", flush=True)
    for name in ("own day", "campaign"):
        saved = (costs[name] - costs["worklist"]) / costs[name].mean()
        error = saved.std(ddof=1) / np.sqrt(fleets)
        print(f"The worklist saves {saved.mean():.1%} ± {error:.1%} over {name}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4)
