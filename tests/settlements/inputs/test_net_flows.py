"""Borders of which both sides read both directions: net flows, one settlement, standing rules."""

from dataclasses import replace

import numpy as np
import pytest

from auditing import files
from auditing.replay import fingerprints, rebuild
from auditing.store import append, next_seq, writing
from calculations.base.series import GAP
from calculations.compensation.two_sides import BothWays, Tolerance, agree, reports_less
from settlements import ledger
from settlements.clearing.runs import commands as run_commands
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import select_inputs
from settlements.clearing.runs.queries import get_run, inputs_of
from settlements.clearing.runs.recompute import check_runs
from settlements.core.access.models import User
from settlements.core.years.queries import get_year
from settlements.inputs.borders.disagreements import comparisons_in
from settlements.inputs.borders.events import AgreedValueProposed, BorderValue
from tests import worlds
from tests.web import Api, Portal, words
from tests.world import YEAR, csv, nets

pytestmark = pytest.mark.django_db
BORDER = f"/years/{YEAR}/borders/1/CZ/HU/"
WHY = {"reason": "Our meters are newer."}


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.series(1)
    return world


def read(world, cz, hu, month=1):
    """Each side reads 300 MW from CZ to HU and none back, but for its own figures in two hours."""
    for party, (there, back) in {"CZ": cz, "HU": hu}.items():
        others = {"HU>GR": 200} if party == "HU" else {}
        lines = csv(others | {"CZ>HU": 300, "HU>CZ": 0}, month).splitlines()
        for hour in (11, 12):
            lines[hour] = lines[hour].replace(b",300,0", f",{there},{back}".encode())
        world.confirm(party, world.submit(party, "flows", month, content=b"\n".join(lines)))


def counted(run):
    flows = assemble(inputs_of(get_run(run))).series["flows"].wh
    return tuple(flows[name][10] / 10**6 for name in ("CZ>HU", "HU>CZ"))


def january(world):
    return world.run("provisional", 1)


def rule(world, reading, from_month=1):
    given = {"year": YEAR, "series": "HU>CZ", "reading": reading, "from_month": from_month}
    return ledger.propose_border_rule(actor=world["CZ"], **given, **WHY).seq


@pytest.mark.parametrize(
    ("first", "second", "agrees", "takes_first"),
    [
        ((350, 50), (300, 0), True, False),
        ((0, 300), (50, 355), True, True),
        ((0, 300), (50, 356), False, True),
        # The percentage is of the net flow, not of the gross.
        ((1000, 0), (3010, 2000), True, True),
        ((1000, 0), (3011, 2000), False, True),
        # Each direction is within the tolerance. On the tie, the net exporter's counts.
        ((304, 0), (300, 4), True, True),
        ((0, 304), (4, 300), True, False),
    ],
)
def test_an_hour_agrees_by_its_net_flow(first, second, agrees, takes_first):
    sides = [BothWays(*(np.array([mw * 10**6]) for mw in each)) for each in (first, second)]
    assert (agree(Tolerance(), *sides)[0], reports_less(*sides)[0]) == (agrees, takes_first)
    assert not agree(Tolerance(), replace(sides[0], back=np.array([GAP])), sides[1])[0]


@pytest.mark.parametrize(
    ("cz", "hu", "counts"),
    [
        ((350, 50), (302, 0), (302, 0)),
        ((310, 10), (380, 80), (310, 10)),
        ((303, 3), (300, 0), (300, 0)),
        # With a reading missing there is no net flow, and the exporters' readings count.
        ((303, ""), (300, 2), (303, 2)),
    ],
)
def test_where_the_net_flow_agrees_both_directions_are_the_lesser_sides(world, cz, hu, counts):
    read(world, cz, hu)
    assert ledger.disagreements(YEAR) == []
    assert counted(january(world)) == counts
    assert list(check_runs()) == []


def test_the_page_the_run_and_its_hours_say_so_to_the_two_sides(world):
    read(world, (350, 50), (300, 0))
    run, cz = january(world), Portal(world, "CZ")
    said = "Both directions come from the side that reports less: HU in 2 hours."
    assert said in cz.text(BORDER)
    assert said in cz.text(f"/runs/{run}/")
    assert Api(world, "GR").read(f"runs/{run}/")["accords"] == []
    hours = cz.table(f"/runs/{run}/parties/CZ/volumes/net_flow/", "hours")
    assert [e["CZ>HU"] for e in hours if "reports less" in e["Not as read"]] == ["300", "300"]
    assert cz.table(f"/runs/{run}/", "flows")[0]["A to B (MWh)"] == str(744 * 300)


