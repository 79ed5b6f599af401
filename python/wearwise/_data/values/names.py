"""The names of units and of categories."""

import re
import unicodedata
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from wearwise._data.phrases import listed, quoted
from wearwise._data.values.numerals import BLANKS
from wearwise._data.values.table import Table

_MOST_NOTES = 5
_DITTOS = frozenset({'"', "''", "”", "„", "〃", "ditto", "dito", "do."})
_NO_NAMES = BLANKS - {"", "na", "none"}  # NA may be a unit's tag
# Accents, invisible marks, leading zeros, and separators unless between digits: 1-12 is not 11-2.
_IGNORED = re.compile(
    r"[\u0300-\u036f\u200b-\u200f\u2060\xad]|\x1b\[[\d;]*m|(?<![\d.])0+(?=\d)"
    r"|(?<=[^\W\d])[- _.]+(?=\w)|(?<=\d)[- _.]+(?=[^\W\d])"
)
_SEPARATOR = re.compile(r"(?<=\d)[- _]+(?=\d)")
_DIGITS = re.compile(r"[0-9]+")


def read_units(table: Table, columns: list[int]) -> tuple[list[str], NDArray[np.intp]]:
    """The names that some columns give together, and each row's index into them, or else -1."""
    names, codes = [""], np.zeros(len(table.rows), dtype=np.intp)
    for column in columns:
        names, codes = combine(names, codes, *_read_names(table, column))
    return names, codes


def combine(
    names: list[str], codes: NDArray[np.intp], parts: list[str], part_codes: NDArray[np.intp]
) -> tuple[list[str], NDArray[np.intp]]:
    """Names with a further part each, as in "belt 2 / left"."""
    if names == [""]:
        return parts, np.where(codes < 0, -1, part_codes)
    known = (codes >= 0) & (part_codes >= 0)
    pairs, inverse = np.unique(codes[known] * len(parts) + part_codes[known], return_inverse=True)
    joint = np.full(len(codes), -1)
    joint[known] = inverse
    return [f"{names[p // len(parts)]} / {parts[p % len(parts)]}" for p in pairs.tolist()], joint


def _read_names(table: Table, column: int) -> tuple[list[str], NDArray[np.intp]]:
    written, codes = table.distinct(column)
    names, places, lost = table.once("names", column, lambda: _tidy_names(written))
    codes = _without_dittos(table, column, names, places[codes])
    # A name that a formula has lost is not the one above it.
    return names, codes if lost else fill_down(table, column, codes)


def _without_dittos(
    table: Table, column: int, names: list[str], codes: NDArray[np.intp]
) -> NDArray[np.intp]:
    """A column's codes, with that of each ditto mark replaced by the one above it."""
    marks = [code for code, name in enumerate(names) if name.casefold() in _DITTOS]
    if not marks:
        return codes
    table.note(
        f"Read {quoted(names[i] for i in marks)} in {table.names([column])} as the name above."
    )
    return codes[np.maximum.accumulate(np.where(np.isin(codes, marks), 0, np.arange(len(codes))))]


def _tidy_names(written: list[str]) -> tuple[list[str], NDArray[np.intp], bool]:
    """The different names, each text's index into them, and whether any text stands for none."""
    tidy = [unicodedata.normalize("NFC", " ".join(name.split())) for name in written]
    kept = ["" if name.casefold() in _NO_NAMES else name for name in tidy]
    index = {"": -1}
    places = np.array([index.setdefault(name, len(index) - 1) for name in kept], np.intp)
    return list(index)[1:], places, kept != tidy


def fill_down(table: Table, column: int, codes: NDArray[np.intp]) -> NDArray[np.intp]:
    """A column's codes, with each -1 given the code above it if the column is written in blocks.

    That is so with merged cells, or a name typed once above its block: no name then follows itself.
    """
    named = codes >= 0
    repeated = named[1:] & (codes[1:] == codes[:-1])
    if named.all() or not named[:1].all() or repeated.any() or named.mean() > 0.5:
        return codes
    table.note(f"Filled the blank cells of {table.names([column])} with the name above them.")
    return np.asarray(codes[named][np.cumsum(named) - 1])


def read_categories(table: Table, column: int) -> tuple[list[str], NDArray[np.intp]]:
    """A column's categories, and each row's index into them, or -1 for a blank.

    Spellings that differ only in letter case, spacing or a last full stop are one category.
    It goes under the commonest of them.
    """
    written, codes = table.distinct(column)
    blanks = (BLANKS - {"none"}) | table.missing  # a lining or a coating may be "none"
    index: dict[str, int] = {}
    names: list[str] = []
    merged = np.full(len(written), -1)
    for code in np.argsort(-np.bincount(codes), kind="stable").tolist():
        name = unicodedata.normalize("NFC", " ".join(written[code].split()))
        if name.casefold() in blanks:
            continue
        key = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".")
        merged[code] = place = index.setdefault(key, len(names))
        if place == len(names):
            names.append(name)
        elif name != names[place] and len(table.notes) < _MOST_NOTES:
            table.note(
                f"Read {quoted([name])} in {table.names([column])} as {quoted([names[place]])}."
            )
    return names, merged[codes]


def in_natural_order(
    table: Table, names: list[str], codes: NDArray[np.intp]
) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    """The names in use, with 2 before 10, so that the order of the rows cannot matter."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(names))).tolist()
    keys = {i: _DIGITS.sub(lambda run: run[0].zfill(20), names[i].casefold()) for i in used}
    used.sort(key=lambda i: (keys[i], names[i]))
    _warn_of_twins(table, [names[i] for i in used])
    rank = np.zeros(len(names), dtype=np.intp)
    rank[used] = np.arange(len(used))
    return tuple(names[i] for i in used), rank[codes]


def _warn_of_twins(table: Table, names: list[str]) -> None:
    """Warn of names that differ only in letter case, accents, spacing or leading zeros."""
    text = unicodedata.normalize("NFKD", "\n".join(names)).casefold()
    keys = _SEPARATOR.sub(" ", _IGNORED.sub("", text)).split("\n")
    if len(set(keys)) == len(keys) or len(keys) != len(names):
        return
    alike = defaultdict(list)
    for key, name in zip(keys, names, strict=True):
        alike[key].append(name)
    first, *others = (group for group in alike.values() if len(group) > 1)
    more = f" So were {listed([quoted(group) for group in others], 'and also')}." if others else ""
    table.warn(
        f"{quoted(first)} were read as different units.{more} If they are one, spell it alike."
    )
