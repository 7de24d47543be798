from datetime import date
from decimal import Decimal

import pytest

from auditing import files
from settlements import ledger
from settlements.inputs.submissions.models import Submission
from settlements.ledger import BadInput, NotAllowed, OutOfOrder
from tests import worlds
from tests.database import refused
from tests.world import BORDERS, YEAR, csv, nets

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.authorised()


def states(*submissions):
    return [ledger.submission_status(each).state for each in submissions]


def test_a_version_counts_from_its_confirmation_until_the_next_ones(world):
    first = world.submit("CZ", "flows", 1)
    assert ledger.submission_status(first).waiting_for == ["the TSO CZ"]
    world.confirm("CZ", first)
    second = world.submit("CZ", "flows", 1, mw={"CZ>HU": 301})
    assert states(first, second) == ["in force", "open"]
    world.confirm("CZ", second)
    assert states(first, second) == ["superseded", "in force"]
    assert ledger.submission_status(second).version == 2


def test_a_rejected_version_leaves_the_one_before_in_force(world):
    first = world.confirm("CZ", world.submit("CZ", "flows", 1))
    second = world.submit("CZ", "flows", 1, mw={"CZ>HU": 300_000})
    with refused(BadInput, "reason: this must not be empty"):
        world.answer(ledger.reject_submission, "CZ2", second, reason="")
    world.answer(ledger.reject_submission, "CZ2", second, reason="These are kW.")
    assert states(first, second) == ["in force", "rejected"]
    with refused(OutOfOrder, "was rejected"):
        world.confirm("CZ", second)


def test_a_submitter_cannot_confirm_their_own_file(world):
    submission = world.submit("CZ", "flows", 1)
    with refused(NotAllowed, "flows of CZ for January 2025", "your own work"):
        world.answer(ledger.confirm_submission, "CZ", submission)


def test_a_confirmation_cannot_land_on_data_that_its_giver_has_not_seen(world):
    seen = world.submit("CZ", "flows", 1)
    unseen = world.submit("CZ", "flows", 1, mw={"CZ>HU": 301})
    with refused(OutOfOrder, f"replaced by submission {unseen}"):
        world.confirm("CZ", seen)
    digest = ledger.digest_of(seen)
    with refused(BadInput, "another digest"):
        ledger.confirm_submission(actor=world["CZ2"], submission_id=unseen, digest=digest)


def test_the_same_data_again_is_no_new_version(world):
    world.submit("CZ", "flows", 1)
    with refused(OutOfOrder, "says the same already"):
        world.submit("CZ", "flows", 1)


