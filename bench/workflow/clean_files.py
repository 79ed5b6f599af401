"""How often read_inspections warns of, refuses or misreads a clean simulated file.

Run: python -m bench.workflow.clean_files [FILES]
"""

import collections
import datetime
import io
import re
import sys

import numpy as np

import wearwise as ww

HEADINGS = [
    ("unit", "time", "level"),
    ("Tag", "Hours", "Wall thickness (mm)"),
    ("Serial No.", "cycles", "crack length"),
    ("Anlage", "Betriebsstunden", "Verschleiß"),
    ("rig", "age", "gap"),
]
# Columns that stand beside the readings and mean no harm: a value for each unit, or for each visit.
FOR_UNITS = {
    "site": lambda random: random.choice(["north", "south", "east"]),
    "lining": lambda random: random.choice(["epoxy", "none"]),
    "celsius": lambda random: random.choice([40, 60, 80]),
    "min thickness": lambda random: random.choice([3, 4.5, 6]),
    "design life (years)": lambda random: random.choice([20, 25]),
}
FOR_VISITS = {
    "inspector": lambda random: random.choice(["AB", "CD", "EF"]),
    "temperature": lambda random: round(random.normal(20, 5), 1),
    "team": lambda random: random.choice(["red", "blue"]),
    "comment": lambda random: random.choice(["", "", "dusty", "wet, cold"]),
    "UoM": lambda random: "mm",
}


def history(random, visits, power, scatter, noise, replacing):
    """One unit's visits as (time, wear, event). Its mean wear is 1 at time 1, the last visit's."""
    times = np.arange(visits) / (visits - 1)
    if random.random() < 0.5:
        times[1:] += random.uniform(-0.3, 0.3, visits - 1) / visits
    pace, born, wear = random.lognormal(0, 0.25), 0.0, 0.0
    for before, time in zip(np.r_[0, times], times, strict=False):
        span = (time - born) ** power - (before - born) ** power
        wear += pace * random.gamma(span / scatter**2, scatter**2) if span > 0 else 0.0
        yield time, wear + random.normal(0, noise), ""
        if replacing and wear > 0.6:
            born, wear = time, 0.0
            yield time, random.normal(0, noise), "replaced"


def simulated_file(random):
    """A file's text, with the numbers of units and of readings that it holds, and their sum."""
    units, visits = random.choice([1, 2, 3, 5, 10, 30]), random.choice([3, 4, 6, 10, 25])
    model = (
        random.choice([0.5, 1, 1, 2]),
        random.choice([0.05, 0.15, 0.3]),
        random.choice([0, 0, 0.01, 0.05]),
        replacing := random.random() < 0.2,
    )
    header = list(HEADINGS[random.integers(len(HEADINGS))])
    dated, falling, late = random.random(3) < (0.3, 0.3, 0.2)
    header[1] = "date" if dated else header[1]
    extras = [name for name in (*FOR_UNITS, *FOR_VISITS) if random.random() < 0.2]
    rows, levels = [], []
    for unit in range(units):
        own = {name: FOR_UNITS[name](random) for name in extras if name in FOR_UNITS}
        start = datetime.date(2015, 1, 1) + datetime.timedelta(int(random.integers(900)))
        skipped = random.integers(visits - 2) if late else 0
        for time, wear, event in list(history(random, visits, *model))[skipped:]:
            days = round(2000 * time)
            levels.append(round(12 - 4 * wear if falling else 4 * wear, 3))
            cells = [
                f"P{unit + 1}",
                start + datetime.timedelta(days) if dated else days,
                levels[-1],
            ]
            cells += [own[name] if name in own else FOR_VISITS[name](random) for name in extras]
            rows.append(cells + [event] * replacing)
    if random.random() < 0.3:
        rows.sort(key=lambda row: row[1])
    lines = (";".join(map(str, row)) for row in [header + extras + ["event"] * replacing, *rows])
    return "\n".join(lines), (units, len(levels), round(sum(levels), 6))


def outcome(text, truth):
    """What became of a file, and the start of any message."""
    try:
        data = ww.read_inspections(io.StringIO(text), decimal=".")
    except ww.InputError as error:
        return "refused", str(error)
    levels = data.level[np.isfinite(data.level)]
    right = (len(data.units), len(levels), round(levels.sum(), 6)) == truth and data.start is None
    if data.warnings:
        return "warned of" if right else "misread with a warning", data.warnings[0]
    return "read" if right else "misread", ""


def main(files=2000):
    random = np.random.default_rng(0)
    outcomes = [outcome(*simulated_file(random)) for _ in range(files)]
    for kind, count in collections.Counter(kind for kind, _ in outcomes).most_common():
        print(f"{kind:24}{count:6,}  {100 * count / files:5.1f} %")
        messages = (re.sub(r"'[^']*'|\d+", "_", m)[:70] for k, m in outcomes if k == kind and m)
        for message, times in collections.Counter(messages).most_common():
            print(f"    {times:4}  {message}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
