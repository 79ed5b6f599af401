"""A study for each case of a fleet, and which of them each unit follows."""

import dataclasses
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from wearwise._arrays import Indices
from wearwise._bridge.studies import require_policy
from wearwise._data import Inspections, read_inspections
from wearwise._data.phrases import counted, listed, quoted
from wearwise._errors import InputError, located, shown
from wearwise._files import PathLike
from wearwise._messages import Caution
from wearwise._parts import files
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.study import Study

Conditions: TypeAlias = dict[str, float | str]
"""The value of each column that tells a fleet's cases apart."""

_FORMAT = 2
_MAX_BYTES = 100_000_000  # about 150,000 cases
_CASE_KEYS = {"conditions": Mapping, "units": list, "study": Mapping}


@dataclass(frozen=True, repr=False)
class FleetStudy:
    """A study for each distinct case of a fleet, as `plan` makes for groups or own limits.

    `advise`, `forecast` and `worklist` take it in place of a Study. A unit follows the case whose
    conditions its records show. If they lack those columns, it follows the case that names it.

    Attributes:
        studies: Each case's asset, policy and costs.
        conditions: Each case's values of the columns that tell the cases apart.
        units: The names of the units that each case was planned for.
    """

    studies: tuple[Study, ...]
    conditions: tuple[Conditions, ...]
    units: tuple[tuple[str, ...], ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.studies) == len(self.conditions) == len(self.units):
            raise InputError("FleetStudy needs a study, conditions and units for each case.")
        if len({study.time_unit for study in self.studies}) > 1:
            raise InputError("The cases' studies differ in time_unit. Give them all the same.")
        forms = {frozenset((k, isinstance(v, str)) for k, v in c.items()) for c in self.conditions}
        if len(forms) > 1:
            raise InputError("The cases' conditions differ in their columns. Give all the same.")

    def __len__(self) -> int:
        return len(self.studies)

    def __repr__(self) -> str:
        return f"FleetStudy({counted(len(self), 'case')}, by {quoted(self.conditions[0])})"

    @property
    def time_unit(self) -> str | None:
        """The unit of time of all the studies, if it is known."""
        return self.studies[0].time_unit

    def study_of(self, unit: str) -> Study:
        """The study that was planned for the unit with that name."""
        for study, names in zip(self.studies, self.units, strict=True):
            if unit in names:
                return study
        raise InputError(f"No case was planned for the unit {shown(unit)}. Check its name.")

    def to_dict(self) -> dict[str, Any]:
        """The cases as plain data, in the form of the saved file."""
        cases = [
            {"conditions": conditions, "units": list(units), "study": study.to_dict()}
            for study, conditions, units in zip(
                self.studies, self.conditions, self.units, strict=True
            )
        ]
        return {"format": _FORMAT, "cases": cases}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The fleet that `data`, in the form of the saved file, describes."""
        cases = data.get("cases") if isinstance(data, Mapping) else None
        if not isinstance(cases, list):
            raise InputError("There is no list of cases. Read a single study with Study.load.")
        files.check_format(data)
        studies = []
        for number, case in enumerate(cases, 1):
            with located(f"case {number}"):
                _check_case(case)
                studies.append(Study.from_dict(case["study"]))
        conditions = tuple(dict(case["conditions"]) for case in cases)
        return cls(tuple(studies), conditions, tuple(tuple(case["units"]) for case in cases))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file that `save` wrote. Loading never runs code."""
        data = files.read(path, _MAX_BYTES)
        with located(path):
            return cls.from_dict(data)

    def save(self, path: PathLike) -> None:
        """Write all the cases to one .toml or .json file."""
        for study in self.studies:
            study._require_savable()
        files.write(path, self.to_dict())

    def _cases_of(self, records: Inspections) -> Indices:
        """Each unit's case, or -1 if it has none."""
        by_name = {name: case for case, names in enumerate(self.units) for name in names}
        named = [by_name.get(name, -1) for name in records.units]
        shown_columns = {}
        for name in self.conditions[0]:
            if _has_column(records, name):
                found = records.per_unit(name, self._kind_of(name), required=False)
                shown_columns[name] = found.values.tolist()
        keys = [
            _key([conditions[name] for name in shown_columns]) for conditions in self.conditions
        ]
        complete = len(shown_columns) == len(self.conditions[0])
        # Cases that differ only in their first readings share a key, which then names none of them.
        counts = Counter(keys)
        by_key = {key: case for case, key in enumerate(keys) if complete and counts[key] == 1}
        cases = []
        for unit, case in enumerate(named):
            key = _key([values[unit] for values in shown_columns.values()])
            agrees = case >= 0 and all(a in (b, None) for a, b in zip(key, keys[case], strict=True))
            cases.append(case if agrees else by_key.get(key, -1))
        return np.array(cases, dtype=np.intp)

    def _kind_of(self, column: str) -> Literal["categories", "levels", "numbers"]:
        """What a column holds. Levels follow the readings into any other unit of measure."""
        values = [conditions[column] for conditions in self.conditions]
        if isinstance(values[0], str):
            return "categories"
        for name in ("failure_level", "new_level"):
            if values == [getattr(study.asset, name, None) for study in self.studies]:
                return "levels"
        return "numbers"


