"""Our side of a row: the cost of a published policy, and the best policy that we can find."""

from collections.abc import Mapping

from wearwise._optimize import optimize
from wearwise._parts.rules import Free
from wearwise._parts.study import Study
from wearwise._verbs import evaluate

FREE = Free()


def cost(study: Study) -> float:
    """The cost rate of a study."""
    return evaluate(study).cost_rate


def best(study: Study, symbols: Mapping[str, str]) -> dict[str, float]:
    """The optimum of a study: its free numbers under the paper's `symbols`, and its cost rate."""
    found = optimize(study)
    chosen = {name: found.values[path] for name, path in symbols.items() if path in found.values}
    return {"best cost": found.cost_rate} | chosen
