"""The usual names of columns, of units of time and of maintenance work."""

import functools
import re
import unicodedata
from typing import NamedTuple

from wearwise._data.inspections import Inspections


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TIME_UNITS = {
    "seconds": _set("s sec secs second seconds sekunden"),
    "minutes": _set("min mins minute minutes minuten"),
    "hours": _set("h hr hrs hour hours stunden betriebsstunden std heures horas ore"),
    "days": _set("d day days tage jours dias giorni"),
    "weeks": _set("wk wks week weeks wochen semaines semanas"),
    "months": _set("mo month months monate mois meses"),
    "years": _set("y yr yrs year years jahr jahre annee ans anos"),
    "cycles": _set("cycle cycles zyklen ciclos"),
    "kilocycles": _set("kcycles kilocycles"),
    "megacycles": _set("mcycles megacycles"),
    "km": _set("km kilometres kilometers"),
    "miles": _set("mi miles"),
    "tonnes": _set("tonnes"),
}
# The s of "pump's age" and of "day(s)" is not that of "time (s)".
_NO_SECONDS = re.compile(r"(?i)(?<=\w)['’]s\b|(minute|hour|day|week|month|year|cycle)\(s\)")
_SCALES = _set("k hundreds thousand thousands tsd million millions mio x")
DATE_WORDS = _set("date dates datetime timestamp datum fecha data")
_REMARKS = _set("note notes comment comments remark remarks bemerkung kommentar")
_ROLES = {
    "unit": _set(
        "unit units asset item id serial sn tag equipment machine device component part specimen "
        "sample subject name location position point cml tml pump pipe bearing laser tool cell "
        "battery belt blade wheel vehicle engine motor valve tank turbine "
        "einheit anlage gerat bauteil maschine unite equipement unidad equipo"
    ),
    "time": DATE_WORDS.union(
        _set("time t age mileage odometer runtime usage tonnage zeit alter temps tiempo tempo"),
        *(
            _set(" ".join(word for word in names if len(word) > 3))
            for names in _TIME_UNITS.values()
        ),
        _set("hr hrs km"),
    ),
    "level": _set(
        "level levels wear degradation deterioration damage reading readings value measurement "
        "measure thickness depth crack length loss corrosion erosion signal y vb capacity drift "
        "increase vibration resistance clearance diameter "
        "verschleiss messwert wert dicke wanddicke niveau usure valeur mesure epaisseur "
        "nivel desgaste valor espesor livello usura"
    ),
    "event": _set(
        "event events action maintenance work activity intervention "
        "ereignis massnahme evenement evento"
    ),
    # Columns that often stand beside the readings, and are neither a unit nor a level.
    "other": _REMARKS
    | _set(
        "description status type inspector operator technician by shift temperature temp humidity "
        "load pressure speed cost price index row unnamed limit threshold nominal mean average avg "
        "total uom tolerance installed installation install next due rate temperatur prufer"
    ),
}
_PLACES = _set("id name tag serial point position location")
_STATES = _set("status state condition outcome result zustand etat estado stato")
_AGGREGATES = _set("mean average avg total")
_STATISTICS = _AGGREGATES | _set(
    "min minimum max maximum median range sum sd std stdev stddev standarddeviation variance "
    "limit nominal threshold mittelwert summe moyenne promedio"
)
_FILLER = _set(
    "of the in at no nr num number code inspection inspected measured operating running service "
    "elapsed cumulative wall flank size mm um cm m nm inch inches mil mils pct percent ah utc"
)

