"""The roles that the two kinds of equipment share."""

from collections.abc import Iterator

from wearwise._parts.amounts import Costs
from wearwise._parts.base import Condition, Part
from wearwise._parts.wording import Voice


class Equipment(Part):
    """What a study maintains: a degrading asset or a parallel system."""

    def _accepts(self, costs: Costs) -> Iterator[Condition]:
        """The conditions under which `costs` have a meaning for this equipment."""
        return iter(())


class Policy(Part):
    """A rule for maintaining equipment."""

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        """The conditions under which this policy has a meaning for `asset`."""
        raise NotImplementedError

    def _words(self, say: Voice) -> str:
        """The policy in plain words."""
        raise NotImplementedError
