"""What a column holds, judged by its name."""

import re

from hivdash.data.grid import Cell, simplify


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEAR_WORDS = _set("year yr jahr annee ano anno jaar tahun rok vuosi год")
WEEK_WORDS = _set("week wk epiweek woche kw semaine semana settimana minggu")
MONTH_WORDS = _set("month months monat mois mes mese maand bulan")
DAY_WORDS = _set("day days dia dias jour jours hari")
DEATH_WORDS = _set(
    "death deaths died dead mortality muertes defunciones mortalidad obitos mortes mortalidade "
    "deces mortalite todesfalle decessi kematian fatalities fatal morti sterbefalle gestorben "
    "fallecidos fallecimientos meninggal sterfte zgony смерти умерло"
)
_ROLE_WORDS = {
    "art": _set("art arv tarv tar haart antiretroviral antiretrovirals treatment treated therapy"),
    "cases": _set("cases case hiv aids hivaids plhiv diagnoses falle casos cas casi vih sida"),
    "time": YEAR_WORDS
    | WEEK_WORDS
    | MONTH_WORDS
    | _set("time t date dates period years quarter yearmonth timestamp step datum zeit")
    | _set("quartal fecha data tanggal periode periodo tiempo tempo temps")
    | DAY_WORDS,
    "value": _set("value values"),
}
_NOT_THE_PEOPLE = _set("not without")
_OTHER_THINGS = DEATH_WORDS | _set(
    "saved averted orphans test tests tested testing negative spending funding cost expenditure "
    "dalys daly ylls ylds"
)
#: Weaker than the words of the role "cases": they decide only among columns without a role.
INFECTION_WORDS = _set(
    "infections infected diagnosed notified notifications notificados notificacoes infecciones "
    "infektionen neuinfektionen kasus penderita"
)
BIRTH_WORDS = _set("birth born dob nacimiento nascimento nascita naissance geburtsjahr lahir")
_PERSON_WORDS = _set("patient patients surname nama paciente")
_RATE = re.compile(
    r"\b(rates?|ratio|percent|percentage|pct|share|proportion|coverage|tasa|taxa|taux|tasso|"
    r"(per|por|pour|pro|je) ?(1|capita|cent|million|thousand)\w*)\b"
)
_IDENTIFIERS = _set("id code kode codigo cod fips iso geoid zip postcode sort")
_COUNTERS = _set("no nr num number numero nomor n row index record serial")
_AGES = _set("age edad idade alter umur usia eta")
_QUALIFIERS = _set(
    "min max minimum maximum low lower high upper bound lo hi lci uci lcl ucl ci se remark "
    "remarks footnote footnotes flag inferior superior"
)
#: "Total" and "All ages", but not "All other" or "All Saints".
_TOTAL = re.compile(
    r"(grand |sub ?)?total[est]?\b.*|.*\btotal|(all|both|alle|ambos|todos|todas|tous|semua)"
    r"( (ages?|sex\w*|genders?|races?|ethnic|groups?|persons|people|cases|countries|regions|states|"
    r"areas|transmission|risk|modes|l[aoe]s|alters)\w*\b.*)?|overall|world|global|national|"
    r"nationwide|(ins)?gesamt|ensemble|jumlah|(sex )?btsx|t|persons|totaal|tutti|razem|ogołem|"
    r"celkem|yhteensa|toplam|всего|итого|合計|合计|总计"
)
#: Groups of countries, and parts that are counted in another row too.
_COUNTED_TWICE = re.compile(
    r"(of which|davon|darunter|dont|di cui)\b.*|.*\b(low|middle|high) income\b.*|eu ?\d*( .*)?|"
    r"european union.*|oecd.*|sub saharan africa.*|africa|asia|europe|oceania|(north|south|latin) "
    r"america.*|americas|(east|south|central|west)\w* (and \w+ )?(asia|europe)\b.*|"
    r"(east|west)\w* (and \w+ )?africa|middle east.*|caribbean|western pacific"
)
_BOUND = re.compile(r".*\b(bound|limit|ci|estimate)\b.*|low|lower|high|upper|min|max")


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
    if "value" in words:  # "Data" is a date in Portuguese, but not in "Data value".
        words -= {"data"}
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
    words = simplify(name).split()
    return len(words) <= 4 and bool(
        words_of(name) & _IDENTIFIERS or words[-1:] in (["key"], ["tag"])
    )


def may_count_rows(name: Cell) -> bool:
    """ "No." and "Case number" may; whether they do shows in the cells."""
    words = words_of(name)
    return not words or (bool(words & _COUNTERS) and "of" not in words)


def is_age(name: Cell) -> bool:
    """ "Age at diagnosis" is; "Age 15-24" heads a count."""
    first, second, *_ = [*simplify(name).split(), "", ""]
    return first in _AGES and second in ("", "at", "in", "al", "en", "years", "group", "band")


def is_about_a_person(name: Cell) -> bool:
    words = words_of(name)
    return is_age(name) or words == {"name"} or bool(words & (BIRTH_WORDS | _PERSON_WORDS))


def counts_something_else(name: Cell) -> bool:
    return is_rate(name) or bool(words_of(name) & _OTHER_THINGS)


def is_qualifier(name: Cell) -> bool:
    """Of a bound or a remark that stands beside an estimate."""
    return bool(words_of(name) & _QUALIFIERS)


def is_total(label: Cell) -> bool:
    return bool(_TOTAL.fullmatch(simplify(label)))


def is_counted_twice(label: Cell) -> bool:
    return bool(_COUNTED_TWICE.fullmatch(simplify(label)))


def is_bound(label: Cell) -> bool:
    """Of a row that holds an estimate, or one end of its range."""
    return bool(_BOUND.fullmatch(simplify(label)))
