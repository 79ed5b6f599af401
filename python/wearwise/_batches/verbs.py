"""Many evaluations or optimisations in one call."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._batches.batch import Batch
from wearwise._batches.inputs import (
    as_grid,
    as_numbers,
    common_shape,
    costs_last,
    read_inputs,
)
from wearwise._batches.jobs import Block, Job
from wearwise._batches.workers import Workers, resolve, run_chunks
from wearwise._bridge.studies import require_policy
from wearwise._errors import InputError
from wearwise._optimize.goal import Objective
from wearwise._optimize.limits import LIMITS, checked_limits
from wearwise._optimize.solve import Request, free_paths
from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise._progress import progress_bar


def evaluate_many(
    study: Study,
    columns: Mapping[str, ArrayLike] | Any,
    workers: Workers = None,
    *,
    rtol: float = 1e-6,
) -> Batch:
    """Evaluate a study with arrays in place of some numbers, as in `{"costs.repair": [2, 4, 6]}`.

    `columns` maps dotted paths to arrays, in the study's units, which broadcast against each
    other; a data frame with such columns will do. A bad row gets a status and a message, and the
    others finish. `rtol` is the relative tolerance, as in `evaluate`.

    `workers` is a number of threads (by default one for each core), a `concurrent.futures`
    executor or a Dask client. The results do not depend on it.
    """
    inputs = read_inputs(require_policy(study, "evaluate_many"), columns, "columns")
    if free := [path for path in paths.free_numbers(study) if path not in inputs]:
        raise InputError(
            f"evaluate_many needs numbers, but {', '.join(free)} is Free. "
            "Give values, or use optimize_many."
        )
    return run_job(job_for(study, inputs, Request(rtol=rtol), "evaluate_many"), inputs, workers)


def optimize_many(
    study: Study,
    columns: Mapping[str, ArrayLike] | Any,
    workers: Workers = None,
    *,
    objective: Objective = "cost",
    min_availability: ArrayLike | None = None,
    max_failure_rate: ArrayLike | None = None,
    effort: float = 1.0,
    rtol: float = 1e-6,
) -> Batch:
    """Optimise the study's `Free` numbers for each row of `columns`, by the search of `optimize`.

    `columns` and `workers` are as in `evaluate_many`, and a column may fix a free number. The
    other arguments are those of `optimize`; `min_availability` and `max_failure_rate` may be
    arrays. The result's `values` hold the numbers chosen.
    """
    inputs = read_inputs(require_policy(study, "optimize_many"), columns, "columns")
    inputs = with_limits(
        inputs, min_availability=min_availability, max_failure_rate=max_failure_rate
    )
    free_paths(study, "optimize_many", inputs)
    job = job_for(study, inputs, Request(objective, effort, rtol), "optimize_many")
    return run_job(job, inputs, workers)


def sweep(
    study: Study,
    grid: Mapping[str, ArrayLike],
    workers: Workers = None,
    *,
    objective: Objective = "cost",
    min_availability: float | None = None,
    max_failure_rate: float | None = None,
    effort: float = 1.0,
    rtol: float = 1e-6,
) -> Batch:
    """Price every combination of some values, re-optimising whatever is still `Free`.

    `grid` maps dotted paths to lists of values, in the study's units. The result's arrays have an
    axis for each path, in order. The other arguments are those of `optimize_many`.
    """
    inputs = grid_inputs(
        study, grid, min_availability=min_availability, max_failure_rate=max_failure_rate
    )
    return run_job(
        job_for(study, inputs, Request(objective, effort, rtol), "sweep"), inputs, workers
    )


def grid_inputs(
    study: Study, grid: Mapping[str, ArrayLike], **limits: float | None
) -> dict[str, Floats]:
    """The inputs of a sweep."""
    inputs = as_grid(read_inputs(require_policy(study, "sweep"), grid, "grid"))
    checked_limits(**limits)
    return with_limits(inputs, **limits)


def with_limits(inputs: dict[str, Floats], **limits: ArrayLike | None) -> dict[str, Floats]:
    """The inputs, and the limits that are not None as more of them."""
    for name, limit in limits.items():
        if limit is not None:
            if name in inputs:
                raise InputError(f"{name} is given both as a column and apart. Remove one.")
            inputs = inputs | {name: as_numbers(name, limit)}
            if inputs[name].ndim == 0:
                LIMITS[name].rule.check(name, limit)
    return inputs


def job_for(study: Study, inputs: Mapping[str, Floats], request: Request, verb: str) -> Job:
    """The job that optimises whatever the inputs leave free, or else evaluates."""
    limits = tuple(name for name in LIMITS if name in inputs)
    if limits or request.objective != "cost" or paths.free_numbers(study).keys() - inputs.keys():
        return Job(study, tuple(free_paths(study, verb, inputs)), request, limits)
    return Job(study, (), request)


def run_job(job: Job, inputs: dict[str, Floats], workers: Workers) -> Batch:
    """Do a job for every row to which the inputs broadcast."""
    shape, pool = common_shape(inputs), resolve(workers)
    order, count = costs_last(inputs, shape), math.prod(shape)
    columns = {
        path: np.broadcast_to(array, shape).transpose(order).ravel()
        for path, array in inputs.items()
    }
    if isinstance(pool, int) and not job.free:
        with progress_bar("Evaluating", count) as progress:
            block = job(columns, count, pool, progress)
    else:
        block = Block.blank(count, job.outputs)
        with contextlib.closing(run_chunks(job, columns, count, pool)) as chunks:
            for rows, part in chunks:
                block.fill(np.arange(rows.start, rows.stop), part)
    return Batch._of(job.study, inputs, block, shape, order)
