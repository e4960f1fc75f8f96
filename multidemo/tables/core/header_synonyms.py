"""The headers that columns usually go by."""

import re
from collections.abc import Mapping
from functools import lru_cache

from multidemo.schema.other_tables import OTHER_TABLES
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS, MOVERS, PEOPLE, POPULATION
from multidemo.tables.core.label_text import phrases, words_of
from multidemo.tables.words.column_words import THOUSANDS_WORDS
from multidemo.tables.words.vocabulary import plain

# The standard name for a header such as "value", which does not say what the numbers are.
GENERIC = "value"

_KEYS = {
    "region": "region, regions, state, geo, geography, area, district, county, province, zone,"
    "location, place, municipality, local authority, country, territory, status, marital status,"
    "ref area, geopolitical entity, residence, gebiet, bundesland, land, kreis, kanton,"
    "departement, provincia, comunidad autonoma, estado",
    "origin": "origin, orig, from, outla, source region, origin region, region of origin,"
    "from region, from state, origin state, previous residence, herkunft, von, origine, origen",
    "destination": "destination, dest, to, inla, destination region, region of destination,"
    "to region, to state, destination state, current residence, ziel, nach, destino",
    "age": "age, ages, age group, age groups, agegroup, age grp, agegrp, age class, age band,"
    "ageband, age range, age start, agegrpstart, c age, x, age of mother, mother age, mothers age,"
    "mother s age, maternal age, alter, altersgruppe, altersgruppen, altersjahre, altersklasse,"
    "groupe d age, groupe d ages, classe d age, edad, grupo de edad, grupos de edad",
    "sex": "sex, sexes, gender, geschlecht, sexe, sexo",
    "child_sex": "child sex, sex of child, sex of the child, child s sex, baby sex, sex of baby",
    "year": "year, years, yr, time, time period, period, date, census year, calendar year,"
    "reference year, ref date, jahr, stichtag, zeit, annee, periode, ano, periodo",
    "birthplace": "birthplace, birth place, place of birth, region of birth, birth region,"
    "geburtsort, lieu de naissance, lugar de nacimiento",
    "cause": "cause, causes, cause of death, reason, icd10, todesursache, causa",
}
_VALUES = {
    "count": "count, counts, n, number, freq, frequency, events, anzahl, nombre, effectif, numero",
    "rate": "rate, rates, taux, tasa, ziffer",
    "probability": (
        "probability, probabilities, prob, wahrscheinlichkeit, probabilite, probabilidad"
    ),
    "exposure": f"exposure, exposures, person years, at risk, population at risk, {PEOPLE}",
    "interval": "interval",
    GENERIC: "value, values, obs value, observation, observation value, wert, valeur, valor",
}
# The synonyms for a table whose `Spec` has none of its own.
_ANY_TABLE = {
    "count": f"{MOVERS}, arrivals, departures, in migrants, out migrants",
    "rate": "migration rate, mx",
}


def _lookup(*sets: Mapping[str, str]) -> dict[str, str]:
    """Map each header, without its spaces, to its standard name. Later sets win over earlier."""
    return {
        header.replace(" ", ""): name
        for names in sets
        for name, headers in names.items()
        for header in phrases(headers)
    }


_COMMON = _lookup(_KEYS, _VALUES)
_SPECS = (*(kind.spec for kind in KINDS.values()), *OTHER_TABLES)
_EVERY = _lookup(_ANY_TABLE, *(spec.synonyms for spec in _SPECS), _KEYS, _VALUES)
_PER = re.compile(
    r"(?:per|je|pro|pour|por|/) ?(1[ ,.']?(?:0[ ,.']?){1,6}|thousand|mille|mil|cent)|(‰|%)"
)
_PER_WORDS = {"thousand": 1000, "mille": 1000, "mil": 1000, "‰": 1000, "cent": 100, "%": 100}
_IN_THOUSANDS = re.compile(
    r"thousands|\bin 1[ ,.]?000|\(['’]?0[0,]+s?\)|\(1[ ,.]?000s?\)|tausend|milliers|\bmiles\b"
)


@lru_cache(1 << 12)
def _spellings(header: str) -> tuple[str, ...]:
    """The header, then the header without its unit and without "code" or "name"."""
    unitless = _PER.split(re.sub(r"\s*[(\[].*", "", header.casefold()))[0]
    stem = re.sub(r" (code|name|label|id|in years|years|in thousands)$", "", words_of(unitless))
    return tuple(text.replace(" ", "") for text in (words_of(header), words_of(unitless), stem))


@lru_cache(256)
def _names_of(
    columns: tuple[str, ...], synonyms: tuple[tuple[str, str], ...]
) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """A kind of table's standard names, by their own spellings and by those of their synonyms."""
    return {name.replace("_", "").lower(): name for name in columns}, _lookup(dict(synonyms))


def standard_name(header: str, spec: Spec) -> str | None:
    """The standard name of the column with this header, such as "age" for "Altersgruppe".

    It is `GENERIC` for a header such as "value", and None if this kind of table has no such column.
    """
    own, usual = _names_of(spec.columns, tuple((spec.synonyms or _ANY_TABLE).items()))
    for spelling in _spellings(header):
        for name in (own.get(spelling), usual.get(spelling), _COMMON.get(spelling)):
            if name == "exposure" and name not in spec.columns and "count" in spec.values:
                name = "count" if spelling in _lookup(POPULATION.spec.synonyms) else None
            if name in spec.columns or name == GENERIC:
                return name
    return None


def key_name(header: str) -> str | None:
    """The standard key that a header names, in any table."""
    return next((name for s in _spellings(header) if (name := _COMMON.get(s)) in _KEYS), None)


def is_known(header: str) -> bool:
    """Whether a cell looks like the header of any table."""
    return any(spelling in _EVERY and spelling != "x" for spelling in _spellings(header))


@lru_cache(1 << 12)
def stated_base(text: str) -> float | None:
    """The base that a header or unit states, such as 1000 for "rate per 1,000", or None."""
    found = _PER.search(text.casefold())
    if found is None:
        return None
    base = found[1] or found[2]
    return float(_PER_WORDS.get(base) or re.sub(r"\D", "", base))


@lru_cache(1 << 12)
def is_in_thousands(text: str) -> bool:
    """Whether a header or unit says that the counts are in thousands. "Per thousand" does not."""
    if re.fullmatch(r"(?!THS)[A-Z]{3}", text):
        return False  # a place's code, such as TYS
    text = re.sub(r"\b(?:per|je|pro) (?:thousands?|tausend)", "", text.casefold())
    if _IN_THOUSANDS.search(text) or re.search(r"(?:^|[(,:] ?)thousand\)?$", text):
        return True
    words = plain(text.replace("/", " per ").replace("×", " x "))
    tokens = THOUSANDS_WORDS.translate(words)
    # After "per" or a small number, thousands are a base or a size: "на 100 тыс. человек".
    return "thousands" in re.sub(r"\b(?:per|\d{1,3}) thousands", "", tokens).split()
