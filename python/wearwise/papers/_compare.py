"""Our side of a row: the cost of a published policy, and the best policy that we can find."""

from collections.abc import Mapping, Sequence
from numbers import Real

from wearwise._batches import optimize_many
from wearwise._parts import paths
from wearwise._parts.rules import Free
from wearwise._parts.study import Study
from wearwise._verbs import evaluate

FREE = Free()
EFFORT = 0.5  # for the papers' studies, the full effort finds the same optima in twice the time


def cost(study: Study) -> float:
    """The cost rate of a study."""
    return evaluate(study).cost_rate


def optima(studies: Sequence[Study], effort: float = EFFORT) -> list[Study]:
    """Each study with its best policy. They may differ only in numbers, and are one batch."""
    trees = [dict(paths.walk(study)) for study in studies]
    columns = {
        path: [tree[path] for tree in trees]
        for path, value in trees[0].items()
        if isinstance(value, Real) and any(tree[path] != value for tree in trees)
    }
    batch = optimize_many(studies[0], columns, effort=effort)
    return [batch.study(row) if columns else batch.study() for row in range(len(studies))]


def best_of_each(
    studies: Sequence[Study], symbols: Mapping[str, str], effort: float = EFFORT
) -> list[dict[str, float]]:
    """For each study, the least cost rate, and its free numbers under the paper's `symbols`."""
    free = paths.free_numbers(studies[0])
    return [
        {"best cost": cost(chosen)}
        | {name: paths.lookup(chosen, path) for name, path in symbols.items() if path in free}
        for chosen in optima(studies, effort)
    ]


def best(study: Study, symbols: Mapping[str, str], effort: float = EFFORT) -> dict[str, float]:
    """What `best_of_each` gives, for one study."""
    return best_of_each([study], symbols, effort)[0]
