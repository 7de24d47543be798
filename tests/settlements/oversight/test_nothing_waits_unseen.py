"""Whatever waits is somebody's task, also after slips, refusals and missing people."""

import pytest

from settlements import ledger
from settlements.core.access.models import Grant, User
from settlements.core.approvals.models import ApprovalRequest, JointAct, State
from settlements.core.request_cache import request_cache
from settlements.oversight.agenda import waiting
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need
from tests import worlds
from tests.bank import IBANS
from tests.control import under_dual_control
from tests.web import Portal, tasks
from tests.world import BORDERS, PARTIES, YEAR, World

pytestmark = pytest.mark.django_db
WHY = {"reason": "A slip."}


def unattended():
    """The open requests, and what holds up a year's next step, for which nobody has a task."""
    with request_cache():
        years = waiting.years_in_progress()
        logins = User.objects.filter(
            pk__in=list(Grant.objects.filter(revoked_seq=None).values_list("user", flat=True))
        )
        given = [task for each in logins for task in waiting.agenda(Viewer.of(each), years)]
    found = [
        each.label
        for each in ApprovalRequest.objects.filter(state=State.OPEN)
        if not any(_answers(task, each) for task in given)
    ]
    for progress in years.values():
        if progress.next and not progress.holdups:
            found.append(f"{progress.next.title} waits for nobody")
        found += [str(e) for e in progress.holdups if not any(_moves(task, e) for task in given)]
    return found


def _is_about(task, subject):
    """Once a decision is proposed, the task is to countersign that."""
    deciding = JointAct.objects.filter(pk=task.subject, decides=subject)
    return task.subject == subject or (task.need == Need.COUNTERSIGN and deciding.exists())


def _answers(task, request):
    """A stale run cannot be answered, so the task is to replace it."""
    if _is_about(task, request.id):
        return True
    if task.need == Need.INVITE_PEOPLE and task.subject:
        return any(f"for {each.name}:" in task.title for each in request.approvers.all())
    return hasattr(request, "run") and task.round == request.run.round


def _moves(task, holdup):
    if holdup.subject:
        return _is_about(task, holdup.subject)
    if holdup.need == Need.SUBMIT and task.slot and holdup.slot.month:
        # One task stands for all that a party owes for a month.
        own = task.slot.party, task.slot.month
        return task.need == Need.SUBMIT and own == (holdup.slot.party, holdup.slot.month)
    if holdup.need == Need.AGREE_BORDER:
        return task.need == holdup.need and task.slot.month == holdup.slot.month
    return (task.need, task.slot, task.round) == (holdup.need, holdup.slot, holdup.round)


def revoke(world, *names):
    for each in names:
        ledger.revoke_role(actor=world.admin, user=world[each])


def before_the_authorisation():
    world = World()
    yield ledger.open_year(actor=world.admin, year=YEAR)
    terms = {"actor": world.admin, "year": YEAR, "parameters": {}, "borders": BORDERS}
    yield (proposed := ledger.propose_terms(**terms).seq)
    yield world.answer(ledger.reject_submission, "commission", proposed, **WHY)
    yield world.terms()
    yield (price := world.price("CZ", "forecast", 842))
    yield ledger.withdraw_submission(actor=world["CZ"], submission_id=price, **WHY)
    yield world.answer(ledger.reject_submission, "NORTH", world.price("CZ", "forecast", 1), **WHY)
    yield world.figures("forecast")
    yield (gapped := world.submit("CZ", "flows", without=[5]))
    world.series(skip=[("CZ", "flows")])
    rule = world.rule("CZ", gapped, {"CZ>HU": "zero"})
    yield world.answer(ledger.reject_submission, "CZ2", rule, **WHY)
    yield world.confirm("CZ", gapped)
    yield world.confirm("CZ", world.rule("CZ", gapped, {"CZ>HU": "interpolate"}))
    yield (run := world.run("indicative"))
    yield world.answer(ledger.object_to_run, "CZ", run, **WHY)
    yield world.answer(ledger.reject_run, "NORTH", run, **WHY)
    yield world.confirm("HU", world.losses("HU", "forecast", mwh=9000))
    yield world.answer(ledger.return_run, "commission", world.run("indicative"), **WHY)


def with_too_few_people():
    world = worlds.with_forecast()
    revoke(world, "NORTH2", "GR2")
    yield world.price("CZ", "forecast", 55, by="NORTH")
    yield world.losses("GR", "forecast", mwh=-900)
    yield ledger.propose_bank_account(actor=world["GR"], party="GR", holder="GR", iban=IBANS["GR"])
    world.hire("GR3", "tso", "GR")
    yield world.price("HU", "forecast", 55)
    yield revoke(world, "SOUTH", "SOUTH2")


