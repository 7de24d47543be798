"""A demo from an empty database to its last step."""

from collections.abc import Callable
from datetime import date
from operator import itemgetter
from pathlib import Path

from auditing.store import backdated
from calculations.base.periods import zone
from calculations.compensation.case import Case
from calculations.compensation.year_months import calendar_year
from settlements import ledger
from settlements.core.access.logins import open_ledger
from settlements.core.access.models import User
from settlements.core.access.queries import has_dual_control, is_demo
from settlements.interfaces.demo import vat
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.cast import SECOND_COMMISSIONER, DemoLogin, make_logins
from settlements.interfaces.demo.money import give_bank_details
from settlements.interfaces.demo.national import DemoNational
from settlements.interfaces.demo.scenario import Scenario
from settlements.interfaces.demo.year import DemoYear

MONTH_IN_PROGRESS = 3
ADDRESS = "1 Example Street\n0000 Exampleton"


def logins_for(scenario: Scenario, users_file: Path) -> list[DemoLogin]:
    codes = [party.code for party in scenario.settled.actual.participants]
    return [
        login
        for _, login in make_logins(codes, users_file, dual_control=has_dual_control()).values()
    ]


def play(
    scenario: Scenario, users_file: Path, tell: Callable[[str], None], *, dual_control: bool = False
) -> list[DemoLogin]:
    case = scenario.settled.actual
    # A demo that has begun the step, and was stopped, goes through with it.
    dual_control |= has_dual_control() or User.objects.filter(username=SECOND_COMMISSIONER).exists()
    codes = [party.code for party in case.participants]
    logins = make_logins(codes, users_file, dual_control=dual_control)
    demo_actor = DemoActor({username: user for username, (user, _) in logins.items()}, tell)
    demo_actor.on(date(calendar_year(case) - 1, 9, 1))
    if not is_demo():
        with backdated(demo_actor.moment):
            open_ledger(administrator=demo_actor.ids["admin"], demo=scenario.digest)
    _register(demo_actor, case)
    for username, (user, login) in logins.items():
        if username != "admin":
            given = {"user": user, "role": login.role, "organisation": login.party or ""}
            demo_actor.do("admin", ledger.grant_role, **given)
    tell(f"Registered {len(case.participants)} participants, their regulators and their logins.")
    if dual_control and not has_dual_control():
        _start_dual_control(demo_actor)
    give_bank_details(demo_actor, codes)

    settled = (scenario.settled, *scenario.also_settled)
    scenes = [scene for year in settled for scene in DemoYear(demo_actor, year).script()]
    if scenario.in_progress:
        scenes += DemoYear(demo_actor, scenario.in_progress).script(MONTH_IN_PROGRESS)
    if scenario.has_tariffs:
        scenes += DemoNational(demo_actor, calendar_year(case)).script()
    # Scenes are played in the order of their days, since the ledger's time never runs backwards.
    for day, scene in sorted(scenes, key=itemgetter(0)):
        demo_actor.on(day)
        scene()
    return [login for _, login in logins.values()]


def _start_dual_control(demo_actor: DemoActor) -> None:
    for username, user in demo_actor.ids.items():
        demo_actor.do(username, ledger.confirm_people, digest=ledger.people_digest(user))
    demo_actor.do("admin", ledger.start_dual_control)
    demo_actor.tell("Everyone has confirmed their list of people, and dual control has started.")


def _register(demo_actor: DemoActor, case: Case) -> None:
    do, local = demo_actor.do, zone(case.timezone)
    issuer = "ITC Fund Administrator (demonstration)"
    do("admin", ledger.set_issuer, name=issuer, address=ADDRESS, **vat.issuer_details())
    for party in case.parties:
        code = party.code
        identity = {"name": party.name, "address": ADDRESS, **vat.party_details(code)}
        do("admin", ledger.register_party, party=code, **identity)
        if party.membership and vat.states_vat():
            do("admin", ledger.state_vat, **vat.statement_for(code))
        for span in party.membership:
            do("admin", ledger.admit_party, party=code, start=span.start.astimezone(local).date())
            if span.end < case.year.end:
                end = span.end.astimezone(local).date()
                do("admin", ledger.withdraw_party, party=code, end=end)
        if party.membership:
            do("admin", ledger.register_regulator, regulator=code, name=f"Demo regulator of {code}")
            start = date(calendar_year(case), 1, 1)
            do("admin", ledger.assign_jurisdiction, regulator=code, party=code, start=start)
