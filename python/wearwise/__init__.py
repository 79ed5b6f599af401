"""When to inspect, repair and replace equipment that wears out.

Compose a `Study` from an asset, a policy and costs, then `evaluate`, `simulate` or `optimize` it.
To start from inspection records instead, call `plan`.
"""

import importlib as _importlib
import typing as _typing

from wearwise import _moved as _moved
from wearwise._batches import Batch, Frontier, evaluate_many, frontier, optimize_many, sweep
from wearwise._bridge import vector_path
from wearwise._control import BestPossible, best_possible
from wearwise._errors import (
    AccuracyError,
    InputError,
    LimitError,
    MissingExtraError,
    UnsupportedError,
    WearwiseError,
)
from wearwise._keywords import suggest_keywords as _suggest_keywords
from wearwise._optimize import ObjectiveFunction, Optimum, objective, optimize
from wearwise._parts import policies as _policies
from wearwise._parts import processes as _processes
from wearwise._parts import schedules as _schedules
from wearwise._parts.amounts import Costs, Durations, Linear, PoissonDurations
from wearwise._parts.asset import Asset
from wearwise._parts.lifetimes.laws import ScipyLifetime, Weibull
from wearwise._parts.parallel import ComponentGroup, CountPolicy, ParallelSystem, VirtualAgeRepair
from wearwise._parts.policies import *  # noqa: F403
from wearwise._parts.processes import *  # noqa: F403
from wearwise._parts.repairs import ControlledRepair, PastDependentRepair, ProportionalRepair
from wearwise._parts.rules import Free
from wearwise._parts.schedules import *  # noqa: F403
from wearwise._parts.study import Study
from wearwise._verbs import (
    CountLaw,
    Evaluation,
    InspectionOutcomes,
    LevelLaw,
    ParallelLife,
    Rates,
    RemainingLife,
    SamplePath,
    Simulation,
    evaluate,
    remaining_life,
    simulate,
)

__version__ = "0.2.0"

__all__ = [
    "AccuracyError",
    "Advice",
    "Asset",
    "Backtest",
    "Batch",
    "BestPossible",
    "ComponentGroup",
    "ControlledRepair",
    "Costs",
    "CountLaw",
    "CountPolicy",
    "Durations",
    "Evaluation",
    "Fit",
    "FleetStudy",
    "Forecast",
    "Free",
    "Frontier",
    "InputError",
    "InspectionOutcomes",
    "Inspections",
    "Job",
    "LevelLaw",
    "LimitError",
    "Linear",
    "MissingExtraError",
    "ObjectiveFunction",
    "Optimum",
    "ParallelLife",
    "ParallelSystem",
    "PastDependentRepair",
    "Plan",
    "PoissonDurations",
    "ProportionalRepair",
    "Rates",
    "RemainingLife",
    "SamplePath",
    "ScipyLifetime",
    "Simulation",
    "Study",
    "UnsupportedError",
    "VirtualAgeRepair",
    "WearwiseError",
    "Weibull",
    "Worklist",
    "advise",
    "backtest",
    "best_possible",
    "evaluate",
    "evaluate_many",
    "example_inspections",
    "fit",
    "forecast",
    "frontier",
    "objective",
    "optimize",
    "optimize_many",
    "plan",
    "read_inspections",
    "remaining_life",
    "simulate",
    "sweep",
    "vector_path",
    "worklist",
    "write_report",
]
__all__ += _policies.__all__
__all__ += _processes.__all__
__all__ += _schedules.__all__

_suggest_keywords(globals())

# To keep the import quick, whatever works on inspection records is loaded on first use.
if _typing.TYPE_CHECKING:
    from wearwise import papers as papers
    from wearwise import plots as plots
    from wearwise._advice import Advice, Backtest, advise, backtest
    from wearwise._data import Inspections, read_inspections
    from wearwise._fitting import Fit, fit
    from wearwise._fleet_study import FleetStudy
    from wearwise._forecast import Forecast, forecast
    from wearwise._planning import Plan, example_inspections, plan
    from wearwise._report import write_report
    from wearwise._worklist import Job, Worklist, worklist
else:
    _ON_RECORDS = (
        "_advice",
        "_data",
        "_fitting",
        "_fleet_study",
        "_forecast",
        "_planning",
        "_report",
        "_worklist",
    )

    def __getattr__(name: str) -> object:
        if name in ("papers", "plots"):
            return _importlib.import_module(f"wearwise.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'wearwise' has no attribute {name!r}")
        loaded = {"__name__": __name__, "__all__": __all__}
        for module in _ON_RECORDS:
            members = vars(_importlib.import_module(f"wearwise.{module}"))
            loaded |= {
                key: members[key] for key in __all__ if key in members and key not in globals()
            }
        _suggest_keywords(loaded)
        globals().update(loaded)
        return loaded[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
