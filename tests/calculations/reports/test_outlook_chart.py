"""A party's outlook as a chart, and in words."""

from dataclasses import MISSING, fields, replace
from xml.etree import ElementTree

import pytest

from calculations.compensation.outlook import PartyOutlook, PathPoint
from calculations.reports.outlook_chart import outlook_chart
from calculations.reports.outlook_words import expectation


def paying(cents):
    """A party that pays the same in each month. Three are in, and each later one adds a margin."""
    path = []
    for month in range(1, 13):
        total, margin = -cents * month, cents // 10 * max(month - 3, 0)
        path.append(PathPoint(month, month <= 3, -cents, total, total - margin, total + margin))
    unused = {each.name: 0 for each in fields(PartyOutlook) if each.default is MISSING}
    final = {"net_cents": total, "low_cents": total - margin, "high_cents": total + margin}
    return PartyOutlook(**unused | final | {"code": "A<B", "path": tuple(path)})


def marks(chart):
    return [
        (each.get("class"), each.findtext("title"), float(each.find("circle").get("cy")[:-1]))
        for each in ElementTree.fromstring(chart).iter("g")
    ]


def test_the_chart_has_each_month_then_the_final_position_and_a_what_if():
    party = paying(100_000)
    chart = outlook_chart(party, replace(party, net_cents=0, low_cents=0, high_cents=0))
    drawn = marks(chart)
    assert [kind for kind, *_ in drawn] == ["actual"] * 3 + ["expected"] * 10 + ["what-if"]
    # The axis runs from 0 down to €15,000.
    assert drawn[2][1:] == ("To the end of March: pays €3,000", 20)
    assert drawn[12][1:] == ("Final: pays €12,000, between €11,100 and €12,900", 80)
    assert "style" not in chart


def test_a_party_with_nothing_lies_on_the_zero_line():
    assert {height for *_, height in marks(outlook_chart(paying(0)))} == {100}


@pytest.mark.parametrize(
    ("cents", "words"),
    [
        ((-9_050, -10_000, -8_000), "expected to pay €91, between €80 and €100"),
        ((9_000, 8_000, 10_000), "expected to receive €90, between €80 and €100"),
        ((100, -200, 400), "expected to receive €1, between paying €2 and receiving €4"),
        ((-100, -100, -100), "expected to pay €1"),
    ],
)
def test_an_expectation_says_who_pays_also_at_the_ends_of_its_range(cents, words):
    assert expectation(*cents) == words
