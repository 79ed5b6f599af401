"""The end of the demo: a budget and a worklist for its pumps."""

import dataclasses
import datetime

import numpy as np

import wearwise as ww

_STATIONS = ("North", "Quay", "Works")
_VISIT_COST = 300


def show_budget_and_worklist(plan: ww.Plan) -> None:
    """Print both, as if each pump's last record, in hours, were from today."""
    today, data = datetime.date.today(), plan.data
    hours = data.time[data._last_records].astype("timedelta64[h]")
    dated = dataclasses.replace(data, origin=np.datetime64(today, "s") - hours)
    sites = {unit: _STATIONS[place % len(_STATIONS)] for place, unit in enumerate(data.units)}
    budget = ww.forecast(plan, dated, "1 year", "quarters", start=today)
    jobs = ww.worklist(plan, dated, today, "6 months", 2, sites, _VISIT_COST)
    print(
        f"\nSay that the pumps were last read today, and stand at {len(_STATIONS)} stations. A "
        f"visit to one costs {_VISIT_COST}, and the crew does 2 jobs a day.\nFor your own, save "
        "the plan with --save plan.toml, and run:\n"
        '  wearwise forecast plan.toml FILE --horizon "1 year" --periods quarters\n'
        f"  wearwise worklist plan.toml FILE --site station --visit-cost {_VISIT_COST} --capacity 2"
    )
    for result in (budget, jobs):
        print(f"\n{result._sections()[1].text()}")
