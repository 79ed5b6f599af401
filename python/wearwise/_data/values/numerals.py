"""Numbers as people write them: decimal commas, grouped thousands, a unit after each."""

import contextlib
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise._data.sources.cells import Cells, distinct, texts

# What a spreadsheet shows, in English and in some other languages, where a formula has failed.
_ERRORS = (
    "#n/a #ref! #value! #div/0! #name? #num! #null! #spill! #calc! #error! #nv #bezug! #wert! "
    "#zahl! #valeur! #nom? #nombre! #n/d #¡ref! #¡valor! #¡div/0! #rif! #valore! #valor! #n/b "
    "#verw! #waarde! err:502 err:504 err:508 err:522"
)
ERROR_VALUES = frozenset(_ERRORS.split())
BLANKS = ERROR_VALUES | frozenset(
    {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null"}
    | {"none", "missing", r"\n"}
)
_BLOCK = 8192
_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {
    ord(odd): usual for odd, usual in zip("−–’\xa0\u202f\u2009", "--'   ", strict=True)
}
_NUMBER = re.compile(
    r"(?:'|=\")?([-+]?[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d+)?)\"? ?(%|°?[^\W\d_]{1,12}\.?)?"
)
# With each decimal mark, a whole number or one in groups of three, then any fraction.
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_UNGROUPED = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where a cell is blank or `bad`, and the unit written in its cells."""

    values: NDArray[np.float64]
    bad: NDArray[np.bool_]
    suffix: str = ""


def _parts(cell: str) -> tuple[str, str]:
    """A cell's number and its unit. The number is empty if there is none."""
    match = len(cell) < 100 and _NUMBER.fullmatch(
        cell if cell.isascii() else cell.translate(_TO_ASCII)
    )
    return (match[1], match[2] or "") if match else ("", "")


def _marks(number: str) -> list[str]:
    return [mark for mark, spelling in _SPELLING.items() if number and spelling.fullmatch(number)]


def is_number(cell: str) -> bool:
    """Whether trimmed text is a number under either decimal mark."""
    return bool(_marks(_parts(cell)[0]))


def decimal_evidence(cells: Cells) -> tuple[str | None, str | None]:
    """The decimal mark that a column's text proves, or else a cell that reads two ways (1,250)."""
    if cells.dtype != object:
        return None, None
    doubtful = None
    for start in range(0, len(cells), _BLOCK):
        for cell in dict.fromkeys(cells[start : start + _BLOCK].tolist()):
            if type(cell) is str and ("." in cell or "," in cell):
                marks = _marks(_parts(cell.strip())[0])
                if len(marks) == 1:
                    return marks[0], None
                if marks and doubtful is None:
                    doubtful = cell.strip()
    return None, doubtful


def parse_numbers(cells: Cells, decimal: str, missing: Collection[str] = ()) -> Numbers:
    """The numbers in a column. `missing` holds further texts, in lower case, that mean a blank."""
    if missing:
        names, codes = distinct(cells)
        gone = np.array([name.casefold() in missing for name in names], dtype=bool)[codes]
        cells = np.where(gone, "" if cells.dtype == object else np.nan, cells)
    if cells.dtype != object:
        return Numbers(cells, np.zeros(len(cells), dtype=bool))
    with contextlib.suppress(TypeError, ValueError):
        blocks = np.split(cells, range(_BLOCK, len(cells), _BLOCK))
        values = np.concatenate([_parse_plain(block.tolist(), decimal) for block in blocks])
        return Numbers(values, np.zeros(len(cells), dtype=bool))
    written = np.array([type(cell) is str for cell in cells.tolist()], dtype=bool)
    names, codes = distinct(cells[written])
    parsed = _parse_spelt(names, decimal)
    values, bad = np.where(written, np.nan, cells).astype(np.float64), written.copy()
    values[written], bad[written] = parsed.values[codes], parsed.bad[codes]
    return Numbers(values, bad, parsed.suffix)


def _parse_plain(written: list[str], decimal: str) -> NDArray[np.float64]:
    """The fast way, which raises an error unless all cells are bare numbers or blank text."""
    joined = "\0".join(written)
    if "_" in joined or (decimal == "," and "." in joined):  # float() takes 1_0 for 10
        raise ValueError(decimal)
    if decimal == ",":
        written = [cell.replace(",", ".") for cell in written]
    try:
        return np.fromiter(map(float, written), np.float64, len(written))
    except ValueError:
        return np.array([np.nan if c.strip().casefold() in BLANKS else float(c) for c in written])


def _parse_spelt(names: list[str], decimal: str) -> Numbers:
    parts = [_parts(name) for name in names]
    suffixes = [suffix for number, suffix in parts if number]
    suffix = next(filter(None, suffixes), "")
    if len(set(suffixes)) > 1 and any(n and not s and n.strip("0.,") for n, s in parts):
        suffix = ""  # among bare numbers, "5 %" or "2k" may be on another scale
    values = np.full(len(names), np.nan)
    for index, (number, unit) in enumerate(parts):
        if number and unit in ("", suffix) and _SPELLING[decimal].fullmatch(number):
            values[index] = float(number.translate(_UNGROUPED[decimal]))
    blank = np.array([name.casefold() in BLANKS for name in names], dtype=bool)
    return Numbers(values, np.isnan(values) & ~blank, suffix)


def sample(cells: Cells, size: int = 200) -> list[str]:
    """The text of up to `size` filled cells, spread over a column."""
    spread = texts(cells[:: len(cells) // size + 1])
    if "" in spread:
        filled = cells[cells != ""] if cells.dtype == object else cells[~np.isnan(cells)]
        spread = texts(filled[:: len(filled) // size + 1])
    return [cell for cell in spread if cell.casefold() not in BLANKS]
