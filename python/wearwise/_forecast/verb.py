"""`forecast`: simulate futures of a fleet until its total cost is known well enough."""

import datetime
import math
import secrets
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._bridge.forecast import FIGURE_NAMES, FUTURES_IN_BLOCK
from wearwise._display import figure
from wearwise._errors import LimitError
from wearwise._forecast.periods import make_periods
from wearwise._forecast.result import Figures, Forecast, Means
from wearwise._forecast.starts import Setup, set_up
from wearwise._forecast.summary import Histograms, Moments
from wearwise._messages import Caution, Information, by_meaning
from wearwise._parts.rules import Number
from wearwise._planning.result import Plan
from wearwise._progress import progress_bar, shows_progress
from wearwise._verbs.options import SEED, thread_count

_FUTURES = Number("a whole number from 20 to 1e9", 20, 1e9, integer=True)
_RTOL = Number("a relative standard error from 1e-5 to 0.5", 1e-5, 0.5)

WITH_UNCERTAINTY = Information("The bands include the uncertainty of the fitted model.")
WITHOUT_UNCERTAINTY = Caution(
    "The records allow models that are too extreme to simulate. So the bands leave out the "
    "uncertainty of the fitted model, and are too narrow."
)

_NAMES = (*FIGURE_NAMES, "replacements")
_COST = _NAMES.index("cost")
_TAKE_SPARES = [_NAMES.index(name) for name in ("failed_repairs", "preventive", "corrective")]

# The quantiles need futures even where the mean does not. A large fleet's band is narrow, so that
# fewer futures place it as well, relative to the cost.
_LEAST_FUTURES = (128, 8_192)
_LEAST_UNIT_FUTURES = 500_000
# The search for a small standard error ends here, at about a minute's work: futures times the
# sum of the units and the periods.
_MOST_WORK = 50_000_000
_MOST_NUMBERS_IN_BLOCK = 500_000  # 4 MB


@shows_progress
def forecast(
    study: Any,
    data: Any = None,
    horizon: float | str | datetime.date | None = None,
    periods: int | str = 1,
    seed: int | None = 0,
    *,
    start: datetime.date | str | None = None,
    ages: ArrayLike | None = None,
    rtol: float = 0.003,
    futures: int | None = None,
    workers: int | None = None,
) -> Forecast:
    """A fleet's inspections, replacements, failures and cost by period, from its present state.

    Each unit starts at its last record, with what its records say of its pace and true level, and
    follows the policy. Work that is due at once, or overdue at the start, is in the first period.

    Args:
        study: A Study, a FleetStudy, a study file or a Plan. With a Plan, the bands include the
            uncertainty of its fit, which all units share.
        data: The records, or anything that `read_inspections` takes. By default they are the
            Plan's own, and for a Study there is one new unit.
        horizon: A time in the study's unit, a text such as "5 years", or the last day.
        periods: A number of equal periods, or "months", "quarters" or "years". With dates, these
            follow the calendar.
        seed: The same seed gives the same result for any number of `workers`. None draws one.
        start: The date to start from. For dated records it is by default that of the latest.
        ages: In place of `data`, the present age of each ParallelSystem under AgeReplacement.
        rtol: Futures are added until the total cost's standard error is under this share of it.
        futures: Simulate exactly this many instead.
        workers: The number of threads; by default one for each core.
    """
    tolerance: float = _RTOL.check("rtol", rtol)
    wanted: int | None = None if futures is None else _FUTURES.check("futures", futures)
    chosen: int = secrets.randbits(32) if seed is None else SEED.check("seed", seed)
    threads = thread_count(workers)
    setup = set_up(study, data, ages, start)
    spans = make_periods(horizon, periods, setup.start, setup.time_unit)

    def simulated(uncertain: bool) -> tuple[_Tally, list[str]]:
        tally = _Tally(setup, spans.counting_edges(), chosen, threads, uncertain)
        tally.extend_to(wanted or tally.least_futures)
        return tally, [] if wanted else [*tally.refine(tolerance)]

    from_plan = isinstance(study, Plan)
    try:
        tally, remarks = simulated(from_plan)
        remarks += [WITH_UNCERTAINTY] * from_plan
    except LimitError:
        if not from_plan:
            raise
        tally, remarks = simulated(False)
        remarks.append(WITHOUT_UNCERTAINTY)
    messages = by_meaning(notes=(*setup.messages, *remarks))
    return Forecast(
        **tally.figures(slice(-1)),
        total=Figures(**tally.figures(-1)),
        spares_to_date=tally.spares_to_date.quantile(0.95),
        periods=spans.names,
        edges=spans.edges,
        start=setup.start and setup.start.date(),
        time_unit=setup.time_unit,
        units=setup.units,
        futures=tally.moments.count,
        seed=chosen,
        records=setup.summary,
        notes=messages.notes,
        warnings=messages.warnings,
        _periods=spans,
    )


