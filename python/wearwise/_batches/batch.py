"""The result of many evaluations or optimisations."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._batches.jobs import LIMIT_COST, Block
from wearwise._batches.table import Table, preview
from wearwise._bridge.studies import STATUSES
from wearwise._display import Section, plain
from wearwise._errors import InputError, shown, suggestion
from wearwise._optimize.limits import LIMITS
from wearwise._parts.study import Study
from wearwise._verbs.rates import Rates, split_figures

_SHOWN_MESSAGES = 3


@dataclass(frozen=True, repr=False, eq=False)
class Batch(Table):
    """The figures of an `Evaluation`, in the same units, as arrays with an entry for each row.

    Every array has the shape to which the `inputs` broadcast. `values` holds the numbers that an
    optimisation chose. Both are keyed by path, and `batch[path]` looks in either. A row whose
    `status` is not "ok" holds NaN, and its `message` says why. Under a `max_failure_rate`,
    `limit_cost` is what that limit adds to each cost rate.
    """

    inputs: dict[str, Floats]
    values: dict[str, Floats]
    cost_rate: Floats
    availability: Floats
    rates: Rates[Floats]
    cost_by_cause: Rates[Floats]
    error: Floats
    _codes: NDArray[np.int8]
    _messages: dict[tuple[int, ...], str]
    _study: Study
    limit_cost: Floats | None = None

    @classmethod
    def _of(
        cls,
        study: Study,
        inputs: Mapping[str, Floats],
        block: Block,
        shape: tuple[int, ...],
        order: Sequence[int],
    ) -> Self:
        """The batch whose rows, with the axes of `shape` taken in `order`, are those of `block`."""
        stored, back = [shape[axis] for axis in order], np.argsort(order).tolist()

        def shaped(column: NDArray[Any]) -> NDArray[Any]:
            return column.reshape(stored).transpose(back)

        def index(row: int) -> tuple[int, ...]:
            place = np.unravel_index(row, stored)
            return tuple(int(place[axis]) for axis in back)

        rows, values = block.rows, {name: shaped(c) for name, c in block.values.items()}
        limit_cost = values.pop(LIMIT_COST, None)
        return cls(
            {path: np.broadcast_to(array, shape) for path, array in inputs.items()},
            values,
            *split_figures([shaped(column) for column in rows.figures]),
            shaped(rows.error),
            shaped(rows.status),
            {index(row): message for row, message in rows.messages.items()},
            study,
            limit_cost,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of every array."""
        return self._codes.shape

    @property
    def present_value(self) -> Floats:
        """Each row's cost rate over its discount rate. It is infinite with no discounting."""
        rate = self.inputs.get("costs.discount_rate", self._study.costs.discount_rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.cost_rate == 0, 0.0, self.cost_rate / rate)

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Whether each row has a result."""
        return np.asarray(self._codes == 0)

    @functools.cached_property
    def status(self) -> NDArray[np.str_]:
        """Each row's "ok", or else "invalid", "unsupported", "limit" or "inaccurate"."""
        return np.asarray(np.array(STATUSES)[self._codes], dtype="U11")

    @functools.cached_property
    def message(self) -> NDArray[np.object_]:
        """Why each failed row failed, and on what bounds each optimum rests; otherwise ""."""
        messages = np.full(self.shape, "", dtype=object)
        for index in {*map(tuple, np.argwhere(self._codes).tolist()), *self._messages}:
            messages[index] = self._message(index)
        return messages

    def _message(self, index: tuple[int, ...]) -> str:
        if index in self._messages or not self._codes[index]:
            return self._messages.get(index, "")
        numbers = {path: float(column[index]) for path, column in self.inputs.items()}
        try:
            for name in [name for name in LIMITS if name in numbers]:
                LIMITS[name].rule.check(name, numbers.pop(name))
            self._study.updated(numbers)
        except InputError as error:
            return str(error)
        return "These numbers do not make a valid study. Check them."

    def study(self, *index: int) -> Study:
        """The study of one row, with its inputs and chosen values. Give an index for each axis."""
        try:
            place = tuple(range(n)[i] for n, i in zip(self.shape, index, strict=True))
        except (IndexError, TypeError, ValueError):
            raise InputError(
                f"{shown(index)} is no row of a batch of shape {self.shape}. "
                "Give a whole number for each axis, counting from 0."
            ) from None
        if self._codes[place]:
            raise InputError(f"Row {_row_name(place)} has no result. {self._message(place)}")
        columns = (self.inputs | self.values).items()
        return self._study.updated({p: float(c[place]) for p, c in columns if p not in LIMITS})

    def __getitem__(self, name: str) -> NDArray[Any]:
        """The array that `columns` has under `name`, in the batch's shape."""
        if name in ("status", "message"):
            return np.asarray(getattr(self, name))
        numbers = self._numbers()
        if name not in numbers:
            raise KeyError(f"The batch has no column {shown(name)}. {suggestion(name, numbers)}")
        return numbers[name]

    def __len__(self) -> int:
        return self._codes.size

    def _numbers(self) -> dict[str, Floats]:
        figures = {name: getattr(self, name) for name in ("cost_rate", "availability", "error")}
        for group in ("rates", "cost_by_cause"):
            figures |= {f"{group}.{name}": c for name, c in vars(getattr(self, group)).items()}
        if self.limit_cost is not None:
            figures[LIMIT_COST] = self.limit_cost
        return self.inputs | self.values | figures

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as a flat array: inputs, chosen values, figures, status and message."""
        columns = self._numbers() | {"status": self.status, "message": self.message}
        return {name: column.ravel() for name, column in columns.items()}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that JSON can hold. The keys are the attributes' names."""
        return super().to_dict() | {"status": plain(self.status), "message": plain(self.message)}

    def _sections(self) -> Sequence[Section]:
        columns: dict[str, NDArray[Any]] = self.inputs | self.values
        columns |= {"cost rate": self.cost_rate, "availability": self.availability}
        if self.limit_cost is not None:
            columns["limit cost"] = self.limit_cost
        failed = np.argwhere(self._codes)
        title = f"{len(self):,} row{'' if len(self) == 1 else 's'}"
        if len(failed):
            columns["status"] = self.status
            title += f", of which {len(failed):,} failed"
        noted = sorted(index for index in self._messages if not self._codes[index])
        first = [*map(tuple, failed[:_SHOWN_MESSAGES].tolist()), *noted][:_SHOWN_MESSAGES]
        notes = [f"Row {_row_name(index)}: {self._message(index)}" for index in first]
        if more := len(failed) + len(noted) - len(first):
            notes.append(f"{more:,} more have a message.")
        return [preview(title, columns, notes)]


def _row_name(index: tuple[int, ...]) -> str:
    return str(index[0] if len(index) == 1 else index)
