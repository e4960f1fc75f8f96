"""What the text of a label means: the same region, a sex, a year, a total."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import takewhile

from multidemo.tables.words import phrasing

FEMALE, MALE = "female", "male"

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u00ad"))
_FOOTNOTE = re.compile(r"(?:\s*(?:\(\w{1,2}\)|\[[^\]]{1,12}\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]+\)?| \d\)))+$")


def escape(label: str) -> str:
    """The label as a CSV cell that a spreadsheet shows as text."""
    return f"'{label}" if _FORMULA.match(label) else label


def unescape(cell: str) -> str:
    """Undo `escape`. Also unwrap ="01", by which other programs keep a code's leading zeros."""
    if cell.startswith("=") and (code := re.fullmatch(r'="([\w.\-–+ ]+)"', cell)):
        return code[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def clean(text: str) -> str:
    """A label as it is shown and written: single spaces, and composed letters."""
    if text.isascii():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def fold(label: object) -> str:
    """A label in the form used to compare it, which ignores case, spaces and Unicode form."""
    text = str(label)
    normal = text if text.isascii() else unicodedata.normalize("NFKC", text)
    return "".join(normal.casefold().split())


def without_footnote(text: str) -> str:
    return _FOOTNOTE.sub("", text) or text


@lru_cache(4096)
def words_of(text: str) -> str:
    """The text as lower-case words, without accents, punctuation or footnote marks."""
    bare = unicodedata.normalize("NFKD", without_footnote(text[:200]).casefold())
    if not bare.isascii():
        bare = "".join(letter for letter in bare if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


def phrases(text: str) -> frozenset[str]:
    """The members of a comma-separated list."""
    return frozenset(" ".join(phrase.split()) for phrase in text.split(","))


_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|totalt|totaux)( (all|both|of all) \w+)?"
    r"|(all|total|both) (ages?|age groups|sexes|genders|persons|people|regions|areas|states|causes?"
    r"|origins|destinations|years|population)"
    r"|all|both|sum|insgesamt|gesamt|zusammen|summe|alle altersgruppen|ensemble|tous ages"
    r"|tous les ages|deux sexes|les deux sexes|ambos sexos|todas las edades"
)
_SEX_TOTALS = phrases("t, b, tot, persons, person, people, mf, btsx")
_SEXES = {
    **dict.fromkeys(
        phrases(
            "f, w, female, females, woman, women, girl, girls, weiblich, frau, frauen, madchen,"
            "femme, femmes, feminin, filles, mujer, mujeres, femenino, ninas, fmle, fem"
        ),
        FEMALE,
    ),
    **dict.fromkeys(
        phrases(
            "m, h, male, males, man, men, boy, boys, mannlich, maennlich, mann, manner, maenner,"
            "jungen, homme, hommes, masculin, garcons, hombre, hombres, varon, varones, masculino,"
            "ninos, mle"
        ),
        MALE,
    ),
}
_MOST_SEX_LABELS = 6
_UNKNOWN = phrases(
    "unk, unknown, age unknown, unknown age, not stated, unspecified, not specified, unbekannt,"
    "alter unbekannt, inconnu, age inconnu, desconocido, desconocida, no consta"
)


def _unmarked(label: str) -> str:
    """The label without footnote marks. A sex in brackets, as in "人口(男)", is no such mark."""
    bare = without_footnote(label)
    mark = label[len(bare) :].strip(" ()[]")
    return label if mark and (mark.lower() in _SEXES or phrasing.sex_named(mark)) else bare


@lru_cache(4096)
def is_total(key: str, label: str) -> bool:
    """Whether a row with this label is the sum of others, such as "Total - gender" or "総数"."""
    words = words_of(label)
    if key in ("sex", "child_sex"):
        key = "sex"
        if words in _SEX_TOTALS or _TOTAL.fullmatch(words):
            return True
    elif key == "age" and (words.startswith("total ") or words == "tot"):
        return True
    elif len(label) == 3 and label.isupper() and key != "age":
        return False  # a short code such as ALL or SUM may well be a place
    elif _TOTAL.fullmatch(words):
        return True
    return phrasing.says_total(key, _unmarked(label))


