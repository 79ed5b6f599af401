"""Tables that go to a spreadsheet."""

import codecs
from collections.abc import Sequence
from typing import ClassVar

from wearwise._batches.table import Table
from wearwise._errors import InputError, shown
from wearwise._exports.workbook import workbook
from wearwise._files import PathLike, as_path, write_whole

SHOWN_ROWS = 40
"""The most rows that a printed table has. Files and JSON hold all."""


class Sheet(Table):
    """A table that can also be written as an Excel workbook."""

    _date_columns: ClassVar[tuple[str, ...]] = ()  # which hold dates in ISO 8601, or are empty
    _marks_encoding: ClassVar[bool] = True

    def _sheet_notes(self) -> Sequence[str]:
        """The sentences that go with the table: what was read, the notes and the warnings."""
        notes = (note for section in self._sections() for note in section.notes)
        return [note for note in notes if not note.startswith("...")]  # no row is left out here

    def to_csv(self, path: PathLike, *, bom: bool | None = None) -> None:
        """Write the columns to a CSV file in UTF-8. If that fails, an existing file stays whole.

        Excel reads accents rightly only after a byte-order mark, which `bom=True` puts first. By
        default a forecast or a worklist has one if it holds such text, and advice has none.
        """
        content = self._csv()
        if self._marks_encoding and not content.isascii() if bom is None else bom:
            content = codecs.BOM_UTF8 + content
        write_whole(path, content)

    def to_excel(self, path: PathLike) -> None:
        """Write the columns to an .xlsx workbook, with the notes and warnings on a second sheet.

        Dates are real dates, the headings are frozen, and text is never taken for a formula or a
        number. It needs the `excel` extra.
        """
        if as_path(path).suffix.lower() != ".xlsx":
            raise InputError(f"path must end in .xlsx, got {shown(str(path))}. Or use to_csv.")
        title = type(self).__name__
        write_whole(path, workbook(title, self.columns(), self._date_columns, self._sheet_notes()))
