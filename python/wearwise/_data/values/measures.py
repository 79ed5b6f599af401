"""Units of measure, and the conversion of readings that are in more than one."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._data.phrases import option, quoted, row_list
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import time_unit
from wearwise._errors import InputError, shown

# Each unit's size, in the first unit of its kind, and then its spellings.
_UNITS = {
    "length": {
        1.0: "mm millimeter millimetre",
        1e-6: "nm nanometer nanometre",
        1e-3: "um µm μm micron micrometer micrometre",
        10.0: "cm centimeter centimetre",
        1e3: "m meter metre",
        25.4: 'in inch inches " ″ zoll pouce pulgada pulg',
        0.0254: "mil thou",
        25.4 / 32: "32nd",
        304.8: "ft foot feet",
    },
    "mass": {1.0: "g gram", 1e-3: "mg", 1e3: "kg", 28.349523125: "oz", 453.59237: "lb"},
    "pressure": {1.0: "kpa", 1e-3: "pa", 1e3: "mpa", 100.0: "bar", 0.1: "mbar", 6.894757293: "psi"},
    "speed": {1.0: "mm/s", 25.4: "in/s ips", 1e3: "m/s"},
    "charge": {1.0: "ah", 1e-3: "mah"},
    "roughness": {1.0: "m/km mm/m", 25.4 / 1609.344: "in/mi"},
    "share": {1.0: "% percent pct", 1e-4: "ppm"},
}
_SIZES = {
    spelling: (kind, size)
    for kind, sizes in _UNITS.items()
    for size, spellings in sizes.items()
    for spelling in spellings.split()
}
_UNCONVERTED = "°c °f degc degf c k v mv a ma ohm db hz rpm n kn deg °"
_KINDS = frozenset((*_UNITS, *_UNCONVERTED.split()))


def _size(name: str) -> tuple[str, float]:
    """A unit's kind and size. One that does not convert is a kind of its own."""
    word = name.casefold().replace("μ", "u").strip(" .")
    return _SIZES.get(word) or _SIZES.get(word.removesuffix("s")) or (word, 1.0)


def is_length(name: str) -> bool:
    """Whether a cell names a unit of length."""
    return _size(name)[0] == "length"


def is_measure(name: str) -> bool:
    """Whether a cell names a unit of measure or of time."""
    kind = _size(name)[0]
    return kind in _KINDS or (name.isalpha() and time_unit(name) is not None)


def agree(names: Iterable[str]) -> bool:
    """Whether all of these units, but for blanks, are the same."""
    return len({_size(name) for name in names if name}) < 2


def in_heading(heading: str) -> str:
    """The unit in a heading's brackets, or "" if it has none that converts."""
    found = re.search(r"[(\[]([^)\]]*)", heading)
    return found[1].strip() if found and _size(found[1])[0] in _UNITS else ""


def stated_units(table: Table, column: int, needed: Indices) -> tuple[list[str], Indices]:
    """The units that a column names in the rows `needed`, and each of those rows' index into them.

    The commonest comes first. A blank takes the unit of all the others, and is an error if
    they have several.
    """
    written, codes = table.distinct(column)
    counts = np.bincount(codes[needed])
    used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    codes = np.argsort(np.argsort(-counts, kind="stable"))[codes[needed]]
    names = ["" if table.is_blank(written[code]) else written[code] for code in used.tolist()]
    filled = [name for name in names if name] or [""]
    if "" in names and len({time_unit(name) or _size(name) for name in filled}) > 1:
        blank = np.array([not name for name in names])[codes]
        raise InputError(
            f"{table.source}: {table.names([column])} mixes {quoted(filled)}, and is blank in "
            f"{row_list(table.rows[needed[blank]])}. Fill it in."
        )
    return [name or filled[0] for name in names], codes


def level_factors(names: Sequence[str], wanted: str | None, where: str, selection: str) -> Floats:
    """What converts readings in each of these units to the `wanted` one.

    With none wanted, all must be the same unit, since a failure level could be in any of them.
    `where` names the place that states the units, and `selection` says how to read one of them.
    """
    sizes = [_size(name) for name in names]
    if len({kind for kind, _ in sizes}) > 1:
        raise InputError(f"{where} mixes {quoted(names)}, which do not convert. {selection}")
    if wanted is None:
        if len(set(sizes)) > 1:
            raise InputError(
                f"{where} mixes {quoted(dict.fromkeys(names))}. Say which unit the failure level "
                f"is in, as in {option('level_unit', names[0])}, to convert the readings."
            )
        return np.ones(len(names))
    kind, size = _size(wanted)
    if kind != sizes[0][0]:
        stated = f"gives the readings in {shown(names[0])}" if names[0] else "states no unit"
        raise InputError(
            f"{where} {stated}, so they cannot be converted to {shown(wanted)}. Change "
            f"{option('level_unit')}, or leave it out."
        )
    return np.array([own / size for _, own in sizes])
