import re
import subprocess
import sys
from pathlib import Path

import pytest
import tinyhtml5

from calculations.compensation.methods import METHODS
from calculations.reports.settlement import FORMATS, calculate
from tests.calculations.examples import FOLDER, write_folder
from tests.shared import shared

CASE_FOR = {
    "eu-838": "perimeter-ring",
    "ec-2005": "ec-2005-ring",
    "ergeg-2006": "six-zones",
    "average-participations": "six-zones",
}


def page_of(settled):
    return tinyhtml5.parse(FORMATS["html"](*settled).decode(), namespace_html_elements=False)


def words(element):
    return " ".join("".join(element.itertext()).split())


def lines_of(page, code):
    return page.findall(f".//section[@id='party-{code}']//tbody")


def assuming(folder, price, more=""):
    """B has no loss price of its own."""
    settings = f"{FOLDER['case.toml']}{more}[assumptions]\nloss_price_eur_per_mwh = {price}\n"
    parties = FOLDER["parties.csv"].replace("50.5", "")
    return calculate(write_folder(folder, {"case.toml": settings, "parties.csv": parties}))


def test_the_page_gives_each_line_as_quantity_rate_amount_and_formula(tmp_path):
    page = page_of(calculate(write_folder(tmp_path)))
    assert "This is a calculation and not an invoice" in words(page.find(".//header"))
    assert words(page.find(".//section[@id='party-B']/h3")) == "B, Beta receives €917.50"
    losses = lines_of(page, "B")[2]
    cells = [words(cell) for cell in losses[0]]
    assert cells == ["Transit losses", "2 MWh", "50.5 €/MWh", "receives 101.00"]
    assert "A = Q × p = 2 × 50.5 = 101 €" in words(losses)
    assert words(page.find(".//table/tbody/tr")).endswith("pays 550.50")
    assert "A to B: 150.0 MWh net" in words(page)
    assert 'flows: 8,782 hours of A>B are filled by the rule "zero"' in words(page)
    assert "A to B* 150 B to A* 0" in words(page)
    assert page.find(".//mark") is None


@pytest.mark.parametrize("method", sorted({each.name for each in METHODS}))
def test_every_method_shows_lines_that_add_up_to_each_position(method):
    settled = calculate(shared(f"cases/{CASE_FOR[method]}"), method=method)
    page = page_of(settled)
    for party in settled[1].parties:
        amounts = [words(line[0][-1]).replace("pays ", "-") for line in lines_of(page, party.code)]
        assert sum(int(re.sub(r"[^-\d]", "", each)) for each in amounts) == party.net_cents


@pytest.mark.parametrize(
    "more", ["", "perimeter_fee_eur_per_mwh = 1\n", "[caps]\nfund_eur = 900\n"]
)
def test_the_assumptions_come_first_and_exactly_the_lines_that_they_move_are_marked(tmp_path, more):
    settled, dearer = (assuming(tmp_path / str(price), price, more) for price in (60, 90))
    page = page_of(settled)
    assert "assumes a loss price of €60/MWh for B" in words(page.find(".//main/section"))
    assert "p Loss price assumed" in words(lines_of(page, "B")[2])
    for party, other in zip(settled[1].parties, dearer[1].parties, strict=True):
        marked = [line[0].find(".//mark") is not None for line in lines_of(page, party.code)]
        assert marked == [a != b for a, b in zip(party.lines, other.lines, strict=True)]
    assert ("The fund is capped at €900.00, from €1,120.00." in words(page)) == ("caps" in more)


def test_text_stays_text_and_the_page_leads_nowhere_else(tmp_path):
    text = "<script src=//x>&amp;{{ 7 * 7 }}"
    changes = {
        "parties.csv": FOLDER["parties.csv"].replace("Alpha", text),
        "case.toml": f'{FOLDER["case.toml"]}[assumptions]\nnotes = ["{text}"]\n',
    }
    page = page_of(calculate(write_folder(tmp_path, changes)))
    assert words(page).count(text) == 3
    assert page.find(".//script") is None
    assert not re.search(r"url\(|@import", page.find(".//style").text)
    places = {f"#{each.get('id')}" for each in page.iter()}
    links = {each.get(name) for each in page.iter() for name in ("href", "src")} - {None}
    assert links - places == {"data:,"}


def test_the_command_writes_the_same_bytes_from_any_place_and_starts_no_django(tmp_path):
    script = (
        "import sys; from itc_ledger.cli import main; "
        "main(['calculate', sys.argv[1], '--format', 'html']); sys.exit('django' in sys.modules)"
    )
    command = [sys.executable, "-c", script, write_folder(tmp_path / "one")]
    written = subprocess.check_output(command, cwd=Path(__file__).parents[3])
    assert written == FORMATS["html"](*calculate(write_folder(tmp_path / "another")))
