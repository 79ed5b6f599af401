"""Guessing the code page of text that is not UTF-8.

A few short names are too little for letter frequencies. So each page is first asked whether it
gives words that could be written at all, and the detector only ranks those that do.
"""

import contextlib
import re
import unicodedata

_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHERS = ["cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950", "cp1255", "cp1256", "cp874"]
# The first bytes of the characters in everyday use, in the pages that have two bytes to each.
_EVERYDAY = {
    "gbk": {*range(0xA1, 0xA4), *range(0xB0, 0xD8)},
    "cp932": {*range(0x81, 0x84), *range(0x88, 0x99)},
    "cp949": {0xA1, *range(0xB0, 0xC9)},
    "cp950": {0xA1, *range(0xA4, 0xC7)},
}
_SIGNS = "°µ±²³€£§×–—\u2018’“”„…·®™½¼¾ºª\xa0№"
_WORD = re.compile(r"[^\s\d!-@\[-`{-~]+")


def readings(sample: bytes) -> tuple[list[str], list[str]]:
    """The code pages in which `sample` reads as words, then the others, likeliest first."""
    from charset_normalizer import from_bytes

    # Western text has its accents one or two at a time. On a few such words the detector cannot
    # tell the Latin code pages apart, so the commonest goes first.
    latin = not re.search(rb"[\x80-\xff]{3}|([\x81-\x9f].){2}", sample)
    detected = from_bytes(sample, cp_isolation=_LATIN[1:] if latin else _OTHERS)
    ranked = _LATIN[:1] * latin + [match.encoding for match in detected]
    pages = list(dict.fromkeys(ranked + (_LATIN + _OTHERS if latin else _OTHERS + _LATIN)))
    if latin and not re.search(rb"[\x80-\xff]{2}", sample):
        pages = [page for page in pages if page in _LATIN]
    likely = [page for page in pages if _is_plausible(sample, page)]
    return likely, [page for page in pages if page not in likely]


def _is_plausible(sample: bytes, page: str) -> bool:
    with contextlib.suppress(UnicodeError):
        words = [word for word in _WORD.findall(sample.decode(page)) if not word.isascii()]
        if page in _EVERYDAY:
            letters = [letter.encode(page) for letter in "".join(words) if not letter.isascii()]
            usual = [_is_everyday(code, page) for code in letters]
        else:
            usual = [_is_word(word, page) for word in words]
        return sum(usual) >= 0.9 * len(usual)
    return False


def _is_everyday(code: bytes, page: str) -> bool:
    # The Korean and the Chinese page keep rare characters where the second byte is low.
    return code[0] in _EVERYDAY[page] and (page in ("cp932", "cp950") or code[-1] > 0xA0)


def _is_word(word: str, page: str) -> bool:
    """Whether letters are of one script, in one of the usual cases, with signs only at the ends."""
    letters = re.sub("[–—’·\xa0]", "", word.strip(_SIGNS))
    if not all(unicodedata.category(letter)[0] in "LM" for letter in letters):
        return False
    if len(letters) > 1 and word[0] in "£±³½¼¾§":  # a Central European letter, read as Western
        return False
    plain = sum(map(str.isascii, letters))
    if page in _LATIN:
        return plain > 0 or len(word) == 1 or not letters
    rest = letters[1:]
    cased = letters.lower() != letters.upper()
    in_case = not cased or rest.islower() or letters.isupper() or not rest
    return in_case and (not plain or not letters.strip(_SIGNS) or plain == len(letters))
