"""From a text file's bytes to its text."""

import codecs
import re

from wearwise._data.phrases import option
from wearwise._data.sources import code_pages
from wearwise._errors import InputError, shown
from wearwise._messages import Caution

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ALTERNATIVES = 4  # the most other readings that a warning shows
_FOREIGN_FIELD = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,40}[\x80-\xff][^,;\t\r\n]{0,200}")


def decode(content: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with its line ends as "\\n". A guessed code page adds to `notes`."""
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding is not None:
            raise InputError(
                f"{source} cannot be read as {shown(encoding)}: {error}. "
                f"Name its encoding, as in {option('encoding', 'cp1252')}."
            ) from error
        text = _decode_legacy(content, getattr(error, "start", 0), source, notes)
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # each joined file has a byte-order mark
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, row {row}, holds a NUL character, so it is damaged or is not text. "
            f"Remove that, or save the file again as CSV, or set {option('encoding')}."
        )
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and delimiter.
    head = content[:2000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(content: bytes, first: int, source: str, notes: list[str]) -> str:
    """Text in some code page. The byte at `first` is the first that is not UTF-8."""
    if b"\0" in content.rstrip(b"\0"):
        raise InputError(
            f"{source} is neither text nor a workbook. Unpack it, or save it as CSV or .xlsx."
        )
    # Digits say nothing about a code page, so only the fields beyond ASCII are judged.
    start = max(first - 40, 0)
    fields = _FOREIGN_FIELD.findall(content, start, start + 100_000)
    sample = b"\n".join(dict.fromkeys(fields))
    likely, unlikely = code_pages.readings(sample)
    for encoding in likely + unlikely:
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        notes.append(_guess_note(list(dict.fromkeys(fields)), encoding, likely))
        return text
    raise InputError(
        f"{source} is not UTF-8, and its encoding was not recognised. "
        f"Save it as UTF-8, or name the encoding, as in {option('encoding', 'cp1252')}."
    )


def _guess_note(fields: list[bytes], encoding: str, likely: list[str]) -> str:
    """What was guessed: a warning, unless no other code page gives other words."""

    def spelt(field: bytes, page: str) -> str:
        return field.decode(page, "replace").strip()

    doubtful = (f for f in fields if any(spelt(f, p) != spelt(f, encoding) for p in likely))
    field = next(doubtful, fields[0])
    others = {spelt(field, page): page for page in reversed(likely)}
    others.pop(spelt(field, encoding), None)
    note = (
        f"The file is not UTF-8, and was read as {encoding}, which gives "
        f"{shown(spelt(field, encoding))}."
    )
    if not others and encoding in likely:
        return f"{note} If that is misspelt, set {option('encoding')}."
    pages = sorted(others.items(), key=lambda item: likely.index(item[1]))[:_ALTERNATIVES]
    examples = ", ".join(f"{page} gives {shown(text)}" for text, page in pages)
    return Caution(
        f"{note} That is a guess, and may be wrong{': ' + examples if examples else ''}. "
        f"If it is misspelt, set {option('encoding')}."
    )
