"""An assignment of jobs to days as a mixed-integer linear programme, for `scipy.optimize.milp`.

Job j is done on day d (x[j, d] = 1) or left out (z[j] = 1), and a site is visited on a day
(y[s, d] = 1) if any of its jobs is done then:

    minimise    Σ cost[j, d] x[j, d] + Σ left_out[j] z[j] + visit_cost Σ y[s, d]
    subject to  Σ_d x[j, d] + z[j] = 1,  x[j, d] ≤ y[site[j], d],  Σ_j load[j] x[j, d] ≤ capacity.
"""

import functools
import time
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Indices
from wearwise._progress import interruptible
from wearwise._worklist.problem import LEFT_OUT, Problem

_MONEY_PER_JOB = 1e3  # HiGHS's tolerances are absolute, so the costs are scaled to about this


class Solution(NamedTuple):
    """What HiGHS found."""

    day: Indices | None  # None if it found nothing
    bound: float  # on the total cost


def solve(problem: Problem, known: Indices, gap: float, deadline: float) -> Solution:
    """The cheapest assignment, to within the share `gap` of the `known` assignment's money."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    pairs = np.isfinite(problem.cost)
    jobs, days = pairs.shape
    job, day = np.nonzero(pairs)
    x = np.arange(len(job))
    charged = x if problem.visit_cost else x[:0]
    visits, visit = np.unique((problem.site[job] * days + day)[charged], return_inverse=True)
    first_visit = len(x) + jobs

    def matrix(height: int, rows: Indices, columns: Indices, values: Any = 1.0) -> Any:
        entries = (np.broadcast_to(values, rows.shape), (rows, columns))
        return sparse.csr_array(entries, shape=(height, first_visit + len(visits)))

    each_once = matrix(jobs, np.append(job, np.arange(jobs)), np.arange(first_visit))
    constraints = [LinearConstraint(each_once, 1, 1)]
    if np.isfinite(problem.capacity):
        loads = matrix(days, day, x, problem.load[job])
        constraints.append(LinearConstraint(loads, ub=problem.capacity))
    if count := len(charged):
        rows = np.arange(count)
        needs_visit = matrix(count, rows, charged) - matrix(count, rows, first_visit + visit)
        constraints.append(LinearConstraint(needs_visit, ub=0))

    if count and np.isfinite(problem.capacity):
        # These rows add nothing for whole numbers, but raise the bound where they are not whole.
        carried = matrix(len(visits), visit, charged, problem.load[job[charged]])
        rows = np.arange(len(visits))
        room = matrix(len(visits), rows, first_visit + rows, problem.capacity)
        constraints.append(LinearConstraint(carried - room, ub=0))
        # Nor do these: a site needs a whole number of visits, unless some of its jobs are left out.
        least = np.ceil(np.bincount(problem.site, problem.days_of_work))
        sites = np.append(problem.site, visits // days)
        made = matrix(len(least), sites, len(x) + np.arange(len(sites)))
        constraints.append(LinearConstraint(made, lb=least))
    # With a capacity in jobs and no visits to choose, this is a transport problem, whose corners
    # are whole by themselves. HiGHS is much quicker if it is not told so.
    counted = np.all(problem.load == 1) and np.floor(problem.capacity) == problem.capacity
    whole_jobs = len(visits) > 0 or not counted

    money = problem.money(known)
    scale = _MONEY_PER_JOB * jobs / money
    fees = np.full(len(visits), problem.visit_cost)
    run = functools.partial(
        milp,
        scale * np.concatenate([problem.cost[pairs], problem.left_out, fees]),
        constraints=constraints,
        integrality=np.append(np.full(first_visit, int(whole_jobs)), np.ones(len(visits), int)),
        bounds=Bounds(0, 1),
        options={
            "time_limit": max(deadline - time.monotonic(), 1e-3),
            "mip_rel_gap": gap * money / max(problem.total(known), money),
        },
    )
    found = interruptible(run)
    if found.x is None:
        return Solution(None, -np.inf)
    shares = found.x[: len(x)]
    used = shares > 1e-5
    result = np.full(jobs, LEFT_OUT)
    result[job[used]] = day[used]
    bound = found.mip_dual_bound if whole_jobs else found.fun if found.success else -np.inf
    return Solution(result if (shares[used] > 1 - 1e-5).all() else None, bound / scale)
