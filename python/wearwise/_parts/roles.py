"""The roles that the two kinds of equipment share."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wearwise._parts.amounts import Costs
from wearwise._parts.base import Condition, Part
from wearwise._parts.ranges import Context, Range
from wearwise._parts.wording import Voice


class Equipment(Part):
    """What a study maintains: a degrading asset or a parallel system."""

    def _accepts(self, costs: Costs) -> Iterator[Condition]:
        """The conditions under which `costs` have a meaning for this equipment."""
        return iter(())


class Searchable(Part):
    """A policy, or a piece of one: a part whose numbers may be `Free`."""

    def _numbers(self, path: str) -> Iterator["Slot"]:
        """The numbers of the part at `path`, each after those that its range depends on."""
        return self._slots(path, *self._rules)

    def _slots(self, path: str, *names: str) -> Iterator["Slot"]:
        """The numbers with these names."""
        return (Slot(f"{path}.{name}", self, name, getattr(self, name)) for name in names)

    def _range(self, name: str, context: Context) -> Range:
        """The values over which a search moves the number `name`."""
        raise NotImplementedError

    def _words(self, say: Voice) -> str:
        """The part in plain words."""
        raise NotImplementedError


class Slot(NamedTuple):
    """A number of a policy, with the part that holds it and its name there."""

    path: str
    owner: Searchable
    name: str
    value: Any


class Policy(Searchable):
    """A rule for maintaining equipment."""

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        """The conditions under which this policy has a meaning for `asset`."""
        raise NotImplementedError