def _check_case(case: Any) -> None:
    whole = (
        isinstance(case, Mapping)
        and case.keys() == _CASE_KEYS.keys()
        and all(isinstance(case[key], kind) for key, kind in _CASE_KEYS.items())
        and all(isinstance(name, str) for name in case["units"])
        and all(isinstance(value, str | float | int) for value in case["conditions"].values())
    )
    if not whole:
        raise InputError("Give it a table of conditions, a list of units' names and a study.")


def _has_column(records: Inspections, name: str) -> bool:
    try:
        records.column(name)
    except InputError:
        return False
    return True


def _key(values: Sequence[float | str]) -> tuple[str | None, ...]:
    """Values as they are compared: without letter case or the last digits. A blank is None."""
    texts = (v.casefold() if isinstance(v, str) else f"{v + 0.0:.11g}" for v in values)
    return tuple(None if text in ("", "nan") else text for text in texts)


def load_study(path: PathLike) -> Study | FleetStudy:
    """What a study file holds: one study, or a fleet's."""
    try:
        return Study.load(path)
    except InputError:
        data = files.read(path, _MAX_BYTES)
        if not (isinstance(data, Mapping) and "cases" in data):
            raise
    with located(path):
        return FleetStudy.from_dict(data)


def gauges_for(source: Any, studies: Sequence[Study]) -> Sequence[NoisyGauge | None]:
    """The gauge of each of a source's studies. Under age replacement, only a Plan knows it."""
    own = [getattr(study.policy, "gauge", None) for study in studies]
    return getattr(source, "_gauges", ()) or own


def studies_for(
    source: Any, data: Any, verb: str
) -> tuple[Inspections, tuple[Study, ...], Indices]:
    """The records in the studies' unit of time, the studies, and each unit's index into them.

    `source` is a Study, a FleetStudy, a Plan or the path of a study file. A unit that belongs to no
    case is left out of the records, which then carry a warning that names it.
    """
    if isinstance(source, str | os.PathLike):
        source = load_study(source)
    if hasattr(source, "recommendation"):  # a Plan, whose layer lies above this one
        source = source.study
    if not isinstance(source, FleetStudy):
        source = require_policy(source, verb)
        records = read_inspections(data).in_time_unit(source.time_unit)
        return records, (source,), np.zeros(len(records.units), dtype=np.intp)

    studies = tuple(require_policy(study, verb) for study in source.studies)
    records = read_inspections(data).in_time_unit(source.time_unit)
    case = source._cases_of(records)
    if (case < 0).any():
        firsts = np.searchsorted(records.unit, np.flatnonzero(case < 0))
        problem = (
            f"The plan has no case for {listed([records.place(first) for first in firsts])}, by "
            f"name or by {quoted(source.conditions[0])}."
        )
        if (case < 0).all():
            raise InputError(f"{problem} Check that it is for these records, or plan again.")
        note = Caution(f"{problem} Such units are left out. Plan again to include them.")
        records = dataclasses.replace(records.select(case >= 0), notes=(*records.notes, note))
    return records, studies, case[case >= 0]
