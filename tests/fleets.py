"""Small fleets for the tests of forecasts, worklists and their files."""

import datetime

import wearwise as ww

MONDAY = datetime.date(2021, 3, 1)
COSTS = ww.Costs(inspection=30, preventive=1_000, corrective=5_000, downtime=20)


def daily_study(schedule=None, costs=COSTS, **asset):
    """A unit that wears by 0.02 a day and fails at 10, inspected every 60 days until 8."""
    process = ww.GammaProcess(shape=0.1, rate=5)
    policy = ww.InspectionPolicy(schedule or ww.Periodic(60), ww.AtLevel(8))
    return ww.Study(ww.Asset(process, 10, **asset), policy, costs, time_unit="days")


def dated_records(units, **columns):
    """Records of units that are given as {name: (days before MONDAY, level then read)}."""
    table = {"unit": [], "date": [], "level": []} | {name: [] for name in columns}
    for place, (name, (ago, level)) in enumerate(units.items()):
        read = MONDAY - datetime.timedelta(days=ago)
        table["unit"] += [name, name]
        table["date"] += [read - datetime.timedelta(days=round(50 * level) + 1), read]
        table["level"] += [0, level]
        for heading, values in columns.items():
            table[heading] += [values[place]] * 2
    return table
