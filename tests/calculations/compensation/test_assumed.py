import json
import re
from dataclasses import replace
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from calculations.base.periods import month_period
from calculations.base.series import SeriesTable
from calculations.compensation import assumed
from calculations.compensation.methods import settle
from calculations.reports import comparisons, settlement
from settlements.core.refusals import BadInput
from settlements.interfaces.demo.scenario import from_folder
from tests.calculations.examples import FOLDER, refusal, write_folder

HEADER = "code,name,kind,loss_price_eur_per_mwh,transit_losses_mwh"
STATED = "\n[assumptions]\nloss_price_eur_per_mwh = 80\ntransit_losses_percent = 1.5\n"
LACKING = f"{HEADER}\nA,Alpha,participant,50,7\nB,Beta,participant,,\nC,Gamma,participant,,9"
SENTENCES = [
    "The result assumes a loss price of €80/MWh for B, C.",
    "The result assumes transit losses of 1.5% of transit for B.",
    'Hours with no reading are filled by the rule "zero".',
]


def plain(text):
    """The text without quotation marks, which each format escapes in its own way."""
    return re.sub(r'\\?"|&#34;', "", text).replace("\\u20ac", "€")


def folder_of(path, parties=LACKING, stated=STATED):
    return write_folder(path, {"parties.csv": parties, "case.toml": FOLDER["case.toml"] + stated})


def test_an_assumption_stands_in_only_where_a_party_gives_no_figure(tmp_path):
    _, result = settlement.calculate(folder_of(tmp_path))
    a, b, c = (party.line("transit_losses") for party in result.parties)
    transit_mwh = result.parties[1].transit_mwh
    assert transit_mwh > 0
    assert (a.quantity_mwh, a.rate_eur_per_mwh) == (7, 50)
    assert (b.quantity_mwh, b.rate_eur_per_mwh) == (transit_mwh * Decimal("0.015"), 80)
    assert (c.quantity_mwh, c.rate_eur_per_mwh) == (9, 80)


def test_a_month_takes_the_share_of_its_own_transit(tmp_path):
    case, _ = settlement.calculate(folder_of(tmp_path))
    march = month_period(2024, 3, case.timezone)
    hours = case.period.positions(march)
    series = {
        kind: SeriesTable(march, {name: wh[hours] for name, wh in table.wh.items()})
        for kind, table in case.series.items()
    }
    own = settle(replace(case, period=march, series=series)).parties[1]
    assert own.line("transit_losses").quantity_mwh == own.transit_mwh * Decimal("0.015") > 0


def test_every_format_says_what_it_rests_on(tmp_path):
    (tmp_path / "case").mkdir()
    folder = folder_of(tmp_path / "case")
    case, result = settlement.calculate(folder)
    written = {name: write(case, result) for name, write in settlement.FORMATS.items()}
    assert json.loads(written["json"])["assumptions"] == SENTENCES
    (tmp_path / "result.xlsx").write_bytes(written.pop("xlsx"))
    book = CalamineWorkbook.from_path(tmp_path / "result.xlsx")
    assert "rest on assumptions" in str(book.get_sheet_by_name("Positions").to_python())
    texts = [str(book.get_sheet_by_name("Notes").to_python()), *map(bytes.decode, written.values())]
    for text in texts:
        assert all(each.replace('"', "") in plain(text) for each in SENTENCES)
    compared = comparisons.compare(folder)
    assert json.loads(compared.written("json"))["assumptions"] == SENTENCES
    assert compared.written("csv").decode().splitlines()[1].endswith(",assumptions")


def test_an_assumption_that_no_party_takes_is_not_claimed(tmp_path):
    case, result = settlement.calculate(folder_of(tmp_path, FOLDER["parties.csv"]))
    assert assumed.stated(case) == []
    assert b"assum" not in settlement.as_csv(case, result) + settlement.as_table(case, result)


def test_a_load_with_no_reading_is_named_until_one_is_assumed(tmp_path):
    def calculated(stated):
        folder_of(tmp_path, stated=stated)
        (tmp_path / "load.csv").write_text("start_utc,A,C\n2024-03-01T00:00Z,10,30\n")
        case, result = settlement.calculate(tmp_path)
        return " ".join(assumed.stated(case)), [each.load_mwh for each in result.parties]

    said, loads = calculated(STATED)
    assert "The load of B has no reading, and counts as zero" in said
    assert loads == [10, 0, 30]
    said, loads = calculated(STATED + "load_mw = { b = 2.5, C = 999 }")
    assert "a constant load of 2.5 MW for B." in said
    assert "999" not in said
    assert "counts as zero" not in said
    assert loads == [10, 2.5 * 8784, 30]


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ("", "Or assume one for all who have none: loss_price_eur_per_mwh under [assumptions]"),
        ("\n[assumptions]\nloss_price = 80", '"loss_price" is not a parameter'),
        ("\n[assumptions]\ntransit_losses_percent = 150", "150 is not between 0 and 20"),
        (STATED + "load_mw = { Q = 5 }", 'load_mw: "Q" is not in the table of parties'),
        (STATED + "load_mw = 5", "load_mw: give mean MW by party"),
        ('\n[assumptions]\nnotes = "One."', "notes: give a list of one-line texts"),
    ],
)
def test_a_missing_or_mistyped_assumption_is_refused(tmp_path, stated, cause):
    assert cause in refusal(settlement.calculate, folder_of(tmp_path, stated=stated))


def test_assumed_figures_do_not_enter_a_ledger_as_declared_ones(tmp_path):
    with pytest.raises(BadInput, match="no assumed ones"):
        from_folder(folder_of(tmp_path))
