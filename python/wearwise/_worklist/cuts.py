"""Rules that every assignment keeps, but that a relaxation with parts of visits may break.

Take some jobs of one site, and a stretch of days. If the jobs need k visits, of which the last has
the load r, then

    (the site's visits in the stretch) + Σ min(load / r, 1) ≥ k,

where the sum is over those of the jobs that are not done in the stretch. These are the residual
capacity inequalities of network design.
"""

import heapq
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._worklist.problem import Problem

_LEAST_SHARE = 0.005  # of a visit, for a stretch to begin with it
_MOST_FIRST_DAYS = 70  # as the work grows with their square; a quarter has 65 working days
_LEAST_SHORTFALL = 0.05  # of a visit, for a cut to be worth its time
_MOST_FOR_SITE = 2  # at one time, since a site's worst cuts are much alike


class Cut(NamedTuple):
    """One such rule, for the stretch of days from `first` up to but not including `end`."""

    site: int
    first: int
    end: int
    visits: float
    jobs: Indices
    weights: Floats


def broken_cuts(problem: Problem, done: Floats, visited: Floats) -> Iterator[Cut]:
    """The cuts that are most broken by these shares of each job and each visit on each day."""
    for site in np.flatnonzero(np.bincount(problem.site, problem.days_of_work) > 1).tolist():
        jobs = np.flatnonzero(problem.site == site)
        found = _worst_cuts(problem, site, jobs, done[jobs], visited[site])
        yield from (cut for _, cut in heapq.nlargest(_MOST_FOR_SITE, found, key=itemgetter(0)))


def _worst_cuts(
    problem: Problem, site: int, jobs: Indices, done: Floats, visited: Floats
) -> Iterator[tuple[float, Cut]]:
    """For each first day of a stretch, the site's most broken cut, after its shortfall."""
    load = problem.days_of_work[jobs, None]
    shares = done / np.maximum(done.sum(axis=1, keepdims=True), 1e-9)
    done_before = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0)))
    visits_before = np.append(0, visited.cumsum())
    firsts = np.flatnonzero(visited > _LEAST_SHARE)[1:]
    edges = np.r_[0, firsts[:: 1 + len(firsts) // _MOST_FIRST_DAYS], len(visited)]
    for place, first in enumerate(edges[:-1].tolist()):
        ends = edges[place + 1 :]
        inside = done_before[:, ends] - done_before[:, [first]]
        made = visits_before[ends] - visits_before[first]
        # A job adds to the shortfall if more of it lies inside than of the last visit.
        chosen = inside > made % 1 + 1e-9
        days_of_work = (load * chosen).sum(axis=0)
        needed = np.ceil(days_of_work)
        weights = np.minimum(load / (days_of_work - needed + 1), 1) * chosen
        # With one visit needed, the relaxation keeps the rule by itself.
        shortfall = (needed - made - (weights * (1 - inside)).sum(axis=0)) * (needed > 1)
        if shortfall[worst := shortfall.argmax()] > _LEAST_SHORTFALL:
            own = chosen[:, worst]
            cut = Cut(site, first, ends[worst], needed[worst], jobs[own], weights[own, worst])
            yield shortfall[worst], cut
