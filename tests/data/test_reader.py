import datetime
import io
import random
import zipfile

import numpy as np
import openpyxl
import pytest

import hivdash
from hivdash import read_table
from hivdash.data.bundled import pakistan
from tests.support.scenarios import FIXTURES

CLEAN = pakistan().to_csv()
HEADER = ["month", "hiv_aids_cases", "art_cases"]
ROWS = [
    (datetime.date(int(month[:4]), int(month[5:]), 1), int(cases), int(art))
    for month, cases, art in pakistan().cells()[1:]
]


def month_end(day):
    return (day + datetime.timedelta(32)).replace(day=1) - datetime.timedelta(1)


def text(delimiter=",", date="{:%Y-%m}".format, number=str, header=HEADER, rows=ROWS):
    lines = [header, *([date(day), number(cases), number(art)] for day, cases, art in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Sheet {number}")
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def grouped(mark, decimals=""):
    return lambda number: f"{number:,}".replace(",", mark) + decimals


PRINTED = (FIXTURES / "pakistan_months_by_years.csv").read_text()
ACCENTED = text(";", header=["Période", "Fälle", "ART"])
VARIANTS = {
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "cp1252": ACCENTED.encode("cp1252"),
    "cp1251": ("Случаи ВИЧ в Пакистане по месяцам\n" + text()).encode("cp1251"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "sep line": "sep=;\n" + text(";"),
    "pipes": text(" | "),
    "aligned": text("    "),
    "decimal commas": text(";", number=grouped("", ",0")),
    "German thousands": text(";", number=grouped(".")),
    "German thousands and decimals": text(";", number=grouped(".", ",00")),
    "French thousands": text(";", number=grouped("\u202f")),
    "Swiss thousands": text(";", number=grouped("'")),
    "quoted thousands": text(number=lambda number: f'"{number:,}"'),
    "semicolons and thousands": text(";", number=grouped(",")),
    "tabs and thousands": text("\t", number=grouped(",")),
    "headers": text(header=[" MONTH ", "HIV / AIDS  Cases", "Art Cases"]),
    "title and notes": "HIV in Pakistan, 2016 to 2021\nExported,2024-01-05\n\n"
    + text()
    + "\n,,\nSource: a report, 2025\n",
    "units and totals": text().replace("\n", "\n,people,people\n", 1) + "Total,1000,2000\n",
    "empty rows": text().replace("\n", "\n\n,,\n"),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(text().splitlines())),
    "newest first": text(rows=ROWS[::-1]),
    "Jan 2016": text(date="{:%b %Y}".format),
    "Jan-16": text(date="{:%b-%y}".format),
    "January 1, 2016": text(date='"{:%B} 1, {0:%Y}"'.replace("{:", "{0:").format),
    "01/2016": text(date="{:%m/%Y}".format),
    "2016M01": text(date="{:%YM%m}".format),
    "201601": text(date="{:%Y%m}".format),
    "2016.01": text(date="{:%Y.%m}".format),
    "01.01.2016": text(date="{:%d.%m.%Y}".format),
    "31.01.2016": text(date=lambda day: f"{month_end(day):%d.%m.%Y}"),
    "01/31/2016": text(date=lambda day: f"{month_end(day):%m/%d/%Y}"),
    "timestamps": text(date="{:%Y-%m-%dT00:00:00Z}".format),
    "serial days": text(date=lambda day: str((day - datetime.date(1899, 12, 30)).days)),
    "year and month apart": text(date="{:%Y,%m}".format, header=["Year", "Month", *HEADER[1:]]),
    "year and month as decimals": text(
        date=lambda day: f"{day.year}.0,{day.month}.0", header=["Year", "Month", *HEADER[1:]]
    ),
    "the year only beside January": text(
        date=lambda day: f"{day.year if day.month == 1 else ''},{day:%b}",
        header=["Year", "Month", *HEADER[1:]],
    ),
    "year and period apart": text(date="{:%Y,%m}".format, header=["Year", "Period", *HEADER[1:]]),
    "a row count before year and month": text(
        date=lambda day: f"{12 * (day.year - 2016) + day.month},{day:%Y,%m}",
        header=["t", "Year", "Month", *HEADER[1:]],
    ),
    "months down, years across": PRINTED,
    "the same, with a title and totals": "Table 7\n" + PRINTED + "Total" + ",1" * 12,
    "workbook": workbook([HEADER, *ROWS]),
    "workbook with notes": workbook(
        [["Read me"]], [["Title"], [], [None, *HEADER], *([None, *row] for row in ROWS)]
    ),
    "workbook as printed": workbook(
        [[int(c) if c.isdigit() else c for c in line.split(",")] for line in PRINTED.splitlines()]
    ),
}


def read(content, **options):
    return read_table(content if isinstance(content, bytes) else content.encode(), **options)


def test_the_clean_file():
    assert CLEAN.splitlines()[:2] == ["time,cases,art", "2016-01,17018,9884"]
    np.testing.assert_allclose(pakistan().years, np.arange(72) / 12, atol=1e-9)
    assert read(CLEAN).to_csv() == CLEAN


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_same_table(variant):
    assert read(VARIANTS[variant]).to_csv() == CLEAN


@pytest.mark.parametrize(
    ("content", "clean", "years"),
    [
        (
            "t,year,cases\n1,2005,7\n2,2006,8\n3,2007,9",
            "time,cases\n2005,7\n2006,8\n2007,9",
            [0, 1, 2],
        ),
        (
            "Treatment year,ART\n2005,7\n2006,8\n2008,9",
            "time,art\n2005,7\n2006,8\n2008,9",
            [0, 1, 3],
        ),
        (
            "Year of HIV diagnosis,Number\n2005,7\n2006,8\n2007,9",
            "time,value\n2005,7\n2006,8\n2007,9",
            [0, 1, 2],
        ),
        (
            "year,period,cases\n2005,3,1\n2005,4,2\n2006,1,3\n2006,3,4",
            "time,cases\n2005-07,1\n2005-10,2\n2006-01,3\n2006-07,4",
            [0, 0.25, 0.5, 1],
        ),
        (
            "year,month,cases\n2005,11,1\n2005,12,2\n2006,13,3",
            "month,cases\n11,1\n12,2\n13,3",
            [0, 1 / 12, 2 / 12],
        ),
        (
            "Year,Month,x\n1850,12,5\n1851,1,6\n1851,2,7",
            "time,value\n1850-12,5\n1851-01,6\n1851-02,7",
            [0, 1 / 12, 2 / 12],
        ),
        ("Year,level\n622,5\n623,-6\n625,7", "time,value\n622,5\n623,-6\n625,7", [0, 1, 3]),
        (
            "quarter,ART\n2016 Q1,4\nQ2 2016,\n2016Q4,6\n2017-Q1,7",
            "time,art\n2016-01,4\n2016-04,\n2016-10,6\n2017-01,7",
            [0, 0.25, 0.75, 1],
        ),
        ("month,cases\n1,4\n2,5\n7,6", "month,cases\n1,4\n2,5\n7,6", [0, 1 / 12, 0.5]),
        ("t;x\n0;1,5\n0,1;(2,5)\n0,2;3e-2", "time,value\n0,1.5\n0.1,-2.5\n0.2,0.03", [0, 0.1, 0.2]),
        ("# t x\n0 -1.5\n1 2\n2 0.5", "time,value\n0,-1.5\n1,2\n2,0.5", [0, 1, 2]),
        ("t value\n1 100\n2 101\n3 250", "time,value\n1,100\n2,101\n3,250", [0, 1, 2]),
        (
            "  t    x\n 99  995\n100 1095\n101 1195",
            "time,value\n99,995\n100,1095\n101,1195",
            [0, 1, 2],
        ),
        (
            "Year,Cases\n2010-11,1\n2011-12,2\n2012/13,3",
            "time,cases\n2010,1\n2011,2\n2012,3",
            [0, 1, 2],
        ),
        (
            "Quarter,ART\n2016.3,1\n2016.4,2\n2017.1,3",
            "time,art\n2016-07,1\n2016-10,2\n2017-01,3",
            [0, 0.25, 0.5],
        ),
        (
            "Series,2000,2001,2002\nCases,7,8,9\nART,1,2,3",
            "time,cases,art\n2000,7,1\n2001,8,2\n2002,9,3",
            [0, 1, 2],
        ),
        (
            "Year,Week,Cases\n2016,51,1\n2016,52,2\n2017,1,3",
            "time,cases\n2016-12-19,1\n2016-12-26,2\n2017-01-02,3",
            np.arange(3) * 7 / 365.25,
        ),
        (
            "date,x\n2016-01-01,1\n2016-01-29,2\n2016-02-26,3",
            "time,value\n2016-01-01,1\n2016-01-29,2\n2016-02-26,3",
            np.arange(3) * 28 / 365.25,
        ),
        (
            "year,Cases,Not on ART\n2001,1,5\n2002,2,5\n2003,3,5",
            "time,cases\n2001,1\n2002,2\n2003,3",
            [0, 1, 2],
        ),
        ("rate\n0,5\n0,25\n1,125", "value\n0.5\n0.25\n1.125", [0, 1, 2]),
        (
            "Year,Jan,Feb,Mar,Apr\n2016,1,2,3,",
            "time,value\n2016-01,1\n2016-02,2\n2016-03,3",
            [0, 1 / 12, 1 / 6],
        ),
    ],
)
def test_other_kinds_of_time(content, clean, years):
    table = read(content)
    assert table.to_csv() == clean + "\n"
    np.testing.assert_allclose(table.years, years, atol=1e-9)
    np.testing.assert_allclose(read(table.to_csv()).years, years, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "words", "options"),
    [
        (text(date="{:%d/%m/%Y}".format), "Row 3: '01/02/2016'.*--day-first", {"day_first": True}),
        (
            text(date="{:%m/%d/%Y}".format),
            "Row 3: '02/01/2016'.*--month-first",
            {"day_first": False},
        ),
        (
            workbook([HEADER, *ROWS[:9]], [HEADER, *ROWS]),
            "'Sheet 1', 'Sheet 2'.*--sheet",
            {"sheet": "sheet 2"},
        ),
        (
            text(header=["month", "HIV", "AIDS"]),
            "'HIV', 'AIDS'.*--column",
            {"columns": {"cases": "hiv", "art": "3"}},
        ),
    ],
    ids=["day first", "month first", "sheet", "column"],
)
def test_an_ambiguity_is_named_and_can_be_settled(content, words, options):
    with pytest.raises(hivdash.InputError, match=words):
        read(content)
    assert read(content, **options).to_csv() == CLEAN


def test_a_mark_is_in_doubt_where_the_numbers_need_not_be_whole():
    content = "year\tlevel\n2001\t17,018\n2002\t17,382\n2003\t18,104\n"
    with pytest.raises(hivdash.InputError, match=r"Row 2: '17,018'.*--decimal"):
        read(content)
    assert read(content, decimal=",").series["value"][0] == 17.018


def bomb():
    content = io.BytesIO(workbook([HEADER, *ROWS]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(51_000_000))
    return content.getvalue()


WRONG = {
    "Row 4: the date 2016-02 is repeated; it is also in row 3": text().replace(
        "2016-03", "2016-02"
    ),
    "Row 2, column 'hiv_aids_cases': 'many' is not a number": text().replace("17018", "many"),
    "Row 73, column 'art_cases': 'x' is not a number": text().replace("51385", "x"),
    "Row 5, column 'art_cases': '-11171' is negative": text().replace("11171", "-11171"),
    "Row 2: '2016-13' is not a date": text().replace("2016-01", "2016-13"),
    "Row 73: 'soon' is not a date": text().replace("2021-12", "soon"),
    "Row 6: the time is missing": text().replace("2016-05", ""),
    "Row 2 has more numbers than the header": text(number=grouped(",")),
    "Row 4: 'Fbe' is not a month": PRINTED.replace("Feb", "Fbe"),
    "Row 2, column 4: '2O18' is not a year": PRINTED.replace("2018", "2O18", 1),
    "Row 3 cannot be read": text().replace("17382", '"17382'),
    "Row 2, column 'x': '1.2%' is not a number": "year,x\n2001,1.2%\n2002,1.3%\n2003,1.1%",
    "Too few rows: 2": text(rows=ROWS[:2]),
    "Too few rows: the file has no": "",
    "limit of 5 MB": b"1\n" * 2_500_001,
    "limit of 100,000": "value\n" + "1\n" * 100_001,
    "unpacks to more than the limit of 50 MB": bomb(),
    "not a readable XLSX": workbook([HEADER, *ROWS])[:900],
    "old or encrypted": b"\xd0\xcf\x11\xe0" + bytes(99),
    "not text": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 200)),
    # The rest were found by fuzzing.
    "Row 5, column 'art_cases': datetime": workbook(
        [HEADER, *ROWS[:3], (*ROWS[3][:2], ROWS[3][0])]
    ),
    "Row 5: '0' is not a date": "date,cases\n42370,4\n42401,5\n42430,6\n0,7\n",
    "Row 6: '0' is not a date": "month,cases\n201601,4\n201602,5\n201603,6\n201604,6\n0,7",
    "Row 2, column 'value': '#DIV/0!'": "value\n#DIV/0!\n1.5\n2.5\n3.5\n",
}


