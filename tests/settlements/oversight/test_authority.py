"""Events that no command would record, appended behind the commands' back to a sound chain."""

import pytest

from auditing import payloads
from auditing.projections import links
from auditing.store import append, writing
from auditing.verification import check_events, check_projections
from settlements import ledger
from settlements.core.access.events import RoleGranted
from settlements.core.event_types import EVENT_TYPES
from settlements.inputs.submissions.events import SubmissionApproved, SubmissionConfirmed
from settlements.oversight.audits.authority import check_authority
from tests import worlds

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.load, world.loss_price = world.submit("CZ", "load", 1), world.price("CZ", "actual")
    ledger.revoke_role(actor=world.admin, user=world.hire("former", "tso", "CZ"))
    return world


def forged(world, username, payload):
    with writing(world[username]):
        seq = append("forged", payload).seq
    assert [*check_events(), *check_projections()] == []
    return seq


def answer(shape, subject, role="tso", organisation="CZ", digest=None):
    digest = digest or ledger.digest_of(subject)
    return shape(subject=subject, digest=digest, role=role, organisation=organisation, reason="")


def test_every_type_has_its_recorders():
    assert {name for name, each in EVENT_TYPES.items() if each.recorders} == {
        name for name in payloads.BY_NAME if not name.startswith("note.")
    }


@pytest.mark.parametrize(
    ("username", "more", "words"),
    [
        ("admin", {}, "its actor held the role administrator then"),
        ("former", {}, "its actor held no role then"),
        ("GR", {}, "it speaks for tso CZ, but its actor held the role tso GR then"),
        ("CZ", {}, "its actor answers their own work"),
        (
            "CZ2",
            {"digest": "0" * 64},
            "the digest that it answers is not that of the approval request",
        ),
        ("GR", {"organisation": "GR"}, "tso GR was not among the approvers"),
    ],
)
def test_a_confirmation_by_the_wrong_person_is_found(world, username, more, words):
    seq = forged(world, username, answer(SubmissionConfirmed, world.load, **more))
    assert list(check_authority(links())) == [f"Event {seq}, submission.confirmed: {words}."]


def test_a_role_counts_as_it_was_held_then_and_not_as_it_is_now(world):
    world.confirm("CZ", world.load)
    ledger.revoke_role(actor=world.admin, user=world["CZ2"])
    assert list(check_authority(links())) == []
    approval = answer(SubmissionApproved, world.loss_price, "regulator", "NORTH")
    seq = forged(world, "CZ2", approval)
    ledger.grant_role(actor=world.admin, user=world["CZ2"], role="regulator", organisation="NORTH")
    assert next(check_authority(links())).startswith(f"Event {seq}, submission.approved")


def test_a_role_that_someone_gave_themselves_is_found(world):
    forged(world, "former", RoleGranted(user=world["former"], role="commission", organisation=""))
    assert "role.granted: its actor held no role" in next(check_authority(links()))
