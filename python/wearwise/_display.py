"""How results appear: text, HTML and JSON, all drawn from one description."""

import dataclasses
import datetime
import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True)
class Section:
    """A part of a result's view: any of a title, a table and sentences below it."""

    title: str = ""
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        """The section for a terminal."""
        table = [[_printable(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join(_printable(line) for line in (self.title, *lines, *self.notes) if line)

    def html(self) -> str:
        """The section for a notebook."""

        def row(cells: Sequence[str], tag: str) -> str:
            start = f'<{tag} style="text-align:left">'
            return "<tr>" + "".join(f"{start}{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        parts = [f"<p><strong>{html.escape(self.title)}</strong></p>"] if self.title else []
        if self.rows:
            head = row(self.header, "th") if self.header else ""
            parts.append(f"<table>{head}{''.join(row(r, 'td') for r in self.rows)}</table>")
        return "".join(parts + [f"<p>{html.escape(note)}</p>" for note in self.notes])


def _printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer a terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    )


class Result:
    """The base of results, which are dataclasses declared with `repr=False`."""

    def _sections(self) -> Sequence[Section]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that JSON can hold. The keys are the attributes' names."""
        return _public_fields(self)

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, (section.text() for section in self._sections())))

    def _repr_html_(self) -> str:
        return "<div>" + "".join(section.html() for section in self._sections()) + "</div>"


def _public_fields(value: Any) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(value))
    return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}


def plain(value: object) -> Any:
    """`value` as data that strict JSON can hold: NaN becomes None, and infinity "inf"."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return _public_fields(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def figure(value: float, digits: int = 6) -> str:
    """A number to `digits` significant digits, with no exponent at everyday sizes."""
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e12 else text


def amount(value: float, digits: int = 3) -> str:
    """A sum of money or a mean count: whole and in groups of thousands if it is large enough."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return figure(value, digits) if abs(value) >= 1 else figure(value, digits - 1)


def risk_text(risk: float) -> str:
    """A probability of failure for a table."""
    if math.isnan(risk):
        return ""
    if not 1e-4 <= risk <= 0.99:
        return "< 0.01 %" if risk < 0.5 else "> 99 %"
    return f"{figure(100 * risk, 2)} %"
