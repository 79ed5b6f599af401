"""The sizes of the sheets of Excel's binary workbooks, .xls and .xlsb.

The records are those of Microsoft's specifications [MS-XLS], [MS-XLSB] and [MS-CFB].
"""

import struct
from collections.abc import Iterator

import numpy as np

from wearwise._data.sources.extent import Extent, Survey

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA  # any higher number marks the end of a chain, or a free sector

# Records of .xls.
_BOUND_SHEET, _END, _DIMENSIONS, _FORMULA, _BOOL_OR_ERROR, _MANY_NUMBERS = (
    0x85,
    0xA,
    0x200,
    6,
    0x205,
    0xBD,
)
_XLS_VALUES = {_FORMULA, _BOOL_OR_ERROR, 0x203, 0x204, 0x27E, 0xFD, 0xD6}
# Records of .xlsb.
_ROW, _BUNDLED_SHEET, _XLSB_VALUES, _XLSB_ERRORS = 0, 0x9C, range(2, 12), (3, 11)


def survey_xls(content: bytes) -> Survey:
    """The sheets of an .xls file."""
    stream = _workbook_stream(content)
    starts = [
        int.from_bytes(body[:4], "little")
        for kind, body in _xls_records(stream, 0)
        if kind == _BOUND_SHEET
    ]
    extents = {start: _xls_extent(stream, start) for start in set(starts)}
    return Survey({place: extents[start] for place, start in enumerate(starts)}, on_opening=True)


def _xls_records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        if kind == _END:
            return
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _xls_extent(stream: bytes, start: int) -> Extent:
    extent = Extent()
    for kind, body in _xls_records(stream, start):
        if kind in _XLS_VALUES:
            row, column = struct.unpack_from("<HH", body)
            extent.add(row, column)
            if kind == _BOOL_OR_ERROR and body[7] == 1:
                extent.errors[row, column] = _ERRORS.get(body[6], "#N/A")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                extent.errors[row, column] = _ERRORS.get(body[8], "#N/A")
        elif kind == _MANY_NUMBERS:
            row, column = struct.unpack_from("<HH", body)
            count = len(body) // 6 - 1
            extent.add(row, column + count - 1, count)
        elif kind == _DIMENSIONS:
            top, bottom, left, right = struct.unpack_from(
                "<IIHH" if len(body) > 10 else "<HHHH", body
            )
            extent.reserved += abs(bottom - top) * abs(right - left)
    return extent


def _workbook_stream(content: bytes) -> bytes:
    """The workbook within a compound file, whose streams are chains of sectors."""
    size, small_size = (1 << shift for shift in struct.unpack_from("<HH", content, 30))
    directory, _, smallest, small_table, _, more = struct.unpack_from("<6I", content, 48)
    sectors = memoryview(content)[size:]

    def numbers(data: bytes | memoryview) -> list[int]:
        found: list[int] = np.frombuffer(data, "<u4", len(data) // 4).tolist()
        return found

    def joined(places: list[int], store: memoryview, step: int) -> bytes:
        if len(places) * step > len(content) + step:
            raise ValueError("its sectors form a loop")
        return b"".join(store[i * step : (i + 1) * step] for i in places if i < _LAST_SECTOR)

    def chain(place: int, table: list[int]) -> list[int]:
        places: list[int] = []
        while place < len(table) and len(places) <= len(table):
            places.append(place)
            place = table[place]
        return places

    listed = numbers(content[76:512])
    for _ in range(len(content) // size):
        if more >= _LAST_SECTOR:
            break
        *further, more = numbers(sectors[more * size : (more + 1) * size])
        listed += further
    table = numbers(joined([i for i in listed if i < _LAST_SECTOR], sectors, size))
    entries = joined(chain(directory, table), sectors, size)
    streams = {
        entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].casefold():
        struct.unpack_from("<II", entries, at + 116)
        for at in reversed(range(0, len(entries), 128))
    }  # fmt: skip
    if "workbook" not in streams and "book" not in streams:
        raise ValueError("it holds no readable workbook")
    first, length = streams.get("workbook") or streams["book"]
    if length >= smallest:
        return joined(chain(first, table), sectors, size)[:length]
    # Short streams share the root's, and have smaller sectors and a table of their own.
    root = joined(chain(struct.unpack_from("<I", entries, 116)[0], table), sectors, size)
    small = numbers(joined(chain(small_table, table), sectors, size))
    return joined(chain(first, small), memoryview(root), small_size)[:length]


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number() -> int:
        """Seven bits to a byte, of which the eighth says that another follows."""
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            byte = stream[at]
            at, value = at + 1, value | (byte & 127) << shift
            if byte < 128:
                break
        return value

    while at + 1 < len(stream):
        kind, size = number(), number()
        at += size
        yield kind, stream[at - size : at]


def xlsb_keys(listing: bytes) -> list[str]:
    """The key under which each sheet of an .xlsb workbook is filed."""
    bodies = (body for kind, body in _xlsb_records(listing) if kind == _BUNDLED_SHEET)
    keyed = (body for body in bodies if body[8:12] != b"\xff" * 4)
    return [b[12 : 12 + 2 * int.from_bytes(b[8:12], "little")].decode("utf-16-le") for b in keyed]


def xlsb_extent(stream: bytes) -> Extent:
    """The size of a sheet of an .xlsb workbook."""
    extent, row = Extent(), 0
    for kind, body in _xlsb_records(stream):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_VALUES:
            column = int.from_bytes(body[:4], "little")
            extent.add(row, column)
            if kind in _XLSB_ERRORS:
                extent.errors[row, column] = _ERRORS.get(body[8], "#N/A")
    return extent