_WORK = {
    Inspections.REPLACEMENT: _set(
        "replace replaced replacement renew renewed renewal new installed install installation "
        "swap swapped exchange exchanged changed changeout ersetzt austausch getauscht remplace "
        "remplacement reemplazo"
    ),
    Inspections.REPAIR: _set(
        "repair repaired overhaul overhauled refurbished refurbishment rework reworked "
        "reconditioned reground repariert reparatur repare reparation reparacion"
    ),
    Inspections.READING: _set(
        "inspection inspected inspect reading measurement measured check checked routine ok none "
        "nothing no false normal start initial baseline inspektion messung"
    ),
    Inspections.FAILURE: _set(
        "fail failed failure broken broke breakdown burst ruptured fractured seized ausfall "
        "ausgefallen defekt gebrochen panne defaillance defaillant casse fallo falla averia rotura "
        "guasto falha"
    ),
}
_NEW = _set("new installed install installation")
_WORK_FILLER = _set(
    "unit part and then with was preventive preventative corrective planned unplanned scheduled "
    "imperfect partial minor major done completed"
)
_NOT_DONE = _set("no not needed needs required due recommended pending deferred monitor")
_SERVICING = _set("pm cm service serviced maintenance maintained fixed mended welded partial")
# Known words that together may mean something else: it is the gauge that failed, or only a piece
# that was replaced.
_IN_DOUBT = re.compile(
    r"\?|\b(new|failed) (reading|measurement)|\b(reading|measurement) fail|\bnew (inspection|check)"
    r"|\b(partial|minor) (replace|renew|exchange|swap)"
)
YES = _set("1 1.0 1,0 x y yes true j ja wahr oui vrai si sí verdadero ✓")
NO = _set("0 0.0 0,0 n no false nein falsch non faux falso")
BEFORE, UNSTATED, AFTER = -1, 0, 1
_SIDES = {"before": BEFORE, "pre": BEFORE, "found": BEFORE, "after": AFTER, "post": AFTER}
_SIDES |= {"left": AFTER}


def words(text: str) -> list[str]:
    """The words and numbers of a heading, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _NO_SECONDS.sub(r"\1", text[:200]))
    letters = unicodedata.normalize("NFKD", spaced.replace("µ", "u").replace("μ", "u")).casefold()
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", bare)


def outside_brackets(heading: str) -> str:
    """A heading up to its first bracket, where a unit of measure usually follows."""
    return re.sub(r"[(\[].*", "", heading[:200])


def stem(heading: str) -> tuple[str, ...]:
    """A heading's words without the numbers and single letters that label it, as in "wear 2"."""
    return tuple(word for word in words(heading) if len(word) > 1 and not word.isdigit())


@functools.lru_cache(maxsize=4096)
def role(heading: str) -> tuple[str, bool]:
    """What a heading names, and whether that is all it says.

    The roles are "unit", "time", "level", "event", "other" and "".
    """
    bare = outside_brackets(heading) or heading
    found = [word for word in words(bare) if word not in _FILLER]
    joined = "".join(words(bare))
    for name, usual in _ROLES.items():
        if joined in usual or joined.removesuffix("id") in usual:
            return name, True
    hits = {name: [word for word in found if word in usual] for name, usual in _ROLES.items()}
    if len(found) > 1:  # the letters t and y name a column only on their own
        hits = {name: [word for word in hit if len(word) > 1] for name, hit in hits.items()}
        if found[0] == "t" and time_unit(" ".join(found[1:])):
            return "time", True
    if hits["event"] and set(found) <= {*hits["event"], "type", "taken", "done"}:
        return "event", True
    if flag_kind(heading) is not None:
        return "event", True
    if hits["unit"] and found[-1] in _PLACES:  # "crack ID", "measurement point"
        return "other" if hits["other"] else "unit", True
    if hits["time"] and "since" in found:
        return "time", True
    aside = set(hits["other"]) - (_AGGREGATES if hits["time"] or hits["level"] else set())
    if aside or (found[-1:] in (["unit"], ["units"]) and (hits["time"] or hits["level"])):
        return "other", True
    for name in ("time", "level", "unit"):
        if hits[name]:
            rest = [word for word in found if word not in hits[name] and not word.isdigit()]
            return name, all(name == "time" and time_unit(word) for word in rest)
    return "", False


class Side(NamedTuple):
    """What a heading such as "level after" says of the work that its levels were read around."""

    name: str  # "before" or "after"
    word: str  # which says so
    rest: frozenset[str]  # the heading's other words
    certain: bool  # whether the heading can hardly mean anything else

    def pairs_with(self, other: "Side") -> bool:
        """Whether two headings differ only in that one says before, and the other after."""
        return self.name != other.name and self.rest == other.rest


def side(heading: str) -> Side | None:
    """The side of some work that a heading has a word for, if it has one."""
    found = words(outside_brackets(heading) or heading)
    said = [word for word in words(heading) if word in _SIDES]
    rest = frozenset(found) - _SIDES.keys() - _FILLER
    if len({_SIDES[word] for word in said}) != 1 or rest & (
        _ROLES["time"] - {"t"} | _ROLES["other"]
    ):
        return None
    known = _ROLES["level"].union(_ROLES["event"], *_WORK.values(), _WORK_FILLER, {"as", "t"})
    # The left wheel and the wall that is left are not "as left".
    certain = rest <= known and (said[0] not in ("left", "found") or "as" in found)
    certain &= bool(rest) or (said[0] != "post" and "number" not in found)  # a numbered post
    return Side("before" if _SIDES[said[0]] == BEFORE else "after", said[0], rest, certain)