def during_the_months():
    world = worlds.authorised()
    world.series(1)
    yield world.misread(1)
    yield (value := world.agreed_value("HU", 1, "mean"))
    yield world.answer(ledger.reject_border_value, "CZ", value, **WHY)
    yield world.agreed_value("admin", 1, "exporter")
    yield (run := world.run("provisional", 1))
    yield world.issue(run)
    world.series(2, skip=["GR"])
    yield world.cut_off(stage="provisional", month=2, incomplete=True)
    yield world.series(2, skip=["CZ", "HU"])
    caps = {"year": YEAR, "fund_eur": 10**6, **WHY}
    yield (proposed := ledger.propose_payment_caps(actor=world["NORTH"], **caps).seq)
    yield world.answer(ledger.reject_submission, "SOUTH", proposed, **WHY)


def at_the_years_end():
    world = worlds.with_twelve_months()
    yield world.figures("actual", skip=["GR"])
    yield world.answer(ledger.approve_submission, "SOUTH", world.price("GR", "actual"))
    yield world.cut_off(incomplete=True)
    yield (late := world.losses("GR", "actual"))
    yield world.confirm("GR", late)
    yield world.losses("GR", "actual", by="commission", **WHY)
    yield (run := world.run("final"))
    for party in PARTIES:
        world.answer(ledger.agree_to_run, party, run)
    yield world.answer(ledger.reject_run, "NORTH", run, **WHY)
    world.overrule(run, "regulator", "NORTH")
    yield world.answer(ledger.approve_run, "SOUTH", run)
    under_dual_control(world)
    yield world.sign(run)


def with_a_price_and_hours_missing_at_the_cut_off():
    world = worlds.with_twelve_months()
    world.figures("actual", skip=["GR"])
    world.confirm("GR", world.losses("GR", "actual"))
    gapped = world.confirm("CZ", world.submit("CZ", "flows", 12, without=[5]))
    yield world.cut_off(incomplete=True)
    yield world.price("GR", "actual", by="commission", **WHY)
    fills = {"submission_id": gapped, "fills": {"CZ>HU": "interpolate"}}
    yield ledger.propose_gap_rule(actor=world.commission, **fills, **WHY)
    world.final = world.run("final")
    world.hear_all(world.final)
    yield world.sign(world.final)
    world.issue(world.final)
    yield ledger.open_correction(actor=world.commission, year=YEAR, **WHY)
    yield world.cut_off()


def with_snapshots():
    world = World()
    ledger.open_year(actor=world.admin, year=YEAR, method="ergeg-2006")
    world.method = "ergeg-2006"
    world.terms()
    yield world.forecast()
    yield world.times()
    yield world.snapshots()


STORIES = [
    *(before_the_authorisation, with_too_few_people, during_the_months, at_the_years_end),
    *(with_a_price_and_hours_missing_at_the_cut_off, with_snapshots),
]


@pytest.mark.parametrize("story", STORIES)
def test_every_waiting_step_is_somebodys_task(story):
    found = {step: left for step, _ in enumerate(story(), 1) if (left := unattended())}
    assert found == {}


def test_the_check_finds_a_price_that_its_regulator_cannot_approve(monkeypatch):
    monkeypatch.setattr(waiting, "freeing_tasks", lambda viewer: [])
    next(with_too_few_people())
    assert "forecast loss price of CZ" in unattended()[0]


def test_a_return_gives_its_reason_to_the_tso_that_it_names_and_to_the_administrator():
    world = worlds.with_forecast()
    run = world.run("indicative")
    world.answer(ledger.return_run, "commission", run, reason="HU's losses look too high.")
    told = f"The Commission returned run {run}: HU's losses look too high."
    assert f"Check your data for {YEAR} {told}" in Portal(world, "HU").text("/")
    assert f"No input has changed yet. {told}" in Portal(world, "admin").text("/")
    assert not [each for each in tasks(world, "CZ") if "Check" in each]
    world.confirm("HU", world.losses("HU", "forecast", mwh=8000))
    assert not [each for each in tasks(world, "HU") if "Check" in each]


def test_the_tso_is_led_to_repeat_the_regulators_price():
    world = worlds.with_forecast()
    revoke(world, "NORTH2")
    world.price("CZ", "forecast", "84.24", by="NORTH", price_basis="Tender")
    title = f"Submit the forecast loss price of CZ for {YEAR} again"
    portal = Portal(world, "CZ")
    form = portal.get(address := portal.link("/", title)).context["offer"].form
    assert portal.post(address, {each.name: each.value() or "" for each in form}).status_code == 302
    assert f"Approve the forecast loss price of CZ for {YEAR}" in tasks(world, "NORTH")
    assert not [each for who in ("CZ", "admin") for each in tasks(world, who) if "loss" in each]
