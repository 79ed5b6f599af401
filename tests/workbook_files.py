"""The least that each format of workbook needs, from cells given as {(row, column): value}.

A value is a number, a text, or ERROR for #REF!. Rows and columns count from 0.
"""

import io
import itertools
import struct
import zipfile

ERROR = object()
_REF = 23
_RELATIONS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="rId1" Target="{}" Type="http://schemas.openxmlformats.org/officeDocument/'
    '2006/relationships/{}"/></Relationships>'
)


def _archive(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def _excel_archive(suffix, book, sheet):
    return _archive(
        {
            "_rels/.rels": _RELATIONS.format(f"xl/workbook.{suffix}", "officeDocument"),
            f"xl/workbook.{suffix}": book,
            f"xl/_rels/workbook.{suffix}.rels": _RELATIONS.format(
                f"worksheets/a.{suffix}", "worksheet"
            ),
            f"xl/worksheets/a.{suffix}": sheet,
        }
    )


def _rows(cells):
    for row, group in itertools.groupby(sorted(cells), key=lambda place: place[0]):
        yield row, [(column, cells[row, column]) for _, column in group]


def xlsx(cells):
    """Its cells have no addresses, as the format allows."""
    rows = ""
    for row, values in _rows(cells):
        rows, place = rows + f'<row r="{row + 1}">', 0
        for column, value in values:
            kind = "e" if value is ERROR else "str" if isinstance(value, str) else "n"
            text = "#REF!" if value is ERROR else value
            rows, place = (
                rows + "<c/>" * (column - place) + f'<c t="{kind}"><v>{text}</v></c>',
                column + 1,
            )
        rows += "</row>"
    book = (
        '<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">'
        '<sheets><sheet name="S" sheetId="1" r:id="rId1"/></sheets></workbook>'
    )
    return _excel_archive("xml", book, f"<worksheet><sheetData>{rows}</sheetData></worksheet>")


def ods(cells, repeats=1):
    rows, above = "", 0
    for row, values in _rows(cells):
        if row > above:
            rows += f'<table:table-row table:number-rows-repeated="{row - above}">'
            rows += "<table:table-cell/></table:table-row>"
        rows, above, place = (
            rows + f'<table:table-row table:number-rows-repeated="{repeats}">',
            row + 1,
            0,
        )
        for column, value in values:
            if column > place:
                rows += f'<table:table-cell table:number-columns-repeated="{column - place}"/>'
            kind = f'"float" office:value="{value}"' if not isinstance(value, str) else '"string"'
            if value is ERROR:
                kind, value = '"string" office:string-value="" calcext:value-type="error"', "#REF!"
            rows += f"<table:table-cell office:value-type={kind}>"
            rows += f"<text:p>{value}</text:p></table:table-cell>"
            place = column + 1
        rows += "</table:table-row>"
    table = (
        f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    )
    return _archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def xlsb(cells):
    def record(kind, body=b""):
        start = bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
        return start + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, bytes(16)) + record(0x91)
    for row, values in _rows(cells):
        sheet += record(0, struct.pack("<I13x", row))
        for column, value in values:
            place = struct.pack("<I4x", column)
            if value is ERROR:
                sheet += record(3, place + bytes([_REF]))
            elif isinstance(value, str):
                sheet += record(6, place + wide(value))
            else:
                sheet += record(5, place + struct.pack("<d", value))
    book = (
        record(0x9C, bytes(8) + wide("rId1") + wide("S"))
        + record(0x90)
        + record(0x9D)
        + record(0x84)
    )
    return _excel_archive("bin", book, sheet + record(0x92) + record(0x82))


def xls(cells, sheets=1):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    sheet = record(0x809, struct.pack("<HH12x", 0x600, 0x10))
    for (row, column), value in sorted(cells.items()):
        place = struct.pack("<HH2x", row, column)
        if value is ERROR:
            sheet += record(0x205, place + bytes([_REF, 1]))
        elif isinstance(value, str):
            sheet += record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        else:
            sheet += record(0x203, place + struct.pack("<d", value))
    sheet += record(0xA)
    stream = record(0x809, struct.pack("<HH12x", 0x600, 5))
    for number in range(sheets):
        start = 24 + 13 * sheets + number * len(sheet)
        stream += record(0x85, struct.pack("<I2xBxB", start, 1, ord("A") + number))
    stream = (stream + record(0xA) + sheet * sheets).ljust(4096, b"\0")

    # A compound file of ten sectors: their table, the directory, and the stream.
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = struct.pack("<10I", 0xFFFFFFFD, end, *range(3, 10), end)

    def entry(name, kind, child, first, size):
        title = name.encode("utf-16-le")
        return struct.pack(
            "<64sHBx3I36xII4x", title, len(title) + 2, kind, free, free, child, first, size
        )

    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 4096)
    return (
        header.ljust(512, b"\xff")
        + table.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream
    )