def test_the_upload_is_kept_as_sent_and_its_folder_is_not(world):
    content = b"\xef\xbb\xbf" + csv({"CZ>HU": 300}, 1)
    sent = world.submit("CZ", "flows", 1, content=content, file_name=r"C:\Users\someone\jan.csv")
    submission = Submission.objects.get(pk=sent)
    assert (files.get(submission.upload_file), submission.upload_name) == (content, "jan.csv")


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("flows", csv({"CZ>XX": 1}, 1), ['column "CZ>XX"', '"XX" is not a registered party']),
        ("flows", csv({"HU>GR": 1}, 1), ['column "HU>GR"', "not a border of CZ"]),
        ("flows", csv({"CZ>GR": 1}, 1), ["not a border of CZ"]),
        ("flows", csv({"CZ>HU": -1}, 1), ['flows.csv, line 2, column "CZ>HU"', "negative"]),
        ("flows", csv({"CZ>HU": "lots"}, 1), ["line 2", '"lots" is not a number']),
        ("flows", csv({"CZ>HU": 1}, 2), ["outside the period"]),
        ("flows", b"", ["flows.csv"]),
        ("load", csv({"HU": 1}, 1), ["CZ reports only its own load"]),
        ("schedules", csv({"CZ>HU": 1}, 1), ["schedules of CZ for January 2025"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(world, kind, content, words):
    with refused(BadInput, *words):
        world.submit("CZ", kind, 1, content=content)


@pytest.mark.parametrize(
    ("given", "words"), [({"month": 13}, "13 is not a month"), ({"month": None}, "by the month")]
)
def test_an_actual_series_is_for_one_month(world, given, words):
    slot = {"year": YEAR, "party": "CZ", "kind": "flows", "basis": "actual"}
    with refused(BadInput, words):
        ledger.submit_series(actor=world["CZ"], **slot, **given, file_name="a", content=b"")


@pytest.mark.parametrize("price", ["dear", "-1", "NaN", "1e999999", "0.0000001"])
def test_a_price_that_is_no_price_is_refused(world, price):
    with refused(BadInput, "eur_per_mwh"):
        world.price("CZ", "actual", price)


@pytest.mark.parametrize(
    ("parameters", "borders", "words"),
    [
        ({"fund": 1}, BORDERS, '"fund" is not a parameter'),
        ({"fund_eur": -1}, BORDERS, "fund_eur: -1 is not between"),
        ({"perimeter_fee_eur_per_mwh": 1}, BORDERS, "the indicative run sets"),
        ({}, [{"a": "CZ", "b": "XX"}], '"XX" is not a registered party'),
        ({}, [{"a": "CZ", "b": "CZ"}], "two different parties"),
        ({}, [*BORDERS, {"a": "HU", "b": "CZ"}], "listed twice"),
        ({}, [ledger.Border("CZ", "HU", Decimal(2))], "reduction: 2 is not between 0 and 1"),
        ({}, [{"a": "CZ", "b": "HU", "share": "0.5"}], "'share' is not one of a, b, reduction and"),
        ({}, [], "at least one border"),
    ],
)
def test_bad_terms_are_refused(world, parameters, borders, words):
    with refused(BadInput, words):
        ledger.propose_terms(actor=world.admin, year=YEAR, parameters=parameters, borders=borders)


def test_a_price_needs_every_regulator_of_its_party(world):
    ledger.assign_jurisdiction(
        actor=world.admin, regulator="SOUTH", party="CZ", start=date(YEAR, 7, 1)
    )
    price = world.price("CZ", "actual")
    world.answer(ledger.approve_submission, "NORTH", price)
    with refused(OutOfOrder, "the regulator NORTH approved it"):
        world.answer(ledger.approve_submission, "NORTH2", price)
    assert ledger.submission_status(price).waiting_for == ["the regulator SOUTH"]
    world.answer(ledger.approve_submission, "SOUTH", price)
    assert states(price) == ["in force"]


def test_the_exporters_reading_counts(world):
    world.series(1)
    before = nets(world.run("provisional", 1))
    both_ways = {"HU>CZ": 0, "HU>GR": 200, "CZ>HU": 296}
    world.confirm("HU", world.submit("HU", "flows", 1, mw=both_ways))
    assert nets(world.run("provisional", 1)) == before


@pytest.fixture
def gapped(world):
    """January, with 14 hours of HU's flows missing."""
    world.series(1, skip=[("HU", "flows")])
    return world.confirm("HU", world.submit("HU", "flows", 1, without=range(273, 287)))


FILLS = {"HU>CZ": "zero", "HU>GR": "interpolate"}


def test_gaps_are_recorded_and_refuse_the_run_until_a_rule_is_confirmed(world, gapped):
    assert [gap.hours for gap in ledger.submission_status(gapped).gaps] == [14, 14]
    words = ["January 2025", "14 hours of HU>GR are missing, from 12 January 2025 09:00 CET"]
    with refused(OutOfOrder, *words):
        world.request("provisional", 1)
    rule = world.rule("HU", gapped, FILLS)
    with refused(OutOfOrder, *words):
        world.request("provisional", 1)
    world.confirm("HU", rule)
    result = ledger.run_status(world.run("provisional", 1)).result
    assert {gap.series: (gap.fill, gap.hours) for gap in result.filled} == {
        "HU>CZ": ("zero", 14),
        "HU>GR": ("interpolate", 14),
    }
    assert result.parties[2].transit_mwh == 200 * 744


def test_a_rule_names_exactly_the_series_with_gaps(world, gapped):
    with refused(BadInput, "exactly these: HU>CZ, HU>GR"):
        world.rule("HU", gapped, {"HU>GR": "zero"})
    whole = world.submit("CZ", "flows", 2)
    with refused(BadInput, "no gap to fill"):
        world.rule("CZ", whole, {})


def test_a_rule_does_not_carry_over_to_the_gaps_of_a_later_version(world, gapped):
    world.confirm("HU", world.rule("HU", gapped, FILLS))
    world.confirm("HU", world.submit("HU", "flows", 1, without=range(1, 700)))
    with refused(OutOfOrder, "699 hours of HU>GR are missing"):
        world.request("provisional", 1)


def test_a_rule_for_a_replaced_version_is_stale(world, gapped):
    rule = world.rule("HU", gapped, FILLS)
    world.confirm("HU", world.submit("HU", "flows", 1))
    with refused(OutOfOrder, "stale"):
        world.confirm("HU", rule)


def test_a_direction_that_nobody_reports_is_a_gap_and_not_a_zero(world):
    world.series(1, skip=[("GR", "flows")])
    world.confirm("GR", world.submit("GR", "flows", 1, mw={"GR>HU": 0, "GR>TR": 50}))
    with refused(OutOfOrder, "744 hours of TR>GR are missing"):
        world.request("provisional", 1)


def test_the_commission_can_rule_the_gaps_of_a_party_that_will_not(world, gapped):
    ledger.propose_gap_rule(
        actor=world.commission, submission_id=gapped, fills=FILLS, reason="No rule came."
    )
    assert ledger.run_status(world.run("provisional", 1)).state == "completed"


def test_a_rule_that_cannot_work_does_not_stall_the_month(world):
    world.series(1, skip=[("HU", "flows")])
    half = world.confirm("HU", world.submit("HU", "flows", 1, mw={"HU>CZ": 0}))
    world.confirm("HU", world.rule("HU", half, {"HU>GR": "interpolate"}))
    with refused(OutOfOrder, "no reading to interpolate from"):
        world.request("provisional", 1)
    world.submit("HU", "flows", 1, by="commission", reason="GR's readings.")
    assert ledger.run_status(world.run("provisional", 1)).result.filled == ()


def test_a_substitute_needs_a_reason_and_gives_way_to_the_partys_own_data(world):
    with refused(BadInput, "reason"):
        world.submit("CZ", "flows", 1, by="commission")
    substitute = world.submit("CZ", "flows", 1, by="commission", reason="Nothing came.")
    assert states(substitute) == ["in force"]
    own = world.confirm("CZ", world.submit("CZ", "flows", 1))
    assert states(substitute, own) == ["superseded", "in force"]


def test_the_commission_cannot_replace_an_input_that_came(world):
    world.confirm("CZ", world.submit("CZ", "flows", 1))
    with refused(OutOfOrder, "an input that never came"):
        world.submit("CZ", "flows", 1, mw={"CZ>HU": 1}, by="commission", reason="We prefer this.")
    with refused(OutOfOrder, "an input that never came"):
        world.price("CZ", "forecast", 1, by="commission", reason="We prefer this.")


def test_a_forecast_of_losses_that_changes_after_the_authorisation_needs_the_regulator_too(world):
    losses = world.confirm("HU", world.losses("HU", "forecast", mwh=100_000_000))
    assert ledger.submission_status(losses).waiting_for == ["the regulator SOUTH"]
    world.answer(ledger.approve_submission, "SOUTH", losses)
    assert states(losses) == ["in force"]


def test_a_version_that_is_set_aside_gives_way_to_the_one_before(world):
    world.series(1)
    honest = nets(world.run("provisional", 1))
    false = world.confirm("HU", world.submit("HU", "load", 1, mw={"HU": 0}))
    run = world.run("provisional", 1)
    world.answer(ledger.set_aside_submission, "commission", false, reason="HU has load.")
    assert states(false) == ["set aside"]
    with refused(OutOfOrder, "is stale"):
        world.issue(run)
    assert nets(world.run("provisional", 1)) == honest != nets(run)


def test_a_months_cut_off_can_be_mended_by_a_substitute_or_recorded_again(world):
    world.series(1, skip=[("CZ", "load")])
    world.cut_off(stage="provisional", month=1, incomplete=True)
    own = world.confirm("CZ", world.submit("CZ", "load", 1))
    with refused(
        OutOfOrder,
        "Nothing is in force for the load of CZ",
        "Record that again to take later data.",
    ):
        world.request("provisional", 1)
    world.submit("CZ", "load", 1, mw={"CZ": 7}, by="commission", reason="It came late.")
    assert ledger.run_status(world.run("provisional", 1)).result.parties[0].load_mwh == 7 * 744
    assert states(own) == ["in force"]
    world.cut_off(stage="provisional", month=1)
    assert ledger.run_status(world.run("provisional", 1)).result.parties[0].load_mwh == 1000 * 744


def test_a_rule_does_not_fill_hours_that_became_gaps_after_it_was_confirmed(world):
    def join(day):
        ledger.admit_party(actor=world.admin, party="XX", start=date(YEAR, 1, day))

    ledger.register_party(actor=world.admin, party="XX", name="Joiner")
    world.staff("XX", "tso")
    join(25)
    world.price("XX", "forecast", by="commission", reason="None came.")
    slot = {"year": YEAR, "party": "XX", "basis": "forecast"}
    ledger.submit_transit_losses(actor=world.commission, **slot, mwh=0, reason="None came.")
    load = world.submit("XX", "load", 1, mw={"XX": 1}, without=range(24 * 24 + 1))
    world.confirm("XX", world.rule("XX", world.confirm("XX", load), {"XX": "zero"}))
    world.series(1)
    assert [gap.hours for gap in ledger.run_status(world.run("provisional", 1)).result.filled] == [
        1
    ]
    ledger.withdraw_party(actor=world.admin, party="XX", end=date(YEAR, 1, 25))
    join(1)
    with refused(OutOfOrder, "576 hours of XX are missing"):
        world.request("provisional", 1)
    ledger.propose_gap_rule(
        actor=world.commission, submission_id=load, fills={"XX": "zero"}, reason="None came."
    )
    assert ledger.run_status(world.run("provisional", 1)).result.filled[0].hours == 577
