"""Words in headings that are weaker evidence than the usual names of `vocabulary`.

A hint chooses among columns whose contents fit a role. It never gives a role by itself, and never
overrules a usual name, so a word can be added here with no change to what is already read.
"""

import functools
import re

from wearwise._data.values import vocabulary
from wearwise._data.values.vocabulary import words

_HINTS = {
    "time": (
        "day cut cuts shots revolutions revs landings starts strokes passes distance exposure "
        "duration elapsed when tonnes mgt laufleistung laufzeit kilometerstand prufdatum "
        "messdatum woche monat jour heure duree kilometrage edad hora dia ano anni mesi idade tijd "
        "uren dagen tid dato timmar timer aika czas godziny cas zaman tarih время дата часы χρόνος "
        "ημερομηνία 时间 時間 日期 日付 日時 시간 날짜"
    ),
    "level": (
        "measured actual observed result brightness luminosity lumen lumens intensity roughness "
        "rough iri rut rutting strength gloss backlash elongation stretch health soh microns "
        "gemessen ist istwert istmass rauheit abnutzung restwanddicke risslange risstiefe "
        "helligkeit mesuree medido medida medicion lectura rugosidad espessura spessore misura "
        "slijtage dikte waarde slitage tjocklek zuzycie grubosc износ толщина значение φθορά "
        "磨损 摩耗 厚度 肉厚 测量值 測定値 마모 두께"
    ),
    "limit": (
        "min minimum tmin max maximum allowable allowed allowance required req reqd design "
        "original orig initial new nom nominal retirement alarm alert critical condemning spec "
        "specified rated target limit threshold soll sollwert grenzwert mindest limite minimo "
        "minima"
    ),
    "place": (
        "site plant works facility factory station area region field platform line train ship "
        "vessel fleet depot building mine well farm park location loc circuit system route road "
        "country customer standort werk ort linie usine ligne lieu sitio planta ubicacion linea "
        "sito impianto locatie"
    ),
    "quantity": (
        "quantity parameter param variable metric characteristic measurand measure measurement "
        "meter property attribute indicator kpi dimension signal merkmal messgrosse grosse "
        "kenngrosse grandeur parametre magnitud parametro caracteristica grandezza"
    ),
    # What may differ from one visit of a unit to the next, and says nothing of which unit it is.
    "visit": (
        "inspector operator technician engineer by shift crew contractor company user method "
        "technique gauge gage instrument probe source note notes comment comments remark remarks "
        "status condition grade class result flag weather season prufer bemerkung kommentar zustand"
    ),
    "start": (
        "installed install installation commissioned commissioning fitted built einbau einbaudatum "
        "inbetriebnahme instalacion"
    ),
    "row": "no nr n num number row index idx obs seq sr sl x v id unnamed rownames lfd",
}
_WORDS = {
    kind: frozenset(w for item in text.split() for w in words(item))
    for kind, text in _HINTS.items()
}
_UNSPACED = re.compile("[\u1100-\u11ff\u3040-\u9fff]")  # scripts that do not space their words
GENERIC_LEVEL_WORDS = frozenset(words("level levels reading readings value measurement measure y"))


@functools.lru_cache(maxsize=4096)
def hints_at(kind: str, heading: str) -> bool:
    """Whether a heading has one of the words of that kind."""
    found, known = words(heading), _WORDS[kind]
    if _UNSPACED.search("".join(found)):
        return any(word in "".join(found) for word in known if _UNSPACED.match(word))
    return not known.isdisjoint(found)


def only_hints_at(kind: str, heading: str) -> bool:
    """Whether a heading has no other words than those of that kind, and digits."""
    return all(word in _WORDS[kind] or word.isdigit() for word in words(heading))


def name_quantities(names: list[str]) -> bool:
    """Whether a column's values, such as "diameter" and "flange height", are things measured."""
    stems = {vocabulary.stem(name) for name in names[:50]}
    measured = [stem for stem in stems if stem and vocabulary.role(stem[-1])[0] == "level"]
    return len(stems) > 1 and 2 * len(measured) >= len(stems)
