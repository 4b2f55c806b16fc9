"""Files as agencies publish them. Every figure here is synthetic."""

import csv
import datetime
import io
import random

import numpy as np
import pytest

import hivdash
from hivdash.cli import main
from tests.data.test_reader import read, workbook

YEARS = range(2010, 2018)
_rng = random.Random(4)
NORTH, SOUTH, EAST, WEST = (
    [round(size * _rng.uniform(0.8, 1.25)) for _ in YEARS] for size in (5200, 830, 2100, 1400)
)
PLACES = {"North": NORTH, "Süd": SOUTH, "East": EAST}
SOUTH_ONLY = {"where": {"Place": "Süd"}}


def added(*parts):
    return [sum(each) for each in zip(*parts, strict=True)]


def stacked(groups, header=("Place", "Year", "Cases")):
    rows = [header]
    for label, values in groups.items():
        labels = label if isinstance(label, tuple) else (label,)
        rows += [[*labels, year, value] for year, value in zip(YEARS, values, strict=True)]
    return rows


def across(groups, headings=YEARS, header=("Place",), cell=lambda value: [value]):
    rows = [[*header, *headings]]
    for label, values in groups.items():
        labels = label if isinstance(label, tuple) else (label,)
        rows.append([*labels, *(each for value in values for each in cell(value))])
    return rows


def saved(rows, delimiter=",", encoding="utf-8", case=str):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([case(str(c)) for c in row] for row in rows)
    return text.getvalue().encode(encoding)


def bounded(value):
    return [value, value - 90, f"{value + 2000:,}".replace(",", " ")]


