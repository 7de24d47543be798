import gzip
from datetime import timedelta
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.base.periods import year_period
from calculations.base.series import GAP, SeriesKind
from calculations.readers.series import read_series, understand
from tests.calculations.examples import START, hours, refusal, seeded, workbook

T0, T1 = "2024-03-01T00:00Z", "2024-03-01T01:00Z"
TIDY = f"start_utc,A>B,B>A\n{T0},1234.5,0\n{T1},,7\n"
TIDY_WH = {"A>B": {0: 1_234_500_000}, "B>A": {0: 0, 1: 7_000_000}}


def known_wh(table):
    return {
        name: {hour: wh for hour, wh in enumerate(column.tolist()) if wh != GAP}
        for name, column in table.wh.items()
    }


def read(content, *, kind=SeriesKind.FLOWS, period=None, refuse_name=lambda name: None):
    content = content.encode() if isinstance(content, str) else content
    period = period or hours(744)
    return known_wh(
        read_series("flows.csv", content, kind=kind, period=period, refuse_name=refuse_name)
    )


def merge(*texts):
    files = [(f"{number}.csv", text.encode()) for number, text in enumerate(texts, 1)]
    read = understand(files, kind=SeriesKind.FLOWS, period=hours(9), refuse_name=lambda _: None)
    return known_wh(read.checked())


def stamp(minutes):
    return f"{START + timedelta(minutes=minutes):%Y-%m-%dT%H:%MZ}"


def at_minutes(mw):
    return "start_utc,A>B\n" + "".join(f"{stamp(at)},{value}\n" for at, value in mw.items())


def column(*cells, separator=","):
    rows = [("start_utc", "A>B"), *((stamp(60 * hour), cell) for hour, cell in enumerate(cells))]
    return "\n".join(map(separator.join, rows))


