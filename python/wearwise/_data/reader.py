"""Reading inspection records."""

import csv
from pathlib import Path

import numpy as np

from wearwise._data.inspections import Inspections
from wearwise._errors import InputError
from wearwise._files import PathLike, read_bytes


def read_inspections(source: PathLike | Inspections) -> Inspections:
    """Read a CSV file with the columns unit, time and level, each in the user's own unit."""
    if isinstance(source, Inspections):
        return source
    lines = read_bytes(source, limit=2**28).decode("utf-8-sig").splitlines()
    try:
        records = [(r["unit"], float(r["time"]), float(r["level"])) for r in csv.DictReader(lines)]
        names, times, levels = zip(*records, strict=True)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} needs the columns unit, time and level.") from error
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    unit = np.array([codes[name] for name in names], dtype=np.intp)
    order = np.lexsort((times, unit))
    return Inspections(
        units=tuple(codes),
        unit=unit[order],
        time=np.array(times)[order],
        level=np.array(levels)[order],
        event=np.zeros(len(order), dtype=np.int8),
        row=order + 2,
        source=Path(source).name,
    )
