"""What a column holds, judged by its name."""

import re

from hivdash.data.grid import Cell, simplify


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEAR_WORDS = _set("year yr jahr annee ano anno jaar tahun rok vuosi год")
WEEK_WORDS = _set("week wk epiweek woche kw semaine semana settimana minggu")
MONTH_WORDS = _set("month months monat mois mes mese maand bulan")
DEATH_WORDS = _set(
    "death deaths died dead mortality muertes defunciones mortalidad obitos mortes mortalidade "
    "deces mortalite todesfalle decessi kematian"
)
_ROLE_WORDS = {
    "art": _set("art arv tarv tar haart antiretroviral antiretrovirals treatment treated therapy"),
    "cases": _set("cases case hiv aids hivaids plhiv diagnoses falle casos cas casi vih sida"),
    "time": YEAR_WORDS
    | WEEK_WORDS
    | MONTH_WORDS
    | _set("time t date dates period years quarter day days yearmonth timestamp step datum zeit")
    | _set("quartal fecha data tanggal periode periodo"),
    "value": _set("value values"),
}
_NOT_THE_PEOPLE = _set("not without")
_OTHER_THINGS = DEATH_WORDS | _set("saved averted orphans tests tested spending funding cost")
_RATE = re.compile(
    r"\b(rates?|ratio|percent|percentage|pct|share|proportion|coverage|tasa|taxa|taux|tasso|"
    r"(per|por|pour|pro|je) ?(1|capita|cent|million|thousand)\w*)\b"
)
_IDENTIFIERS = _set("id code kode codigo cod fips iso geoid zip postcode key tag")
_COUNTERS = _set("no nr num number numero nomor n row index record serial")
_AGES = _set("age edad idade alter umur usia eta")
_QUALIFIERS = _set(
    "min max minimum maximum low lower high upper bound lo hi lci uci lcl ucl ci se remark "
    "remarks footnote footnotes flag inferior superior"
)
#: "Total" and "All ages", but not "All other".
_TOTAL = re.compile(
    r"(grand |sub ?)?totale?s?\b.*|.*\btotal|(all|both|alle|ambos|todos|todas|tous|semua)\b"
    r"(?! other).*|overall|world|global|national|nationwide|(ins)?gesamt|ensemble|jumlah|"
    r"(sex )?btsx|t"
)


def words_of(name: Cell) -> set[str]:
    """Words are also split where camelCase changes case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", str(name))
    words = {*simplify(name).split(), *simplify(spaced).split()}
    return words | {
        part for word in words if word.endswith("cases") for part in (word[:-5], "cases")
    }


def subject_of(name: Cell) -> str | None:
    """The role that a name speaks of. "ART cases" is treatment, and "cases per month" is cases."""
    words = words_of(name)
    return next((role for role, known in _ROLE_WORDS.items() if words & known), None)


def role_of(name: Cell) -> str | None:
    """As `subject_of`, but "AIDS deaths", "HIV rate" and "not on ART" count something else."""
    role = subject_of(name)
    if is_rate(name) or words_of(name) & _NOT_THE_PEOPLE:
        return None
    return None if role != "time" and words_of(name) & _OTHER_THINGS else role


def is_rate(name: Cell) -> bool:
    return "%" in str(name) or bool(_RATE.search(simplify(name)))


def is_identifier(name: Cell) -> bool:
    return bool(words_of(name) & _IDENTIFIERS)


def may_count_rows(name: Cell) -> bool:
    """ "No." and "Case number" may; whether they do shows in the cells."""
    words = words_of(name)
    return not words or (bool(words & _COUNTERS) and "of" not in words)


def is_age(name: Cell) -> bool:
    """ "Age at diagnosis" is; "Age 15-24" heads a count."""
    words = simplify(name).split()
    return bool(words) and words[0] in _AGES and not any(each.isdecimal() for each in words)


def is_qualifier(name: Cell) -> bool:
    """Of a bound or a remark that stands beside an estimate."""
    return bool(words_of(name) & _QUALIFIERS)


def is_total(label: Cell) -> bool:
    return bool(_TOTAL.fullmatch(simplify(label)))