SAVED_FORMS = {
    "tidy": TIDY,
    "no final newline": TIDY.rstrip(),
    **{code: TIDY.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": f"Flüsse, März\n{TIDY}".encode("cp1252"),
    "cyrillic code page": f"Потоки\n{TIDY}".encode("cp1251"),
    "windows lines": TIDY.replace("\n", "\r\n"),
    "mac lines": TIDY.replace("\n", "\r"),
    "semicolons": TIDY.replace(",", ";").replace(".", ","),
    "separator line": "sep=;\n" + TIDY.replace(",", ";"),
    "tabs": TIDY.replace(",", "\t").replace("1234.5", "1.234,5"),
    "thousands comma": TIDY.replace("1234.5", '"1,234.5"'),
    "thousands space": TIDY.replace("1234.5", "1\xa0234.5"),
    "thousands apostrophe": TIDY.replace("1234.5", "1'234.5"),
    "exponent": TIDY.replace("1234.5", "1.2345E+03"),
    "negative zero": TIDY.replace(",0\n", ",-0.0\n"),
    "letter case": TIDY.swapcase(),
    "spaces": TIDY.replace(",", " , ").replace(">", " > "),
    "spaced quotes": TIDY.replace("1234.5", ' "1234.5" '),
    "units": TIDY.replace("start_utc,A>B", "Start (UTC),A>B [MW]"),
    "title": f"Flows; March\nExported,2024-04-02,by us\n\n{TIDY}",
    "empty rows": TIDY.replace("\n", "\n\n,,\n"),
    "final separators": TIDY.replace("\n", ",\n"),
    "joined downloads": TIDY + "\ufeff" + TIDY,
    "time last": f"B>A,A>B,start_utc\n7,,{T1}\n0,1234.5,{T0}\n",
    "repeated column": f"start_utc,A>B,B>A,b>a\n{T0},1234.5,0,0.0\n{T1},,,7\n",
    "workbook": workbook(
        [["Read me"]],
        [
            ["Flows"],
            [],
            ["", "start_utc", "A>B", "B>A"],
            ["", START, 1234.5, 0],
            ["", START + timedelta(hours=1, milliseconds=-3), "", "7"],
        ],
    ),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_reads_the_same_however_it_was_saved(form):
    assert read(SAVED_FORMS[form]) == TIDY_WH


@pytest.mark.parametrize("blank", ["", " ", "-", "N/A", "n/e"])
def test_a_blank_is_a_gap_and_not_a_zero(blank):
    assert read(column("1", blank, blank, "0")) == {"A>B": {0: 1_000_000, 3: 0}}


@pytest.mark.parametrize(
    ("cell", "wh"),
    [
        ("1.005", 1_005_000),
        ("0.0000005", 1),
        ("0.00000049999999999999999", 0),
        ("999999.9999995", 10**12),
        ("1000000", 10**12),
        (".5", 500_000),
        ("007.", 7_000_000),
    ],
)
def test_decimal_text_becomes_exact_wh(cell, wh):
    assert read(column(cell)) == {"A>B": {0: wh}}


@seeded
@given(
    st.lists(st.from_regex(r"[0-9]{1,6}\.[0-9]{4,12}", fullmatch=True), min_size=4, max_size=4),
    st.sampled_from([(",", "."), (";", ","), (" , ", ".")]),
)
def test_an_hour_is_the_exact_mean_of_its_quarters_rounded_once(cells, spelling):
    text = at_minutes(dict(zip(range(0, 60, 15), cells, strict=True)))
    wh = floor(sum(map(Fraction, cells)) / 4 * 10**6 + Fraction(1, 2))
    assert read(text.replace(",", spelling[0]).replace(".", spelling[1])) == {"A>B": {0: wh}}


def test_a_long_wide_file_keeps_each_value_in_its_hour_and_column():
    rows = [[stamp(60 * hour), *(f"{hour}.{n:02}" for n in range(40))] for hour in range(744)]
    text = "\n".join(map(",".join, [["start_utc", *(f"A>B{n}" for n in range(40))], *rows]))
    assert read(text) == {
        f"A>B{n}": {hour: hour * 10**6 + n * 10**4 for hour in range(744)} for n in range(40)
    }


@pytest.mark.parametrize(
    ("cells", "separator", "wh"),
    [
        (["1.234"], ",", 1_234_000),
        (["1,234", "0,5"], ";", 1_234_000),
        (["1.234", "0,5"], ";", 1_234_000_000),
        (["1.234", "0.5"], ";", 1_234_000),
        (['"1,234"', "0.5"], ",", 1_234_000_000),
        (['"1,234"', '"0,5"'], ",", 1_234_000),
    ],
)
def test_the_other_numbers_tell_what_a_mark_means(cells, separator, wh):
    assert read(column(*cells, separator=separator))["A>B"][0] == wh


def test_a_workbooks_own_numbers_are_never_ambiguous_and_lose_their_binary_noise():
    rows = [["start_utc", "A>B", "B>A", "A>C"], [START, 1.234, 0.0000025 - 1e-21, "1,5"]]
    assert read(workbook(rows)) == {"A>B": {0: 1_234_000}, "B>A": {0: 3}, "A>C": {0: 1_500_000}}


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-13 14:00",
        "2024-03-13T14:00:00.000Z",
        "2024-03-13T15:00+01:00",
        "2024-03-13 08:30:00-0530",
        "2024/03/13 14:00 UTC",
        "20240313T1400Z",
        "13.03.2024 14:00",
        "13/03/2024 14:00",
        "3/13/2024 2:00 PM",
        "13-Mar-2024 14:00",
        '"March 13, 2024 14:00"',
    ],
)
def test_a_time_may_be_spelt_in_any_way_that_has_one_meaning(cell):
    assert read(f"start_utc,A>B\n{cell},1") == {"A>B": {12 * 24 + 14: 1_000_000}}


def test_one_telling_date_settles_the_order_of_day_and_month():
    text = "start_utc,A>B\n03/02/2024,1\n03/13/2024 12:00 AM,2"
    assert read(text) == {"A>B": {24: 1_000_000, 288: 2_000_000}}


def test_offsets_tell_the_two_autumn_hours_apart():
    text = "start_utc,A>B\n2024-10-27T02:00+02:00,1\n2024-10-27T02:00+01:00,2"
    assert read(text, period=year_period(2024, "UTC")) == {"A>B": {7200: 10**6, 7201: 2 * 10**6}}


def quarters(hour):
    return list(range(60 * hour, 60 * hour + 60, 15))


