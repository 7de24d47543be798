from decimal import Decimal
from xml.etree import ElementTree

from calculations.compensation.border_flows import BorderFlow
from calculations.compensation.case import Border
from calculations.reports import charts, europe


def titles(figure):
    return [each.text for each in ElementTree.fromstring(figure).iter("title")]


def test_a_ranking_runs_from_the_largest_receipt_and_says_who_pays():
    cents = {"<b>": -125_000_000, "B": 100_000, "C": 124_900_000}
    assert titles(charts.ranked("Net", cents, {})) == [
        "C receives €1.25m",
        "B receives €1k",
        "<b> pays €1.25m",
    ]
    assert titles(charts.ranked("Net", {"A": -100}, {}, minus="loses")) == ["A loses €1"]


def test_the_map_points_its_arrow_with_the_net_flow_and_places_a_party_it_does_not_know():
    flows = [BorderFlow("FR", "NORTH", Decimal(500), Decimal(2500))]
    borders = [Border("FR", "NORTH"), Border("FR", "GB")]
    assert titles(europe.draw(borders, flows, {"FR": -100, "NORTH": 100}, {})) == [
        "NORTH to FR: 2.0 GWh net",
        "FR–GB",
        "FR pays €1",
        "GB is a perimeter country",
        "NORTH receives €1",
    ]
