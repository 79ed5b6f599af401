"""Finding the columns that give each row's unit of measure, such as mm or in."""

import dataclasses

from wearwise._data.columns.finder import Finder
from wearwise._data.columns.hints import GENERIC_LEVEL_WORDS
from wearwise._data.columns.roles import Columns
from wearwise._data.values import measures
from wearwise._data.values.vocabulary import role, time_unit, words

_HEADING_WORDS = frozenset(
    words("unit units uom um einheit masseinheit unite unidad unita eenheid enhet jednostka")
)
_JOINING_WORDS = frozenset(words("of de di measure measurement meas mesure medida misura eng"))
_SURE_HEADINGS = ("uom", "unitofmeasure", "unitofmeasurement", "masseinheit", "unitedemesure")


def set_aside_measures(finder: Finder) -> list[int]:
    """Take the columns of units of measure, before one headed "unit" is taken for the names."""
    found = [
        i for i in finder.having("unit", "other", "level", "time", "") if _holds_measures(finder, i)
    ]
    if len(named := finder.having("unit")) == 1 and finder.variety(named[0]) == 1:
        found = [i for i in found if i not in named]  # it is the name of the table's one unit
    return finder.claim(found)


def with_measures(finder: Finder, columns: Columns, found: list[int]) -> Columns:
    """`columns`, with those of `found` that speak of its times and of its levels."""
    table = finder.table
    for column in found:
        if all(map(time_unit, table.sample(column))):
            of_times = _speaks_of(finder, column, columns.time, "time")
            if of_times and column - 1 not in columns.levels and not finder.dated([columns.time]):
                columns = dataclasses.replace(columns, time_units=column)
        elif _speaks_of(finder, column, columns.levels[0], "level") and (
            columns.level_units is None or column - 1 in columns.levels
        ):
            columns = dataclasses.replace(columns, level_units=column)
    return columns


def _holds_measures(finder: Finder, column: int) -> bool:
    table = finder.table
    cells, heading = set(table.sample(column)), words(table.headings[column])
    if table.is_numeric(column):
        return False
    if "".join(heading) in _SURE_HEADINGS:
        return True
    # Units may be named A and C, or M and N, so some cell must be longer than a letter.
    longer = (
        any(len(cell) > 1 or not cell.isalpha() for cell in cells) or finder.role(column) == "other"
    )
    headed = not _HEADING_WORDS.isdisjoint(heading)
    known = measures.is_measure if headed else measures.is_length
    return (
        longer
        and all(map(known, cells))
        and all(known(n) for n in table.distinct(column)[0] if not table.is_blank(n))
    )


def _speaks_of(finder: Finder, column: int, measured: int, what: str) -> bool:
    """Whether a column such as "UoM" or "wear unit" is about `measured`, and not another column."""
    headings = finder.table.headings
    subject = set(words(headings[column])) - _HEADING_WORDS - _JOINING_WORDS
    if subject & set(words(headings[measured])):
        return True
    if any(subject & set(words(headings[i])) for i in finder.numeric(list(finder.free))):
        return False
    if subject and not _HEADING_WORDS.isdisjoint(words(headings[column])):
        return (
            subject <= GENERIC_LEVEL_WORDS
            if what == "level"
            else role(" ".join(subject))[0] == what
        )
    beside_another = column - 1 in finder.free and finder.table.is_numeric(column - 1)
    return not beside_another or any(map(measures.is_length, finder.table.sample(column)))