class _Tally:
    """The futures so far, summed up. Its arrays have a row for each period, then the total's."""

    def __init__(
        self, setup: Setup, edges: list[float], seed: int, threads: int, uncertain: bool
    ) -> None:
        self._edges, self._seed, self._threads = edges, seed, threads
        self._units = setup.units
        self.least_futures = _in_blocks(np.clip(_LEAST_UNIT_FUTURES / self._units, *_LEAST_FUTURES))
        self._futures = setup.futures(self.least_futures, seed if uncertain else None)
        self.moments, self._histograms, self.spares_to_date = Moments(), Histograms(), Histograms()

    def extend_to(self, count: int) -> None:
        """Simulate until there are this many futures."""
        most = _in_blocks(_MOST_NUMBERS_IN_BLOCK / (len(self._edges) * len(_NAMES)))
        with progress_bar("Forecasting", count) as progress:
            while (done := self.moments.count) < count:
                size = min(most, count - done)
                self._add(
                    self._futures.simulate(self._edges, done, size, self._seed, self._threads)
                )
                progress(done + size)

    def refine(self, rtol: float) -> list[Caution]:
        """Add futures until the total cost is good to `rtol`, or else say that it is not."""
        most = max(_in_blocks(_MOST_WORK / (self._units + len(self._edges))), self.least_futures)
        while (error := self._relative_error()) >= rtol:
            if (count := self.moments.count) >= most:
                text = (
                    f"The total cost has a standard error of {figure(100 * error, 2)} %, since it "
                    "comes from rare events. Ask for more futures to lower that."
                )
                return [Caution(text)]
            # A tenth more than the estimate, so that one more round is seldom needed.
            self.extend_to(min(_in_blocks(1.1 * count * (error / rtol) ** 2), most))
        return []

    def figures(self, rows: slice | int) -> dict[str, Any]:
        """The fields of `Figures`, for some periods or for the total."""

        def named(table: Floats) -> dict[str, Any]:
            columns = table.reshape(-1, len(_NAMES))[rows].T
            return dict(zip(_NAMES, columns if columns.ndim > 1 else columns.tolist(), strict=True))

        low, high = (Means(**named(self._histograms.quantile(share))) for share in (0.05, 0.95))
        return named(self.moments.mean) | {
            "cost_05": low.cost,
            "cost_95": high.cost,
            "spares": high.replacements,
            "low": low,
            "high": high,
            "standard_error": Means(**named(self.moments.standard_error)),
        }

    def _add(self, block: Floats) -> None:
        count, periods, _ = block.shape
        table = np.empty((count, periods + 1, len(_NAMES)))
        table[:, :-1, :-1] = block
        table[:, :-1, -1] = block[..., _TAKE_SPARES].sum(axis=-1)
        table[:, -1] = table[:, :-1].sum(axis=1)
        self.moments.add(table)
        self._histograms.add(table.reshape(count, -1))
        self.spares_to_date.add(table[:, :-1, -1].cumsum(axis=1))

    def _relative_error(self) -> float:
        cost = self.moments.mean[-1, _COST]
        return float(self.moments.standard_error[-1, _COST] / cost) if cost > 0 else 0.0


def _in_blocks(count: float) -> int:
    return FUTURES_IN_BLOCK * math.ceil(count / FUTURES_IN_BLOCK)