@lru_cache(4096)
def is_unknown(label: str, key: str = "") -> bool:
    """Whether a label is one such as "Not stated".

    Give the key if it is known. "NS" is short for "not stated", but as a region it is Nova Scotia.
    """
    words = words_of(label)
    if words in ("ns", "n s"):
        return not phrasing.is_place_key(key)
    return words in _UNKNOWN or phrasing.says_unknown(without_footnote(label))


def parse_sexes(labels: Sequence[str], codes: Mapping[str, str]) -> list[str | None]:
    """The sex that each label in a column names, or None. `codes` are those of `--sex-codes`.

    "M" is usually male. But in a column that also has "H" (hombres), it is female (mujeres). Other
    letters have a meaning only as a pair, such as "M" and "K".
    """
    words = [words_of(label) for label in labels]
    known = {**_SEXES, "m": FEMALE} if "h" in words else _SEXES
    sexes = {
        label: codes.get(fold(label).removesuffix(".0"))
        or known.get(word)
        or phrasing.sex_named(_unmarked(label))
        for label, word in zip(labels, words, strict=True)
    }
    if None in sexes.values() and len(sexes) <= _MOST_SEX_LABELS:
        parts = [x for x in sexes if x and not is_total("sex", x) and not is_unknown(x)]
        pair = phrasing.sexes_of_pair(parts)
        # The pair must agree with what is known of either label.
        if all(sexes[label] in (None, sex) for label, sex in pair.items()):
            sexes |= pair
    return [sexes[label] for label in labels]


def parse_sex(label: str) -> str | None:
    return parse_sexes([label], {})[0]


_YEAR = re.compile(r"(?:y|x|yr|year|mid|jahr|annee|ano)?[ _\-]?(\d{1,4})(?:[.,]0+)?")
_TIME = r"(?:[ t]\d\d:\d\d.*)?"
_DATES = [
    re.compile(pattern + _TIME)
    for pattern in (
        r"(\d{4})[-/.]\d\d?[-/.]\d\d?",
        r"\d\d?[-/.]\d\d?[-/.](\d{4})",
        r"((?:1[6-9]|2[0-2])\d\d)(?:0[1-9]|1[0-2])[0-3]\d",
        r"(?:\d\d?(?:\.|st|er)?[ \-])?(?:de )?[^\W\d]{3,10}\.?[ \-](?:de )?(?:\d\d?,? )?(\d{4})",
    )
]


def parse_year(label: str) -> int | None:
    """The year of `2020`, `2020.0` or a date."""
    text = without_footnote(label).casefold()
    for pattern in (_YEAR, *_DATES):
        if found := pattern.fullmatch(text):
            return int(found[1])
    return None


def is_date(label: str) -> bool:
    """Whether a label is a date such as 2020-06-30, and not just a year."""
    return parse_year(label) is not None and not _YEAR.fullmatch(without_footnote(label).casefold())


_BOUND = r"(-?\d{1,9}(?:\.\d+)?(?:e[+-]\d\d)?|[+-]?[Ii]nf)"
_INTERVAL = re.compile(rf"([\[(]){_BOUND}, ?{_BOUND}([\])])", re.ASCII)
_ENDLESS = 10**9


def parse_interval(label: str) -> range | None:
    """The whole numbers in an interval as pandas and R write it: "(4, 9]" has 5 to 9.

    So has "(4.999, 9.0]", by which `pd.cut` includes its lowest bound.
    """
    if not (found := _INTERVAL.fullmatch(label.strip())):
        return None
    left, right = (max(-_ENDLESS, min(float(bound), _ENDLESS)) for bound in found.group(2, 3))
    return range(
        math.ceil(left) if found[1] == "[" else math.floor(left) + 1,
        math.floor(right) + 1 if found[4] == "]" else math.ceil(right),
    )


def common_start(texts: Sequence[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in shared)