@pytest.mark.parametrize("words", WRONG)
def test_what_is_wrong_is_named_with_its_row(words):
    with pytest.raises(hivdash.InputError, match=words):
        read(WRONG[words])


@pytest.mark.parametrize("gap", ["n/a", '""'])
def test_a_gap_in_a_series_without_times_is_kept(gap):
    table = read(read(f"value\n4\n5\n{gap}\n6\n").to_csv())
    with pytest.raises(hivdash.InputError, match="Row 4 has no value"):
        table.even_series(1)


def test_a_twelve_hour_clock_starts_at_midnight_and_turns_at_noon():
    clocks = ["12:30 AM", "1:30 AM", "11:30 AM", "12:30 PM", "1:30 pm", "11:30 PM"]
    hours = np.array([0, 1, 11, 12, 13, 23])
    table = read("time,x\n" + "".join(f"2016-01-05 {clock},1\n" for clock in clocks))
    assert [row[0] for row in table.cells()[1:]] == [f"2016-01-05T{h:02}:30:00" for h in hours]
    np.testing.assert_allclose(table.years, hours / 24 / 365.25, atol=1e-9)


def test_an_uneven_series_is_refused_for_noise():
    with pytest.raises(hivdash.InputError, match=r"Row 5: '2005' comes 2 after"):
        read("year,x\n2001,1\n2002,2\n2003,3\n2005,4\n").even_series(None)


def test_a_header_cannot_become_a_formula():
    assert read("year,=a(),@b\n2001,1,2\n2002,2,3\n2003,3,3").cells()[0] == ["time", "a", "b"]


def test_mangled_files_are_read_or_refused_and_never_crash():
    rng, outcomes = random.Random(1), set()
    seeds = [
        (each if isinstance(each, bytes) else each.encode())[:500] for each in VARIANTS.values()
    ]
    pieces = [
        *(bytes([b]) for b in b',;\t"\n.-/ 0\xff\x00#('),
        b"1e999",
        b"Jan",
        b"2016",
        "²٣".encode(),
    ]
    for _ in range(2000):
        content = bytearray(rng.choice(seeds))
        for _ in range(rng.choice([1, 3, 10])):
            place = rng.randrange(len(content))
            content[place : place + rng.choice([0, 1, 9])] = rng.choice(pieces)
        try:
            outcomes.add(type(read(bytes(content))))
        except hivdash.InputError as error:
            outcomes.add(type(error))
    assert outcomes == {hivdash.Table, hivdash.InputError}
