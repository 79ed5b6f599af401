"""One date, as people and programs write it."""

import datetime
import functools
import re
import unicodedata
import zoneinfo

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {"mrz": 3, "mrt": 3} | {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, 10)
    if name[:length] != "jui"  # June or July
}
# Hours ahead of UTC. Where an abbreviation has several meanings, it has its commonest.
_ZONES = {
    name: hours
    for hours, names in {
        -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt",
        -4: "edt ast", -3: "adt brt", 0: "z utc gmt wet", 1: "cet mez bst west",
        2: "cest mesz eet sast", 3: "eest msk", 5.5: "ist", 8: "awst sgt hkt", 9: "jst kst",
        9.5: "acst", 10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
    }.items()
    for name in names.split()
}  # fmt: skip
_ZONE = rf"(?:gmt|utc)?[-+]\d\d?(?::?\d\d)?|{'|'.join(_ZONES)}"
_CLOCK = re.compile(
    r"(?:^|[ ,t]+|(?<=\d{4}):)(?:at |um )?(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)? ?"
    rf"(?:([ap])\.? ?m\.?)? ?({_ZONE})?(?: (?:{'|'.join(_ZONES)}))?(?: ?\[?([a-z]+/[a-z_/-]+)\]?)?$"
)
# Each of these rewrites one program's form, in lower case, as a day followed by a time of day.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(?:isodate|date|timestamp) ?\(?['\"](.*)['\"]\)?$|^#(.*)#$", r"\1\2"),  # SQL, Access
        (r" \([^()]*\)$", ""),  # JavaScript ends with the zone's name
        (r"^(.* \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$", r"\1 \3 \2"),  # C and Java
        (r"^(.{6,}\d)[- ](\d\d?)\.(\d\d)\.(\d\d)(?!\d)", r"\1 \2:\3:\4"),  # Oracle and Db2
        (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)(?: ?: ?(?=\d)| |$)", r"\1 \2 \3 "),  # SAS
        (r"^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),  # compact ISO
    )
]
_TICKS = re.compile(r"\\?/date\((-?\d{1,15})(?:[-+]\d{4})?\)\\?/")  # .NET and SAP: milliseconds
_NO_DATE_PART = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b"
)
_LONGEST = 120


def is_iso(cell: str) -> bool:
    """Whether text begins as 2024-01-05 does."""
    return cell[4:5] == "-" == cell[7:8]


def parse(cell: str, order: str) -> datetime.datetime | None:
    """The date in trimmed text, or None. `order`, such as "dmy", settles what the text does not."""
    if is_iso(cell):
        try:
            return datetime.datetime.fromisoformat(cell)
        except ValueError:
            pass
    if not 0 < len(cell) < _LONGEST:
        return None
    try:
        day, since_midnight, zone = _split(cell)
        date = _day(day, order)
        return None if date is None else (date + since_midnight).replace(tzinfo=zone)
    except (ValueError, OverflowError, OSError, KeyError):  # the last is an unknown zone
        return None


@functools.lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, datetime.timedelta, datetime.tzinfo | None]:
    """The text of the day, the time of day, and the zone."""
    text = " ".join(cell.lower().split())
    if not (text.isascii() and text.replace(" ", "").replace("/", "").replace(":", "").isdigit()):
        if ticks := _TICKS.fullmatch(text):
            return "1970-01-01", datetime.timedelta(milliseconds=int(ticks[1])), datetime.UTC
        for pattern, replacement in _REWRITES:
            text = pattern.sub(replacement, text) if pattern.search(text) else text
    clock = _CLOCK.search(text) if ":" in text else None
    if clock is None:
        return text, datetime.timedelta(), None
    *parts, fraction, half, offset, region = clock.groups()
    hours, minutes, seconds = (int(part or 0) for part in parts)
    hours = hours % 12 + 12 * (half == "p") if half else hours
    if (hours, minutes, seconds) > (24, 0, 0) or minutes > 59 or seconds > 59:
        raise ValueError(cell)
    micro = int((fraction or "")[:6].ljust(6, "0"))
    since_midnight = datetime.timedelta(0, 3600 * hours + 60 * minutes + seconds, micro)
    zone = _zone(offset) if offset else _region(region) if region else None
    return text[: clock.start()], since_midnight, zone


@functools.lru_cache(maxsize=256)
def _zone(text: str) -> datetime.tzinfo:
    if text in _ZONES:
        return datetime.timezone(datetime.timedelta(hours=_ZONES[text]))
    digits = re.sub(r"\D", "", text)
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    offset = datetime.timedelta(hours=hours, minutes=minutes)
    return datetime.timezone(-offset if "-" in text else offset)


@functools.lru_cache(maxsize=256)
def _region(name: str) -> datetime.tzinfo:
    return zoneinfo.ZoneInfo(name.title())


@functools.lru_cache(maxsize=2**15)
def _day(text: str, order: str) -> datetime.datetime | None:
    """The midnight that begins a day."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("[年月日년월일]", " ", text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    parts = re.findall(r"[^-/., ]+", _NO_DATE_PART.sub("", text))
    long = [len(part) == 4 and part.isdigit() for part in parts]
    named = [part in _MONTHS for part in parts]
    if len(parts) == 2 and any(long) and (any(named) or not re.search("[.,]", text)):
        parts, order = [*parts, "1"], "ymd" if long[0] else "myd"  # the month's first day
    elif len(parts) != 3:
        return None
    elif long[0]:
        order = "ymd"
    elif any(named):
        order = "mdy" if named[0] else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as strptime does
        date = datetime.datetime(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if len(year) in (2, 4) else None
