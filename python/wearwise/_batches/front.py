"""What each step up in availability costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._batches.table import Table
from wearwise._batches.verbs import optimize_many
from wearwise._batches.workers import Workers, resolve
from wearwise._bridge.studies import require_policy
from wearwise._display import Section, figure
from wearwise._optimize.optimum import optimize
from wearwise._optimize.solve import free_paths
from wearwise._parts import paths
from wearwise._parts.rules import Number
from wearwise._parts.study import Study
from wearwise._progress import shows_progress
from wearwise._verbs.evaluation import Evaluation, evaluate

_POINTS = Number("a whole number from 2 to 1000", 2, 1000, integer=True)
_ROUNDS = 8
# When a gap between points is halved on a log scale, its outage falls by at most this factor.
_STEEPEST = 100
_LEAST_GAP = 0.2  # of the mean gap between points: a narrower one is not worth filling
_SAME = 1e-5  # shares of time out of service that are relatively this close count as one


@dataclass(frozen=True, repr=False, eq=False)
class Frontier(Table):
    """Policies of which none is both cheaper and more available than another.

    They run from the cheapest to the most available. `cost_rate` (money per unit of time) and
    `availability` (a share of time) are arrays that both rise. `values` holds the free numbers by
    path, and `studies` each policy's study. `notes` say on what bounds the two ends rest.
    """

    cost_rate: Floats
    availability: Floats
    values: dict[str, Floats]
    studies: tuple[Study, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.studies)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column, by name: the two figures, the free numbers and the policy in words."""
        words = np.array([study.describe() for study in self.studies], dtype=object)
        figures = {"cost_rate": self.cost_rate, "availability": self.availability}
        return figures | self.values | {"policy": words}

    def _sections(self) -> Sequence[Section]:
        # Availabilities near 1 need more digits to tell them apart.
        gap = np.diff(self.availability).min(initial=1.0)
        digits = int(np.clip(2 - np.log10(gap), 6, 15))
        rows = [
            (figure(cost), f"{availability:.{digits}f}", *map(figure, numbers))
            for cost, availability, *numbers in zip(
                self.cost_rate, self.availability, *self.values.values(), strict=True
            )
        ]
        header = ("cost rate", "availability", *self.values)
        return [Section("Cost against availability", rows, header, self.notes)]


@shows_progress
def frontier(
    study: Study,
    points: int = 20,
    workers: Workers = None,
    *,
    effort: float = 1.0,
    rtol: float = 1e-6,
) -> Frontier:
    """The least cost rate at each availability, over the study's `Free` numbers.

    The ends are the two optima of `optimize`. Each policy between them is the cheapest with at
    least its availability, so its concave parts are found too. There are fewer than `points`
    policies where the front has gaps, and one if the cheapest is also the most available.
    `workers` is as in `evaluate_many`; `effort` and the relative tolerance `rtol` as in `optimize`.
    """
    free = free_paths(require_policy(study, "frontier"), "frontier")
    wanted: int = _POINTS.check("points", points)
    pool = resolve(workers)
    threads = pool if isinstance(pool, int) else 1
    cheapest = optimize(study, "cost", effort=effort, rtol=rtol, workers=threads)
    most_available = optimize(study, "availability", effort=effort, rtol=rtol, workers=threads)
    front = _undominated([cheapest.evaluation, most_available.evaluation])
    asked: list[float] = []
    for _ in range(_ROUNDS):
        targets = _targets(front, asked, wanted)
        if not len(targets):
            break
        asked += targets.tolist()
        batch = optimize_many(study, {}, pool, min_availability=targets, effort=effort, rtol=rtol)
        found = [evaluate(batch.study(row), rtol) for row in np.flatnonzero(batch.ok).tolist()]
        front = _undominated(front + found)

    notes = [
        f"{name}: {note}"
        for name, end in (("The cheapest", cheapest), ("The most available", most_available))
        if any(point is end.evaluation for point in front)
        for note in end.notes
    ]
    if len(front) == 1:
        notes.insert(0, "The cheapest policy is also the most available.")
    return Frontier(
        np.array([point.cost_rate for point in front]),
        np.array([point.availability for point in front]),
        {path: np.array([paths.lookup(p.study, path) for p in front], float) for path in free},
        tuple(point.study for point in front),
        tuple(notes),
    )


def _undominated(points: list[Evaluation]) -> list[Evaluation]:
    """The points that are clearly more available than every cheaper one, cheapest first."""
    front: list[Evaluation] = []
    for point in sorted(points, key=lambda point: (point.cost_rate, -point.availability)):
        if not front or 1 - point.availability < (1 - front[-1].availability) * (1 - _SAME) - 1e-14:
            front.append(point)
    return front


def _targets(front: list[Evaluation], asked: list[float], wanted: int) -> Floats:
    """Availabilities that would fill the widest gaps in the front, as a plot shows them."""
    missing = wanted - len(front)
    if len(front) < 2 or missing <= 0:
        return np.empty(0)
    outage = np.array([1 - point.availability for point in front])
    if not asked:
        return 1 - np.linspace(outage[0], outage[-1], (missing + 1) // 2 + 2)[1:-1]
    # What was asked for and answered by a more available policy is known to hold no point.
    tried = 1 - np.array(asked)
    inside = (tried < outage[:-1, None]) & (tried > outage[1:, None])
    unknown = np.where(inside, tried, outage[1:, None]).max(axis=1)
    share = (outage[:-1] - unknown) / -np.diff(outage)
    log_cost = np.log([point.cost_rate + 1e-9 * front[1].cost_rate for point in front])
    # A front often ends in absurd costs for the last of the outage, which deserve few points.
    rise = np.diff(np.log1p(log_cost - log_cost[0]))
    gaps = share * np.hypot(np.diff(outage) / np.ptp(outage), rise / rise.sum())
    widest = np.argsort(-gaps, kind="stable")[: min(missing, max(1, len(gaps) // 2))]
    middle = (outage[:-1] + unknown) / 2
    steep = np.sqrt(outage[:-1] * np.maximum(unknown, outage[:-1] / _STEEPEST))
    return np.asarray(1 - np.minimum(middle, steep)[widest[gaps[widest] > _LEAST_GAP / wanted]])
