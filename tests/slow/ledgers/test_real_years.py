"""Whole years at their real size."""

import json
from collections import Counter
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from tests.bank import check_bank_file
from tests.installation import finish, pdf_text
from tests.shared import shared

# Each pays, and so has bank files.
PARTY_OF = {
    "europe-2024": "FR",
    "perimeter-ring": "P2",
    "six-zones": "Z1",
    "ec-2005-ring": "P5",
    "loop-flow-with-trade": "NL",
}
ON_SQLITE, ON_POSTGRESQL = pytest.mark.sqlite_is_enough, pytest.mark.postgresql_is_enough


@pytest.mark.parametrize(
    ("name", "party"),
    [
        pytest.param(name, party, marks=ON_POSTGRESQL if name == "europe-2024" else ON_SQLITE)
        for name, party in PARTY_OF.items()
    ],
)
def test_a_case_goes_through_the_ledger_to_its_expected_nets(install, name, party):
    case, place = shared(f"cases/{name}"), install()
    expected = json.loads((case / "expected.json").read_text())["parties"]
    # In a new interpreter, so that sets have another order here than when the runs are recomputed.
    finish(place.start("-m", "itc_ledger", "demo", case, "--no-serve"))

    balances = place.balances()
    assert {each["party"]: each["final_cents"] for each in balances} == {
        each["code"]: each["net_cents"] for each in expected
    }
    for each in balances:
        assert each["provisional_cents"] + each["adjustment_cents"] == each["final_cents"]
    types = place.event_types()
    assert [types.count(each) for each in ("run.completed", "decision.signed")] == [14, 1]
    place.itc("verify", "--recompute")

    written = place.itc("documents", "out", "--party", party).stdout.split()
    assert sum(name.endswith(".pdf") for name in written) == 14
    transfers, moved = json.loads(place.itc("transfers", "--format", "json").stdout), Counter()
    for each in transfers:
        moved.update({each["payer"]: -each["amount_cents"], each["payee"]: each["amount_cents"]})
    assert moved == Counter({each["party"]: each["final_cents"] for each in balances})
    assert max(Counter(each["settlement"] for each in transfers).values()) < len(expected)
    assert {each["status"] for each in transfers} == {"paid"}
    assert not any(each["outstanding_cents"] for each in balances)
    ordered = []
    for path in (place.folder / "out").glob("*.pain001.xml"):
        check_bank_file(path.read_bytes())
        for each in ElementTree.parse(path).iterfind(".//{*}CdtTrfTxInf"):
            cents = Decimal(each.findtext(".//{*}InstdAmt")) * 100
            ordered.append((each.findtext(".//{*}Ref"), cents))
    assert ordered
    assert sorted(ordered) == sorted(
        (e["reference"], e["amount_cents"]) for e in transfers if e["payer"] == party
    )
    decision = pdf_text(next((place.folder / "out").glob("decision*")).read_bytes())
    assert all(f"{abs(each['net_cents']) / 100:,.2f}" in decision for each in expected)


def test_the_case_in_which_power_only_circulates_is_refused(install):
    refused = install().itc("demo", shared("cases/loop-flow"), "--no-serve", status=2)
    assert "all net flows are zero" in refused.stderr