ALL = added(NORTH, SOUTH, EAST)
#: Rows, the options that they need, and the one series that they must give.
KINDS = {
    "stacked": (stacked(PLACES), SOUTH_ONLY, SOUTH),
    "stacked, added": (stacked(PLACES), {"sum": True}, ALL),
    "two of them added": (
        stacked(PLACES),
        {"sum": True, "where": {"Place": ["North", "East"]}},
        added(NORTH, EAST),
    ),
    "codes for places": (
        stacked({11: NORTH, 12: SOUTH, 31: EAST}, ["Wilayah", "Tahun", "Penderita"]),
        {"where": {"Wilayah": 12}},
        SOUTH,
    ),
    "a place named once": (
        [[row[0] if row[1] in (2010, "Year") else "", *row[1:]] for row in stacked(PLACES)],
        SOUTH_ONLY,
        SOUTH,
    ),
    "a total is a choice": (
        stacked(PLACES | {"Total": ALL}),
        {"where": {"Place": "Total"}},
        ALL,
    ),
    "a named total": (stacked({"Both sexes": ALL} | PLACES), {"sum": True}, ALL),
    "a total by another name": (stacked(PLACES | {"Kingdom": ALL}), {"sum": True}, ALL),
    "a rounded total": (
        stacked(PLACES | {"Kingdom": [round(each, -2) for each in ALL]}),
        {"sum": True},
        ALL,
    ),
    "subtotals": (
        stacked(
            {"Upper": added(NORTH, WEST), "North": NORTH, "West": WEST}
            | {"Lower": added(SOUTH, EAST), "South": SOUTH, "East": EAST}
        ),
        {"sum": True},
        added(ALL, WEST),
    ),
    "a total with some of unknown place": (
        stacked(PLACES | {"Kingdom": [each + 30 for each in ALL]}),
        {"sum": True},
        [each + 30 for each in ALL],
    ),
    "a group of countries, and a part of a part": (
        stacked(PLACES | {"Sub-Saharan Africa": [9e4] * 8, "of which MSM": WEST}),
        {"sum": True},
        ALL,
    ),
    "a parish is no total": (
        stacked({"All Saints": NORTH, "Süd": SOUTH}),
        {"sum": True},
        added(NORTH, SOUTH),
    ),
    "words of codes and bounds in a heading": (
        [
            ["Year", "HIV in key, high-risk groups", "Population"],
            *zip(YEARS, SOUTH, ALL, strict=True),
        ],
        {},
        SOUTH,
    ),
    "infections beside deaths and a prevalence": (
        [
            ["Year", "AIDS deaths", "HIV prevalence", "New infections"],
            *([y, v // 9, v / 700, v] for y, v in zip(YEARS, SOUTH, strict=True)),
        ],
        {},
        SOUTH,
    ),
    "a time stamp on each row, and flags": (
        [
            ["Date", "TimeDim", "Data value"],
            *(
                [f"2024-07-01T10:00:0{y % 10}", y, f"{v} p"]
                for y, v in zip(YEARS, SOUTH, strict=True)
            ),
        ],
        {},
        SOUTH,
    ),
    "thousands": (
        [["Year", "Cases"], *([y, f"{v:,}"] for y, v in zip(YEARS, NORTH, strict=True))],
        {},
        NORTH,
    ),
    "all other is no total": (
        stacked({"All other": NORTH, "Süd": SOUTH}),
        {"sum": True},
        added(NORTH, SOUTH),
    ),
    "totals in two columns": (
        stacked(
            {("F", "All ages"): added(NORTH, SOUTH), ("F", "<15"): SOUTH, ("F", "15+"): NORTH}
            | {("M", "All ages"): added(EAST, WEST), ("M", "<15"): WEST, ("M", "15+"): EAST},
            ["Sex", "Age", "Year", "Cases"],
        ),
        {"sum": True},
        added(ALL, WEST),
    ),
    "labels that differ by a sign": (
        stacked({"<15": SOUTH, "15+": NORTH}, ["Age", "Year", "Cases"]),
        {"where": {"age": "<15"}},
        SOUTH,
    ),
    "years across": (across(PLACES), SOUTH_ONLY, SOUTH),
    "years across, added": (across(PLACES | {"World": ALL}), {"sum": True}, ALL),
    "a total at the right": (
        [[*row, "Total" if row[0] == "Place" else sum(row[1:])] for row in across(PLACES)],
        SOUTH_ONLY,
        SOUTH,
    ),
    "small codes before the years": (
        across(
            {(1, "North"): NORTH, (2, "Süd"): SOUTH, (3, "East"): EAST, (4, "West"): WEST},
            header=["Nr", "Place"],
        ),
        SOUTH_ONLY,
        SOUTH,
    ),
    "tagged years": (across(PLACES, [f"{y} [YR{y}]" for y in YEARS]), SOUTH_ONLY, SOUTH),
    "a provisional heading": (
        across(PLACES, [*YEARS[:-1], "2017 (provisional)"]),
        SOUTH_ONLY,
        SOUTH,
    ),
    "bounds beside each year": (
        across(
            PLACES,
            [f"{year}{end}" for year in YEARS for end in ("", "_lower", " (high)")],
            cell=bounded,
        ),
        SOUTH_ONLY,
        SOUTH,
    ),
    "bounds under each year": (
        [
            ["", *(cell for year in YEARS for cell in (year, "", ""))],
            *across(PLACES, ["Estimate", "Low", "High"] * len(YEARS), cell=bounded),
        ],
        SOUTH_ONLY,
        SOUTH,
    ),
    "ranges across": (
        across(PLACES, cell=lambda value: ["{} [{} – {}]".format(*bounded(value))]),
        SOUTH_ONLY,
        SOUTH,
    ),
    "a range in the cell": (
        [
            ["Key", "Period type", "Period", "Value low", "Value", "Date modified"],
            *(
                [
                    "HIV_01",
                    "Year",
                    year,
                    value - 9,
                    "{} ({}-{})".format(*bounded(value)),
                    "2024-07-01",
                ]
                for year, value in zip(YEARS, NORTH, strict=True)
            ),
        ],
        {},
        NORTH,
    ),
    "remarks beside years": (
        [["Year", "Cases"], *zip([*YEARS[:6], "2016*", "2017 provisional"], SOUTH, strict=True)],
        {},
        SOUTH,
    ),
    "a row number, a code, and years by an unknown name": (
        [
            ["urut", "kod", "pesakit", "warsa"],
            *([n, 71, v, y] for n, (y, v) in enumerate(zip(YEARS, SOUTH, strict=True), 1)),
        ],
        {"columns": {"cases": "pesakit"}},
        SOUTH,
    ),
    "deaths and a rate beside cases": (
        [
            ["Year", "HIV deaths", "HIV cases per 100,000", "HIV cases"],
            *([y, v // 9, v / 50, v] for y, v in zip(YEARS, SOUTH, strict=True)),
        ],
        {},
        SOUTH,
    ),
    "no dates": (
        [["No.", "Cases"], *enumerate(SOUTH, 1)],
        {"first_date": 2010, "every": "year"},
        SOUTH,
    ),
}
SAVINGS = {
    "plain": saved,
    "semicolons in cp1252": lambda rows: saved(rows, ";", "cp1252"),
    "capitals and tabs in UTF-16": lambda rows: saved(rows, "\t", "utf-16", str.upper),
    "lower case": lambda rows: saved(rows, case=str.lower),
    "workbook": lambda rows: workbook([list(row) for row in rows]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_reads_the_same_however_it_is_saved(kind):
    rows, options, expected = KINDS[kind]
    for name, save in SAVINGS.items():
        table = read(save(rows), **options)
        assert table.labels == tuple(map(str, YEARS)), name
        assert [values.tolist() for values in table.series.values()] == [expected], name


@pytest.mark.parametrize("shape", [stacked, across])
def test_without_a_choice_the_message_lists_the_labels_and_the_flags(shape):
    with pytest.raises(hivdash.InputError, match=r"--where Place=North.*--sum.*'Süd', 'East'"):
        read(saved(shape(PLACES)))
    with pytest.raises(hivdash.InputError, match=r"No row has 'Nort'.*Did you mean 'North'"):
        read(saved(shape(PLACES)), where={"Place": "Nort"})


def test_any_number_of_places_can_be_chosen_from():
    places = {f"Place {number}": [number + year for year in range(8)] for number in range(3000)}
    for shape in (stacked, across):
        table = read(saved(shape(places)), where={"Place": "Place 2999"})
        assert table.cells()[1::7] == [["2010", "2999"], ["2017", "3006"]]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (stacked({"15-49": NORTH, "15+": EAST, "0-14": SOUTH}), "'15-49' and '15\\+' overlap"),
        (stacked(PLACES, ["Place", "Year", "Rate"]), "'Rate' is a rate"),
        (stacked(PLACES, ["Indicator", "Year", "Value"]), "may count different things"),
        (stacked({"Estimate": EAST, "Lower bound": WEST}), "may count different things"),
        (stacked({"HIV cases": EAST, "AIDS deaths": WEST}), "may count different things"),
    ],
)
def test_what_cannot_be_added_is_refused(rows, words):
    with pytest.raises(hivdash.InputError, match=words):
        read(saved(rows), sum=True)


def test_a_bound_is_a_gap_with_a_note_and_so_is_its_sum():
    hidden = ["<500", SOUTH[1], "...", "<500 [<200 - <500]", *SOUTH[4:]]
    table = read(saved(stacked({"Süd": hidden, "East": EAST})), sum=True)
    np.testing.assert_equal(table.series["cases"][:3], [SOUTH[1] + EAST[1], np.nan, np.nan])
    assert any("3 of 'Cases' ('<500', '...'" in note for note in table.notes)


@pytest.mark.parametrize(
    ("weeks", "first"),
    [
        # The CDC's calendar: week 53 of 2014 ended on January 3, and 2015 had no week 53.
        (["2014,52", "2014,53", "2015,1"], "2014-12-21"),
        (["2015,51", "2015,52", "2016,1"], "2015-12-20"),
        (["2015,52", "2015,53", "2016,1"], "2015-12-21"),
    ],
)
def test_a_week_53_or_its_absence_shows_on_which_day_weeks_start(weeks, first):
    table = read("Year,Week,Cases\n" + "".join(f"{week},7\n" for week in weeks))
    days = [datetime.date.fromisoformat(first) + datetime.timedelta(7 * n) for n in range(3)]
    assert table.labels == tuple(map(str, days))


PEOPLE = "Case no,Born,Confirmed,Sex,Age\n" + "".join(
    f"{number},1980-03-{number:02},{day},{'FM'[number % 2]},{30 + number}\n"
    for number, day in enumerate(
        ["2019-01-31", "2019-01-02", "2019-03-01", "", "2019-04-30", "2019-04-30"], 1
    )
)


def test_people_are_counted_and_nothing_of_them_is_kept():
    table = read(PEOPLE, count_by="month")
    assert table.to_csv() == "time,cases\n2019-01,2\n2019-02,0\n2019-03,1\n2019-04,2\n"
    assert "Left out for having no date: 1 of the rows." in table.notes
    assert "1980" not in str(table.to_dict())
    assert read(PEOPLE, count_by="month", where={"Sex": "M"}).series["cases"].tolist() == [
        1,
        0,
        1,
        1,
    ]
    weekly = read(PEOPLE, count_by="week")
    assert (weekly.labels[0], weekly.labels[-1]) == ("2018-12-31", "2019-04-29")
    with pytest.raises(hivdash.InputError, match="--count-by"):
        read(PEOPLE.replace(",,", ",2019-02-02,"))
    with pytest.raises(hivdash.InputError, match=r"Several columns hold dates.*--column time="):
        read(PEOPLE.replace("Born", "Tested"), count_by="month")


def test_a_row_number_is_not_time():
    table = read("row,cases\n1,5\n2,9\n3,4\n")
    assert (table.labels, table.sources) == ((), {"cases": "cases"})
    assert table.even_series(None)[1] == 1  # As fit-noise has always taken it.
    dated = read("row,cases\n1,5\n2,9\n3,4\n", first_date="2020 Q3", every="quarter")
    assert dated.labels == ("2020-07", "2020-10", "2021-01")
    with pytest.raises(hivdash.InputError, match="has times already"):
        read(saved(stacked({"North": NORTH})), first_date="2020", every="year")


@pytest.mark.parametrize("name", ["AIDS deaths", "HIV rate", "HIV per 1000", "Lives saved by ART"])
def test_deaths_and_rates_are_not_cases(name):
    assert list(read(f"Year,{name}\n2001,5\n2002,9\n2003,4\n").series) == ["value"]


def test_the_command_says_which_column_it_took_for_what(tmp_path, capsys):
    (path := tmp_path / "places.csv").write_bytes(saved(stacked(PLACES)))
    main(["data", str(path), "--where", "Place=North", "--where", "Place=East", "--sum"])
    output = capsys.readouterr()
    assert output.out.splitlines()[1] == f"2010,{NORTH[0] + EAST[0]}"
    assert "time from 'Year' and cases from 'Cases'" in output.err


def test_a_missing_row_makes_no_false_dip():
    table = read(saved(row for row in stacked(PLACES) if row[:2] != ["North", 2013]), sum=True)
    np.testing.assert_equal(table.series["cases"], [*ALL[:3], np.nan, *ALL[4:]])


def test_people_are_not_counted_by_birth_nor_read_as_a_series():
    people = "".join(
        f"{1960 + 3 * n},{2015 + n % 3},2020-0{n + 1}-1{n},{310 + n * n}\n" for n in range(7)
    )
    content = "Year of birth,Year of diagnosis,Date,CD4\n" + people
    assert read(content, count_by="year").labels == ("2015", "2016", "2017")
    with pytest.raises(hivdash.InputError, match="Each row seems to be one person"):
        read(content, columns={"time": "Date"})


def test_weeks_may_be_written_as_six_digits():
    table = read("epiweek,cases\n201452,4\n201453,5\n201501,6\n")
    assert table.labels == ("2014-12-21", "2014-12-28", "2015-01-04")
