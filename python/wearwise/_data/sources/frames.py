"""From a data frame, or a mapping of columns, to headings and cells."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from wearwise._data.limits import check_size
from wearwise._data.sources.cells import Cells, as_cell, objects, text
from wearwise._data.sources.foreign import as_input_error
from wearwise._errors import InputError, shown

SOURCE = "the table"


def read_columns(frame: object) -> tuple[list[str], list[Cells]]:
    """The headings and the columns of a pandas, Polars or Arrow table, or of a mapping."""
    with as_input_error("The table cannot be read", "Check it, or save it as CSV."):
        return _read_columns(frame)


def _reporting_column(name: object) -> contextlib.AbstractContextManager[None]:
    remedy = "Convert it to numbers, dates or text, or drop it."
    return as_input_error(f"Column {shown(name)} cannot be read", remedy)


def _read_columns(frame: object) -> tuple[list[str], list[Cells]]:
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        frame = {name: frame[name] for name in frame.dtype.names}
    named = frame if isinstance(frame, Mapping) else _frame_columns(frame)
    for name, values in named.items():
        flat = isinstance(values, Collection) and getattr(values, "ndim", 1) == 1
        if not flat or isinstance(values, str | bytes | Mapping | set):
            raise InputError(f"Column {shown(name)} must be a list of values, got {shown(values)}.")
    lengths = {len(values) for values in named.values()}
    if len(lengths) > 1:
        raise InputError(
            f"The columns have from {min(lengths):,} to {max(lengths):,} values. "
            "Give them one length, with None for a blank."
        )
    _check_shape(max(lengths, default=0), len(named))
    return [_heading(name) for name in named], [
        _cells(name, values) for name, values in named.items()
    ]


def _check_shape(rows: int, columns: int) -> None:
    check_size(SOURCE, rows=rows, columns=columns, cells=rows * columns)


def _frame_columns(native: Any) -> dict[Any, Any]:
    import narwhals as nw

    if nw.dependencies.is_pandas_like_series(native):
        native = native.to_frame("level" if native.name is None else native.name)
    if nw.dependencies.is_pandas_like_dataframe(native):
        index = native.index
        if any(name not in (None, *native.columns) for name in index.names) or (
            index.name is None and index.dtype.kind in "fmM"
        ):
            native = native.reset_index(allow_duplicates=True)
    if (arrow := nw.dependencies.get_pyarrow()) and isinstance(native, arrow.RecordBatch):
        native = arrow.table(native)
    try:
        frame = nw.from_native(native)
    except TypeError as error:
        raise InputError(
            "source must be a file, a pandas, Polars or Arrow table, or a dict of columns, "
            f"got {shown(native)}."
        ) from error
    except nw.exceptions.DuplicateError as error:
        raise InputError("Two columns of the table have the same name. Rename one.") from error
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    _check_shape(*frame.shape)
    return {series.name: _values(series) for series in frame.iter_columns()}


def _values(series: Any) -> Any:
    import narwhals as nw

    with _reporting_column(series.name):
        # NumPy has no integers of 128 bits.
        narrow = series.dtype not in (nw.Int128, nw.UInt128)
        whole = series.dtype.is_integer() and narrow and not series.null_count()
        return series.to_numpy() if whole or series.dtype.is_float() else series.to_list()


def _heading(name: object) -> str:
    return " ".join(text(as_cell(part)) for part in (name if isinstance(name, tuple) else (name,)))


def _cells(name: object, values: Any) -> Cells:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, np.ndarray):
        kind = values.dtype.kind
        if kind == "f" or (kind in "iu" and values.max(initial=0) <= 2**53):
            return values.astype(np.float64)
    with _reporting_column(name):
        values = values.to_pylist() if hasattr(values, "to_pylist") else values
        return objects([value if type(value) is str else as_cell(value) for value in values])