@pytest.mark.parametrize(
    ("minutes", "complete"),
    [
        ([0], [0]),
        ([0, 120], [0, 2]),
        ([0, 30, 60, 90], [0, 1]),
        ([0, 60, *quarters(2)], [0, 1, 2]),
        ([*quarters(0), 60, 90, 120, 150, 180, 240], [0, 1, 2, 3, 4]),
        ([*quarters(0), 60, 120, 180, *quarters(4)], [0, 1, 2, 3, 4]),
        ([0, 15, 45, *quarters(1)], [1]),
        ([*quarters(0), 60, *quarters(2)], [0, 2]),
        ([*quarters(0), 60, 90, *quarters(2)], [0, 2]),
        ([*quarters(0), 60, 120, *quarters(3)], [0, 3]),
        ([*quarters(0), 60], [0]),
        ([0, 30, 60, 120, 150], [0, 2]),
    ],
)
def test_an_hour_counts_only_if_its_rows_cover_it(minutes, complete):
    assert read(at_minutes(dict.fromkeys(minutes, 8))) == {
        "A>B": dict.fromkeys(complete, 8 * 10**6)
    }


def test_an_empty_quarter_makes_its_hour_a_gap():
    assert read(at_minutes({0: 1, 15: "", 30: 1, 45: 1})) == {"A>B": {}}


def test_files_may_split_an_hour_or_repeat_it_at_another_resolution():
    halves = at_minutes({0: 1, 15: 2}), at_minutes({30: 3, 45: 4})
    assert merge(*halves) == merge(*halves, at_minutes({0: 2.5})) == {"A>B": {0: 2_500_000}}


def test_a_conflict_between_files_names_both():
    assert refusal(merge, at_minutes({0: 1, 30: 2}), at_minutes({60: 1, 0: 2})) == (
        '2.csv, line 3, column "A>B": 2 MWh in the hour conflicts with 1.5 MWh in the hour at '
        '1.csv, line 2, column "A>B". Keep only one.'
    )


@seeded
@given(
    st.dictionaries(
        st.sampled_from(range(0, 240, 15)),
        st.lists(st.sampled_from(["", "0", "1.5", "20"]), min_size=3, max_size=3),
        min_size=1,
    ),
    st.randoms(),
)
def test_the_order_of_rows_columns_and_files_does_not_matter(cells, random):
    header, rows = ["start_utc", "A>B", "B>A", "B>C"], [[stamp(m), *c] for m, c in cells.items()]

    def text(rows, columns):
        return "\n".join(",".join(row[i] for i in columns) for row in [header, *rows])

    files = [
        text(random.sample(rows, len(rows)), random.sample(columns, 3))
        for columns in ([0, 1, 2], [0, 2, 3])
    ]
    assert merge(*files) == merge(*reversed(files)) == merge(text(rows, range(4)))