def test_a_run_from_before_net_flows_were_compared_is_fresh_and_recomputes(world, monkeypatch):
    read(world, (303, 3), (300, 0))
    with monkeypatch.context() as earlier:
        earlier.setattr(
            run_commands, "select_inputs", lambda *a: replace(select_inputs(*a), lesser_sides=())
        )
        run = january(world)
    assert (counted(run), ledger.run_status(run).stale, list(check_runs())) == ((303, 0), [], [])


def test_values_agreed_for_each_direction_apart_stand_once_both_are_there(world):
    read(world, (350, 50), (300, 0))
    (compared,) = comparisons_in(get_year(YEAR)).values()
    for each in compared.by_direction:
        assert ledger.disagreements(YEAR) == []
        with writing(world["CZ"]):
            proposal = AgreedValueProposed(
                subject=(number := next_seq()),
                kind="accord",
                topic=f"accord/{YEAR}/1/{each.series}/{each.digest}",
                title=each.series,
                subject_file=files.put_json(each.settled_on(BorderValue.EXPORTER)),
                author=world["CZ"],
                voices=(),
                **{"year": YEAR, "month": 1, "series": each.series, "hours": 2, **WHY},
                value=BorderValue.EXPORTER,
            )
            append(f"accord/{number}", proposal)
    run = january(world)
    assert (counted(run), inputs_of(get_run(run)).lesser_sides) == ((350, 0), ())


@pytest.mark.parametrize(
    ("by", "series", "value", "counts"),
    [
        ("CZ", "CZ>HU", "exporter", (400, 50)),
        ("CZ", "HU>CZ", "exporter", (300, 20)),
        ("CZ", "CZ>HU", "mean", (350, 35)),
        ("admin", "HU>CZ", "importer", (400, 50)),
    ],
)
def test_a_real_difference_is_settled_once_for_both_directions(world, by, series, value, counts):
    read(world, (400, 50), (300, 20))
    tasks = Api(world, "HU").read("me/tasks/")["results"]
    assert [each["need"] for each in tasks].count("agree_border") == 1
    given = world.border(1) | {"series": series, "value": value, **WHY}
    if by == "admin":
        ledger.impose_border_value(actor=world.admin, **given)
    else:
        world.accept(ledger.propose_border_value(actor=world[by], **given).seq, "CZ2", "HU")
    assert counted(january(world)) == counts


def test_whoever_accepts_sees_the_figures_the_reason_and_the_euros_above_the_button(world):
    read(world, (400, 50), (300, 20))
    world.agreed_value("admin", 1, "exporter")
    before, proposed = nets(january(world)), world.agreed_value("CZ", 1, "importer")
    page = Portal(world, "HU", proved=True).get(f"/years/{YEAR}/borders/1/HU/CZ/")
    page.content = page.content.partition(b"/do/accept-border-value/")[0]
    world.accept(proposed, "CZ2", "HU")
    loss = (before["CZ"] - nets(january(world))["CZ"]) / 100
    assert "The reason: One meter drifted." in words(page)
    assert "CZ>HU 800.000 600.000 800.000 600.000 −200.000" in words(page)
    assert "HU>CZ 100.000 40.000 100.000 40.000 −60.000" in words(page)
    assert f"CZ is about €{loss:,.0f} worse off" in words(page)


def test_only_its_author_withdraws_a_proposal_and_the_task_comes_back(world):
    world.misread(1)
    proposed = world.accept(world.agreed_value("CZ", 1, "mean"), "HU")
    path = f"accords/{proposed}/"
    Api(world, "CZ2").write(f"{path}withdraw/", 403, **WHY)
    assert "Withdraw" in Portal(world, "CZ").text(BORDER)
    Api(world, "CZ").write(f"{path}withdraw/", **WHY)
    assert Api(world, "HU").read(path)["state"] == "withdrawn"
    assert Portal(world, "HU").link("/", "Settle CZ>HU in January") == BORDER
    with pytest.raises(ledger.OutOfOrder, match="was withdrawn"):
        world.accept(proposed, "CZ2")


