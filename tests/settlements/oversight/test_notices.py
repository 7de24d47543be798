"""Who is told of an event that not everyone may read."""

from dataclasses import replace
from datetime import date
from unittest.mock import patch

import pytest

from settlements import ledger
from settlements.core.concerns import own_party
from settlements.core.event_types import EVENT_TYPES
from settlements.core.roles import Role
from tests.web import Api
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db


def test_a_regulator_is_told_only_of_the_years_in_its_jurisdiction():
    world = World().opened()
    ledger.register_regulator(actor=world.admin, regulator="PAST", name="Past")
    span = {"actor": world.admin, "regulator": "PAST", "party": "CZ"}
    ledger.assign_jurisdiction(**span, start=date(YEAR - 3, 1, 1))
    ledger.end_jurisdiction(**span, end=date(YEAR - 1, 1, 1))
    world.hire("PAST", "regulator", "PAST")
    world.forecast().authorised().months([1])

    def invoices_told(who):
        told = Api(world, who).read("me/notices/")["results"]
        return [each["sentence"] for each in told if each["type"] == "invoice.issued"]

    notifying = replace(
        EVENT_TYPES["invoice.issued"], notifies={Role.REGULATOR: own_party("party")}
    )
    with patch.dict(EVENT_TYPES, {"invoice.issued": notifying}):
        (sentence,) = invoices_told("NORTH")
        assert "on which CZ" in sentence
        assert invoices_told("PAST") == []
