import pytest

from settlements import ledger
from tests import worlds
from tests.control import findings
from tests.web import Api, tasks
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db


def test_an_author_withdraws_what_waits_and_the_version_before_stays_in_force():
    world = worlds.with_forecast()
    slip = world.price("CZ", "forecast", "842.4")
    path = f"submissions/{slip}/withdraw/"
    Api(world, "CZ2").write(path, 403, reason="Not mine.")
    Api(world, "GR").write(path, 404, reason="Not mine to see.")
    Api(world, "CZ").write(path, 400, reason=" ")
    Api(world, "CZ").write(path, reason="A slipped decimal point.")
    listed = Api(world, "CZ").read("submissions/", kind="loss_price")["results"]
    assert [each["state"] for each in listed] == ["withdrawn", "in force"]
    assert not [each for each in tasks(world, "NORTH") if "loss price" in each]
    assert (
        "withdrew submission" in Api(world, "NORTH").read("me/notices/")["results"][0]["sentence"]
    )
    Api(world, "CZ").write(path, 409, reason="Again.")
    with pytest.raises(ledger.OutOfOrder, match="was withdrawn"):
        world.answer(ledger.approve_submission, "NORTH", slip)
    assert findings() == []


def test_what_is_approved_cannot_be_withdrawn_and_what_is_withdrawn_is_owed_again():
    world = World().opened()
    why = {"actor": world["CZ"], "reason": "A slip."}
    ledger.withdraw_submission(**why, submission_id=world.losses("CZ", "forecast"))
    assert f"Submit the forecast transit losses of CZ for {YEAR}" in tasks(world, "CZ")
    again = world.confirm("CZ", world.losses("CZ", "forecast"))
    with pytest.raises(ledger.OutOfOrder, match="was approved"):
        ledger.withdraw_submission(**why, submission_id=again)


def test_withdrawn_caps_leave_the_commission_nothing_to_decide():
    world = worlds.with_forecast()
    caps = {"year": YEAR, "fund_eur": 1, "reason": "Too much."}
    proposed = ledger.propose_payment_caps(actor=world["NORTH"], **caps).seq
    ledger.withdraw_submission(actor=world["NORTH"], submission_id=proposed, reason="A slip.")
    with pytest.raises(ledger.OutOfOrder, match="nothing to decide"):
        ledger.decide_payment_caps(actor=world.commission, **caps)


def test_the_tso_repeats_the_price_of_a_regulator_with_one_login_which_then_approves_it():
    world = World().opened()
    ledger.revoke_role(actor=world.admin, user=world["NORTH2"])
    stuck = world.price("CZ", "forecast", by="NORTH")
    with pytest.raises(ledger.OutOfOrder, match="says the same"):
        world.price("CZ", "forecast", by="NORTH")
    repeated = world.price("CZ", "forecast")
    for who in ("CZ2", "NORTH"):
        with pytest.raises(ledger.OutOfOrder, match="says the same"):
            world.price("CZ", "forecast", by=who)
    world.answer(ledger.approve_submission, "NORTH", repeated)
    states = [ledger.submission_status(each).state for each in (stuck, repeated)]
    assert states == ["superseded", "in force"]
