"""What the core can say of a degrading asset, beyond its rates."""

from wearwise import _core
from wearwise._arrays import Floats
from wearwise._bridge.studies import CoreLife, core_study, fixed_study, require_policy
from wearwise._errors import UnsupportedError
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study

EVENTS = ("", "inspection", "repair", "failed_repair", "preventive", "corrective")
"""The names of a sample path's event codes."""


def degrading_asset(study: Study, purpose: str) -> Asset:
    """The study's asset, if it is a degrading one."""
    asset = require_policy(study, purpose).asset
    if not isinstance(asset, Asset):
        raise UnsupportedError(f"{purpose} is for a degrading Asset, not a {type(asset).__name__}.")
    return asset


def _degrading(study: Study, purpose: str) -> _core.studies.Study:
    degrading_asset(study, purpose)
    return fixed_study(study, purpose)


def core_life(
    asset: Asset, level: float, age: float, restart_level: float, restart_age: float
) -> CoreLife:
    """The remaining life of a working unit."""
    return _core.degrading.RemainingLife(
        core_study(Study(asset)), level, age, restart_level, restart_age
    )


def stationary_law(study: Study, *, restarts: bool) -> tuple[float, Floats]:
    """The atom, and a row for each piece of the density: its ends, then a Legendre series."""
    return _core.degrading.stationary_law(_degrading(study, "stationary_law"), restarts)


def transition_law(study: Study, restart_level: float) -> tuple[float, Floats]:
    """The law of the next restart level, in the form of `stationary_law`."""
    return _core.degrading.transition_law(_degrading(study, "transition_law"), restart_level)


def inspection_outcomes(study: Study, count: int) -> Floats:
    """A row an inspection: true and false positives, then true and false negatives."""
    return _core.degrading.inspection_outcomes(_degrading(study, "inspection_outcomes"), count)


def sample_path(study: Study, cycles: int, steps: int, seed: int) -> Floats:
    """A row a point: the time, the level, the reading and the event's code."""
    return _core.degrading.sample_path(_degrading(study, "sample_path"), cycles, steps, seed)
