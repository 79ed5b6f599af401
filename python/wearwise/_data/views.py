"""What `Inspections` gives of its units' other values, and of their failures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class UnitValues:
    """A column's value for each unit, in the order of `Inspections.units`.

    Attributes:
        name: The column's heading, as the source spells it.
        values: Floats with NaN for a blank, or else strings with "" for a blank.
        notes: What was assumed, in sentences.
    """

    name: str
    values: NDArray[Any]
    notes: tuple[str, ...]

    @property
    def numeric(self) -> bool:
        """Whether the values are numbers, as against categories."""
        return self.values.dtype.kind == "f"


@dataclass(frozen=True, eq=False)
class Failures:
    """The marked failures. The arrays have an entry for each, sorted by unit and then by time.

    Attributes:
        record: The index of the first record of the visit that found it.
        unit: The index into `Inspections.units`.
        time: The time of that visit.
        age: The time since the unit's last replacement before it, or else since time 0.
        level: The level read at the failure, or NaN if none was.
    """

    record: NDArray[np.intp]
    unit: NDArray[np.intp]
    time: NDArray[np.float64]
    age: NDArray[np.float64]
    level: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.record)
