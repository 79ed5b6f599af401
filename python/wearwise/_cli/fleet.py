"""A fleet file: a row for each asset, with dotted paths among its headings."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._batches.inputs import read_inputs
from wearwise._data.options import OPTION_RULES
from wearwise._data.tables import read_table
from wearwise._errors import InputError, shown
from wearwise._optimize.limits import LIMITS
from wearwise._parts import paths
from wearwise._parts.study import Study


class Fleet(NamedTuple):
    """What a fleet file holds."""

    inputs: dict[str, Floats]
    others: list[tuple[str, list[str]]]  # the columns that only pass through
    unread: dict[tuple[str, int], str]  # by path and row, the text that is no number
    row_numbers: list[int]  # in the file
    notes: list[str]


def _path(heading: str) -> str | None:
    """The path that a heading names, or seems meant to. Any other heading is the user's own."""
    name = re.sub(r"\s*\.\s*", ".", heading.strip().casefold()).replace(" ", "_")
    root, dot, rest = name.partition(".")
    meant = dot and rest and difflib.get_close_matches(root[:20], list(Study._rules), 1, 0.8)
    return name if meant or name in LIMITS else None


def _path_count(headings: Sequence[str]) -> int:
    return sum(_path(heading) is not None for heading in headings)


def read_fleet(file: Path, study: Study, **options: object) -> Fleet:
    """Read a CSV file or a workbook. `options` are those of `read_table`."""
    checked = {name: OPTION_RULES[name].check(name, value) for name, value in options.items()}
    table = read_table(file, score=_path_count, **checked)
    fleet = Fleet({}, [], {}, table.rows.tolist(), table.notes)
    numbers = [path for path, value in paths.walk(study) if isinstance(value, float)]
    for column, heading in enumerate(table.headings):
        texts = table.texts(column)
        if (path := _path(heading)) is None:
            if heading or any(texts):
                fleet.others.append((heading, texts))
            word = re.sub(r"\W+", "_", heading.casefold())
            for alike in numbers:
                if word in (alike.replace(".", "_"), alike.rpartition(".")[2]):
                    table.note(
                        f"The column {shown(heading)} only passes through. "
                        f"To use its numbers, head it {alike}."
                    )
            continue
        try:
            (path,) = read_inputs(study, {path: 0.0}, table.source)
        except InputError as error:
            raise InputError(
                f"{table.source}, column {shown(heading)}: {error} "
                "If the column is only to pass through, take the dot out of its heading."
            ) from None
        if path in fleet.inputs:
            raise InputError(f"{table.source} has two columns for {path}. Remove one.")
        parsed = table.numbers(column)
        if parsed.suffix:
            flagged = np.array([text.endswith(parsed.suffix) for text in texts]) | parsed.bad
            raise table.fault(
                column, flagged, "has a unit. Give bare numbers in the study's units."
            )
        fleet.inputs[path] = parsed.values
        for row in np.flatnonzero(np.isnan(parsed.values)).tolist():
            fleet.unread[path, row] = texts[row]
    if not fleet.inputs:
        raise InputError(
            f"{table.source} has no column whose heading is a path into the study. "
            f"Head a column with one, such as {numbers[0]}."
        )
    return fleet._replace(inputs=read_inputs(study, fleet.inputs, table.source))
