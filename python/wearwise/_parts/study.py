"""An asset, a policy and their costs: what the verbs work on."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from wearwise._errors import InputError, UnsupportedError, located, shown
from wearwise._files import PathLike
from wearwise._parts import files, paths
from wearwise._parts.amounts import Costs
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, NewIn, Part, part
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import Label, Optional, Role
from wearwise._parts.wording import Voice

_NO_COSTS = Costs()


@part
class Study(Part):
    """An `asset`, a `policy` for it, and the `costs`. Use any units of time, level and money.

    `policy` may be left out where a function needs none. `time_unit` names the unit of time, such
    as "hours". It changes no figure, but lets `advise` convert records that are in another.
    """

    asset: Annotated[Equipment, Role(Equipment)]
    policy: Annotated[Policy | None, Optional(Role(Policy))] = None
    costs: Annotated[Costs, Role(Costs)] = _NO_COSTS
    time_unit: Annotated[str | None, Optional(Label()), NewIn(format=2)] = None

    def _conditions(self) -> Iterator[Condition]:
        yield from self.asset._accepts(self.costs)
        if self.policy is not None:
            yield from self.policy._suits(self.asset)

    @property
    def _has_free(self) -> bool:
        return self.policy is not None and self.policy._has_free  # no other part may

    def updated(self, changes: Mapping[str, object]) -> Self:
        """A copy with new values at dotted paths, as in `{"costs.repair": 5}`.

        A list's items have numbers for names: `"policy.schedule.levels.0"`.
        """
        if not isinstance(changes, Mapping):
            raise InputError(f'changes must be like {{"costs.repair": 5}}, got {shown(changes)}.')
        return paths.replaced(self, changes)

    def describe(self, time_unit: str = "") -> str:
        """The policy in plain words. `time_unit`, or else the study's own, follows each time."""
        if self.policy is None:
            return "no policy"
        asset = self.asset
        levels = (asset.new_level, asset.failure_level) if isinstance(asset, Asset) else ()
        return self.policy._words(Voice(time_unit or self.time_unit or "", *levels))

    def to_dict(self) -> dict[str, Any]:
        """The study as plain data, in the form of a study file."""
        values = {name: getattr(self, name) for name in self._rules}
        return {"format": self._least_format()} | {
            name: value.to_dict() if isinstance(value, Part) else value
            for name, value in values.items()
            if value is not None
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The study that `data`, in the form of a study file, describes."""
        return files.decode_study(cls, data)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a study file, in TOML or JSON. Loading never runs code."""
        data = files.read(path)
        with located(path):
            return cls.from_dict(data)

    def save(self, path: PathLike) -> None:
        """Write a .toml or .json study file. If that fails, an existing file stays whole."""
        self._require_savable()
        files.write(path, self.to_dict())

    def _require_savable(self) -> None:
        for _, value in paths.walk(self):
            if isinstance(value, Part) and value._not_in_files:
                raise UnsupportedError(value._not_in_files)
