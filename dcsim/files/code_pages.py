"""Guess the code page of text that is not Unicode. No mark names one.

A detector tells the scripts apart. It needs more text than a few names to tell the Latin pages
apart, so there the page wins under which all accents are the usual ones of a single language.
"""

import math
import re
from collections import Counter
from contextlib import suppress

WESTERN = "cp1252"
_OTHER_SCRIPTS = ["cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_SCRIPTS += ["cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949"]
# Each language's accented letters, the most frequent first.
_WEST = ["éèàçêôîâëûïùœüÿ", "üäöß", "áíóéñúü", "ãáçéíóêâúôõà", "øåæé", "äöåé", "ëéïèöâûüê"]
_CENTRAL = ["łóęśążńćź", "íáěřýčžšéůúňťď", "áčíýšžéľúťňôďóäĺŕ", "áéóöőíüúű", "ăşţâî", "čšćžđ"]
_BALTIC = ["šėžųūįčąę", "āēīšūņļžķčģ", "äõüöšž"]
_LANGUAGES = {
    WESTERN: [*_WEST, "àèìòùé", "àéèíóòçúïü", "áíóéñàèòçúüï", "áíðóöæúþýé"],
    "cp1250": _CENTRAL,
    "cp1254": ["ıüşçğöİâî"],
    "cp1257": _BALTIC,
    "iso8859-2": _CENTRAL,
    "cp850": _WEST,
    "mac_roman": _WEST,
    "cp852": _CENTRAL,
}
_HEAD_START = {WESTERN: 1.5, "cp1250": 0.5, "cp1254": 0.5}
_SIGNS = "\xa0°²³€£§µ–—\u2018\u2019“”„…«»ºª·×½©®\xb4"
_FOREIGN = -9.0
_SOME_ACCENT = -5.0
# Accents that Western languages put only at a word's end, and letters that never start one.
_MISPLACED = re.compile(r"[ìòù]\w|\wà\w|\b[ðýñß]|[a-z][À-Þ]|\w[°²³£§µ«»·×½©®„…]+[a-z]")


def code_page(sample: bytes) -> str:
    cells = re.split(rb'[\r\n\t,;"]', sample)
    names = b"\n".join(sorted({cell[:200] for cell in cells if not cell.isascii()})[:500])
    return _other_script(names) or max(_LANGUAGES, key=lambda page: _fit(names, page))


def _other_script(names: bytes) -> str | None:
    import chardet

    page = chardet.detect(names, include_encodings=[*_OTHER_SCRIPTS, *_LANGUAGES])["encoding"]
    with suppress(UnicodeError, LookupError):
        text = names.decode(page or "ascii")
        words = re.findall(r"[^\W\d_]*[^\W\d_\x00-\u02ff][^\W\d_]*", text)
        # An accent that is misread as another script sits among Latin letters.
        pure = sum(len(word) > 1 and not re.search("[a-z]", word) for word in words)
        if 2 * pure > len(words):
            return page
    return None


def _fit(names: bytes, page: str) -> float:
    """The log-likelihood of the accents, in the language that suits them best."""
    try:
        text = names.decode(page)
    except UnicodeError:
        return -math.inf
    letters = Counter(one for one in text if not one.isascii() and one not in _SIGNS)
    signs = sum(map(text.count, _SIGNS))
    of_page = "".join(_LANGUAGES[page])

    def chance(letter: str, alphabet: str) -> float:
        small = letter if letter == "İ" else letter.lower()
        if small not in alphabet:
            return _SOME_ACCENT if small in of_page and page == WESTERN else _FOREIGN
        return -1.2 - 0.7 * math.log(1 + alphabet.index(small))

    best = max(
        sum(count * chance(letter, alphabet) for letter, count in letters.items())
        for alphabet in _LANGUAGES[page]
    )
    misplaced = len(_MISPLACED.findall(text))
    return best - 2 * signs + _SOME_ACCENT * misplaced + _HEAD_START.get(page, 0.0)