HEAD = "start_utc,A>B\n"
BOOK = [["start_utc", "A>B"], [START, 1]]
REFUSALS = [
    (column('"12,3,4"'), 'flows.csv, line 2, column "A>B": "12,3,4" is not a number.'),
    *(
        (column(c), f'"{c}" is not a number')
        for c in ("nan", "inf", "1_0", "1.2.3", ".", "1 2", "١")
    ),
    (column('"1\n2"'), '"1 2" is not a number'),
    (column("1;2"), '"1;2" is not a number'),
    (column("-0.1"), '"-0.1" is negative'),
    *((column(c), "above 1,000,000 MW") for c in ("1000000.001", "1e999", "9" * 18, "9" * 20)),
    (column('"1,234"', "5"), '"1,234" could be 1234 or 1.234'),
    (column("1.234", separator=";"), "Write 1234 or 1.2340."),
    (column("1.5", "2.5", "3,5", separator=";"), '"3,5" does not fit the decimal point'),
    (column("1.234", '"3,5"'), '"3,5" does not fit the decimal point'),
    (HEAD + "03/04/2024 00:00,1", "could be 3 April or 4 March"),
    (HEAD + "13/03/2024 00:00,1\n03/14/2024 00:00,1\n03/02/2024 00:00,1", "could be 3 February"),
    *(
        (HEAD + f"{cell},1", f'line 2, column "start_utc": "{cell}" is not a date or time')
        for cell in ("", "Total", "2024-02-30T00:00Z", "2024-03-01T24:00Z", "2024-03-01 01:00 CET")
    ),
    (HEAD + "2024-03-01T00:10Z,1", "is not on a quarter-hour"),
    (HEAD + "2024-03-01,1\n2024-03-02,1", "no time of day"),
    (at_minutes({-60: 1, 744 * 60: 1}), "2024-03-31T23:00Z. So are other rows, 2 in all"),
    (
        f"{HEAD}{T0},1\n{T0},2",
        'line 3, column "A>B": 2 MW conflicts with 1 MW at flows.csv, line 2',
    ),
    (f"start_utc,A>B,a>b\n{T0},10,0", '"a>b": 0 MW conflicts with 10 MW at flows.csv, line 2'),
    (f"start_utc,start_utc,A>B\n{T0},{T1},1", "the start_utc columns differ"),
    (f"start_utc,A>A\n{T0},1", 'line 1, column "A>A": a flow within A crosses no border'),
    (f"start_utc,A>B>C\n{T0},1", "not a direction"),
    (f"start_utc,A>B [kW]\n{T0},1", "not a direction"),
    (f"start_utc,,A>B\n{T0},1,2", "column 2 has values but no heading"),
    (TIDY[:-3], "line 3: the header has 3 cells, but this row has 2"),
    (column("1,5"), "line 2: the header has 2 cells, but this row has 3"),
    (TIDY.replace(",,7", ",7,5,"), "line 3: the header has 3 cells, but this row has 4"),
    (column("1", '"2'), "line 3: a quotation mark is misplaced or never closed"),
    (f"{T0},1\n{HEAD}{T1},2", "line 1: this looks like data, but is above the header"),
    ("", "the file is empty"),
    (" \n,,\n", "the file is empty"),
    (HEAD, "no row of readings"),
    ("When,Where\n1,2", 'not read. The file starts with "When,Where"'),
    ('<?xml version="1.0"?>', "the XML is damaged or cut off"),
    (bytes(range(256)), "is not text"),
    (gzip.compress(TIDY.encode(), mtime=0), "a gzip archive"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old (xls) or password-protected workbook"),
    (TIDY.encode("utf-16")[:-1], "damaged or cut off"),
    (workbook(BOOK)[:-40], "damaged or is not an xlsx workbook"),
    (workbook(BOOK, BOOK), '"Sheet1", "Sheet2" each hold such a table'),
    (workbook([BOOK[0], [START, "#REF!"]]), '"#REF!" is not a number'),
    (workbook([BOOK[0], [START, True]]), '"True" is not a number'),
    (workbook({0: BOOK[0], 1_000_000: [""] * 16_000 + [1]}), "spans more than 12,000,000 cells"),
    ("start_utc" + ",A>B" * 2000, "more than 2,000 columns"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_faulty_file_is_refused_with_its_place_and_cause(content, cause):
    problems = refusal(read, content)
    assert cause in problems
    assert all(problem.startswith("flows.csv") for problem in problems.split("\n"))


def test_files_with_too_many_series_between_them_are_refused():
    headers = (",".join(f"{code}>P{n}" for n in range(1001)) for code in "AB")
    texts = [f"start_utc,{header}\n{T0}{',1' * 1001}" for header in headers]
    assert "over 2,000 series" in refusal(merge, *texts)


def test_load_has_a_column_for_each_party():
    assert read(f"start_utc, fr \n{T0},1", kind=SeriesKind.LOAD) == {"FR": {0: 1_000_000}}
    assert "not a party code" in refusal(read, TIDY, kind=SeriesKind.LOAD)


def test_the_caller_may_refuse_a_name_in_its_normal_form():
    problem = refusal(read, f"start_utc, a > b\n{T0},1", refuse_name={"A>B": "Not yours."}.get)
    assert problem == 'flows.csv, line 1, column "a > b": Not yours.'


def test_all_problems_are_reported_together_with_their_lines_in_the_file():
    text = "Title\nstart_utc,A>B,C>C\n" + "\n" * 4119 + f"{T0},x,1\nsoon,-1,1\n{T1},1"
    places = sorted(problem.split(": ")[0] for problem in refusal(read, text).split("\n"))
    assert places == [
        'flows.csv, line 2, column "C>C"',
        'flows.csv, line 4,122, column "A>B"',
        'flows.csv, line 4,123, column "A>B"',
        'flows.csv, line 4,123, column "start_utc"',
        "flows.csv, line 4,124",
    ]


def test_reading_stops_after_a_thousand_problems():
    problems = refusal(read, HEAD + f"{T0},x\n" * 5000).split("\n")
    assert (len(problems), problems[-1]) == (1001, "Reading stopped after 1,000 problems.")