def is_mean(heading: str) -> bool:
    """Whether a heading names a mean or a total."""
    return not _AGGREGATES.isdisjoint(words(heading))


def is_statistic(name: str) -> bool:
    """Whether a name among those of units, such as "max" or "limit", is about all of them."""
    return "".join(words(outside_brackets(name))) in _STATISTICS


def is_remarks(heading: str) -> bool:
    """Whether a heading stands over free text, as "comments" does."""
    return not _REMARKS.isdisjoint(words(heading))


def is_state(heading: str) -> bool:
    """Whether a heading is like "status" or "pump condition", and not like "gauge status"."""
    found = set(words(heading)) - _FILLER
    return bool(found & _STATES) and found <= _STATES | _ROLES["unit"]


def time_unit(heading: str) -> str | None:
    """The unit of time that a heading states, as in "Age (h)". A scaled one is not named."""
    found = words(heading)
    if any(word in _SCALES or word.isdigit() for word in found):
        return None
    units = {unit for unit, names in _TIME_UNITS.items() if names.intersection(found)}
    return units.pop() if len(units) == 1 else None


def usual_time_unit(name: str) -> str:
    """The usual name of a unit of time, as "hours" is for "h", or else the name itself."""
    return (len(words(name)) == 1 and time_unit(name)) or name


def flag_kind(heading: str) -> int | None:
    """The work that a yes-or-no column, such as "replaced", marks."""
    found = set(words(heading)) - {"is", "was", "has", "flag", "unit", "part"}
    for kind in (Inspections.REPAIR, Inspections.REPLACEMENT, Inspections.FAILURE):
        if found and found <= _WORK[kind] - _NEW:
            return kind
    return None


class Meaning(NamedTuple):
    """What a cell of an event column says."""

    event: int = Inspections.READING  # a reading, a repair or a replacement
    side: int = UNSTATED  # of that work, on which the row's level was read
    failed: bool = False

    @classmethod
    def of(cls, kind: int) -> "Meaning":
        """The meaning of one of the event codes of `Inspections`."""
        return cls(failed=True) if kind == Inspections.FAILURE else cls(kind)


def work(cell: str) -> Meaning | None:
    """The meaning of a cell of an event column, or None if it is not known.

    Every word must be known, so that "repair needed" and "not replaced" mark nothing by mistake.
    """
    if _IN_DOUBT.search(cell.casefold()):
        return None
    found = set(words(cell)) - _WORK_FILLER
    if found <= {"no", "none"} | _ROLES["event"] and found & {"no", "none"}:
        return Meaning()
    sides = {_SIDES[word] for word in found & _SIDES.keys()}
    found -= _SIDES.keys()
    kinds = {kind for kind, usual in _WORK.items() if found & usual}
    marks = kinds - {Inspections.READING, Inspections.FAILURE}
    if not found or not found <= frozenset().union(*_WORK.values()) or len(sides) > 1:
        return None
    denied = bool(found & {"no", "none", "false", "nothing"})
    # "Before failure" is a working unit, and "replaced after failure" does not place the reading.
    failed = Inspections.FAILURE in kinds and not denied
    if failed and re.search(r"\b(before|pre|after|post) fail", " ".join(words(cell))):
        failed, sides = sides == {AFTER}, set()
    if not marks:
        return Meaning(failed=failed)
    if len(marks) > 1 or denied:
        return None
    return Meaning(marks.pop(), AFTER if found <= _NEW else max(sides, default=UNSTATED), failed)


def likeliest_event(cell: str) -> str:
    """The kind of event to offer as an example for a cell whose meaning is not known."""
    found = set(words(cell))
    if found & (_NOT_DONE | {"reading", "measurement"}):
        return "reading"
    kinds = {
        "replacement": set() if "partial" in found else _WORK[Inspections.REPLACEMENT],
        "repair": _WORK[Inspections.REPAIR] | _SERVICING,
        "failure": _WORK[Inspections.FAILURE],
    }
    return next((name for name, usual in kinds.items() if found & usual), "reading")