def test_a_standing_rule_needs_three_people_and_then_settles_later_differences(world):
    proposed = world.accept(rule(world, "HU"), "HU")
    read(world, (400, 50), (300, 20))
    with pytest.raises(ledger.NotAllowed, match="your own work"):
        world.accept(proposed, "CZ")
    with pytest.raises(ledger.OutOfOrder, match="differ in 2 hours"):
        january(world)
    colleague = Portal(world, "CZ2", proved=True)
    assert "every later difference" in colleague.text(colleague.link("/", "a standing rule"))
    world.accept(proposed, "CZ2")
    run = january(world)
    assert counted(run) == (300, 20)
    assert "The standing rule takes the reading of HU" in colleague.text(BORDER)
    assert "Their standing rule takes the reading of HU" in colleague.text(f"/runs/{run}/")
    hours = colleague.table(f"/runs/{run}/parties/CZ/volumes/net_flow/", "hours")
    assert sum("by the standing rule" in each["Not as read"] for each in hours) == 2
    assert Api(world, "GR").read("accords/rules/")["results"] == []
    before = fingerprints()
    rebuild()
    assert (fingerprints(), list(check_runs())) == (before, [])


def test_a_rule_is_replaced_or_ended_from_a_month_and_gives_way_to_a_months_value(world):
    def end(from_month):
        given = {"year": YEAR, "series": "CZ>HU", "from_month": from_month, **WHY}
        world.accept(ledger.end_border_rule(actor=world["HU"], **given).seq, "HU2")

    read(world, (400, 50), (300, 20))
    world.accept(rule(world, "HU"), "CZ2", "HU")
    world.issue(first := january(world))
    world.accept(rule(world, "CZ", from_month=2), "CZ2", "HU")
    end(3)
    assert ledger.run_status(first).stale == []
    world.accept(rule(world, "mean"), "CZ2", "HU")
    assert "Request a new run for January" in Portal(world, "admin").text("/")
    assert counted(january(world)) == (350, 35)
    states = [e["state"] for e in Api(world, "HU").read("accords/rules/")["results"]]
    assert states == ["in force", "superseded", "superseded", "superseded"]
    end(1)
    assert ledger.disagreements(YEAR)[0].accord is None
    world.accept(rule(world, "HU"), "CZ2", "HU")
    world.accept(world.agreed_value("CZ", 1, "exporter"), "CZ2", "HU")
    assert (counted(january(world)), counted(first)) == ((400, 50), (300, 20))


@pytest.mark.parametrize(
    ("by", "given", "refusal"),
    [
        ("GR", {}, "may not make a rule"),
        ("CZ", {"series": "CZ>GR"}, "no border CZ>GR"),
        ("GR", {"series": "GR>TR"}, "TR takes no part"),
        ("CZ", {"reading": "GR"}, 'give CZ, HU or "mean"'),
        ("CZ", {"from_month": 13}, "not a month"),
    ],
)
def test_a_rule_is_refused_with_its_cause(world, by, given, refusal):
    usual = {"year": YEAR, "series": "CZ>HU", "reading": "mean", **WHY}
    with pytest.raises((ledger.NotAllowed, ledger.BadInput, ledger.OutOfOrder), match=refusal):
        ledger.propose_border_rule(actor=world[by], **usual | given)


def test_the_form_proposes_a_rule_and_leads_back_to_the_border(world):
    cz = Portal(world, "CZ")
    fields = {"reading": "CZ", "from_month": 1, **WHY}
    done = cz.post(cz.link(BORDER, "Propose a standing rule"), fields, follow=True)
    assert "Proposed: a standing rule to take the reading of CZ" in words(done)


def test_a_tso_sees_the_people_of_its_neighbours_and_of_no_other(world):
    for name in ("HU", "HU2", "GR"):
        User.objects.filter(username=name).update(email=f"{name.lower()}@example.org")
    ledger.revoke_role(actor=world.admin, user=world["HU2"])
    expected = [{"party": "HU", "name": "Login HU", "email": "hu@example.org"}]
    api, portal = Api(world, "CZ"), Portal(world, "CZ")
    assert api.read(f"years/{YEAR}/parties/CZ/neighbours/")["results"] == expected
    readings = api.read(f"years/{YEAR}/parties/CZ/borders/", month=1)["results"]
    assert [each["contacts"] for each in readings] == [expected, expected]
    for path in (BORDER, f"/years/{YEAR}/parties/CZ/borders/?month=1"):
        assert "hu@example.org" in portal.text(path)
        assert "gr@example.org" not in portal.text(path)
    assert "gr@example.org" not in Portal(world, "HU").text(BORDER)
    assert "hu@example.org" not in Portal(world, "NORTH").text(BORDER)


def test_a_filter_that_names_no_border_finds_nothing(world):
    assert Api(world, "CZ").read("accords/", series="CZ")["results"] == []
