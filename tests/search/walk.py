"""One person's seeded walk through a ledger.

A walk has legs: first it gathers logins, then it visits each other area in a random order, and last
it tries everything at once. At each step it draws a lead: a move, with what it acts on. A lead that
has just appeared, or that acts on what the last success did, is far likelier than the rest. When no
lead is left, those that came too early get another round.

Every success is judged for prizes. Until the last legs, one that undoes something is then mostly
taken back, and one that costs the person a login always is: such walks would get nowhere.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from django.db import transaction

from auditing.store import backdated
from settlements import ledger
from settlements.core.access.models import User
from settlements.core.access.queries import find_grant, grants_with_power
from settlements.core.access.recovery import invitation_after
from tests import control
from tests.database import rolled_back
from tests.search import moves, other_moves, prizes, scene
from tests.search.person import Person
from tests.search.state import LedgerState

# The weight of a lead that follows from the last success, and what each later success leaves of it.
FOLLOW_UP, FADING = 300, 0.7
UNDOING = ("reject_", "withdraw_", "dismiss_", "drop_", "return_", "end_", "object_", "revoke_")
# How often a success of one of these is kept, and how many of each a leg makes at most.
KEEPS_UNDOING, MOST_UNDOINGS = 0.1, 3
# Beside ids, the arguments that tell two leads of one move apart. The first is the lead's subject.
_NAMING = ("user", "username", "reference", "organisation", "amount_cents")


@dataclass(frozen=True)
class Leg:
    commands: dict
    others: dict
    steps: int
    year: int = scene.RUNNING
    keeps_all: bool = False


_ALL_OTHERS = other_moves.GAINING | other_moves.MEDDLING | other_moves.PASSING
GATHERING = Leg(moves.PEOPLE, other_moves.GAINING, 45)
AREAS = {
    "register": Leg(moves.REGISTER, {}, 50),
    "money": Leg(moves.MONEY, {}, 110),
    "national": Leg(moves.NATIONAL, {}, 40),
    **{year: Leg(moves.YEAR, other_moves.PASSING, 350, year) for year in scene.YEARS},
}
LAST_LEGS = (
    Leg(moves.PEOPLE, _ALL_OTHERS, 25, keeps_all=True),
    Leg(moves.MOVES, _ALL_OTHERS, 8, keeps_all=True),
)


@dataclass(eq=False)
class Try:
    # It takes the person, and raises a Refusal if it fails.
    deed: Callable
    about: object
    # The login that gives it, if it is a command.
    login: User | None = None
    organisation: str = ""

    def __str__(self):
        if self.login is None:
            return str(self.about)
        shown = {k: v for k, v in self.about.items() if k not in ("content", "digest", "reason")}
        return f"as {self.login.username}: {shown}"


@dataclass
class Outcome:
    """What one walk, or several, came to."""

    # For each prize, the successes that led up to it.
    ways: dict[str, list[str]] = field(default_factory=dict)
    findings: list = field(default_factory=list)
    walks: int = 0
    steps: int = 0
    # A command counts as tried only when a login with power and a fitting role gave it.
    tried: set[str] = field(default_factory=set)
    succeeded: Counter = field(default_factory=Counter)

    def add(self, other):
        self.ways = other.ways | self.ways
        self.findings += other.findings
        self.walks, self.steps = self.walks + other.walks, self.steps + other.steps
        self.tried |= other.tried
        self.succeeded += other.succeeded
        return self


class Walk:
    def __init__(self, person, seed, wanted):
        self.person, self.random, self.wanted = person, random.Random(seed), wanted
        self.outcome, self.trail = Outcome(walks=1), [f"The walk of {seed}"]
        self.own_grant = find_grant(person.own).id
        self.existing = {str(pk) for pk in User.objects.values_list("pk", flat=True)}
        self.standing, self.with_power = prizes.standing(), _with_power()

    def go(self, areas):
        if not self.person.is_operator:
            self._try_each(scene.RUNNING, lambda command, grant: grant.role not in command.roles)
        self._walk(GATHERING)
        self._try_each(scene.HEARING, self._is_for_one_that_waits)
        for leg in (*map(AREAS.get, self.random.sample(areas, len(areas))), *LAST_LEGS):
            self._walk(leg)
        return self.outcome

    def _is_for_one_that_waits(self, command, grant):
        return grant.role in command.roles and grant.user not in self.with_power

    def _try_each(self, year, suits):
        """Give each command once through a login that should get nowhere. Legs leave those out."""
        state = LedgerState(self.person, year)
        for name, generate in moves.MOVES.items():
            command = getattr(ledger, name)
            if acting := [(login, grant) for login, grant in state.acting if suits(command, grant)]:
                login, grant = self.random.choice(acting)
                arguments = self.random.choice(generate(state, grant))
                self._step(name, _command(name, login, grant, arguments), keeps=lambda: False)

    def _walk(self, leg):
        leads, done, refused, heat = self._leads(leg), set(), {}, {}
        spent, has_moved = set(), False
        for _ in range(leg.steps):
            if self._has_all_wanted():
                return
            left = [e for e in leads if not (e in done or e in refused or e[0] in spent)]
            if not left and has_moved:
                refused = {e: kind for e, kind in refused.items() if kind is not ledger.OutOfOrder}
                leads, has_moved = self._leads(leg), False
                continue
            if not left:
                return
            lead = name, subject, *_ = self._draw(left, heat, done)
            attempt, before = self._take_one(leads[lead]), self.person
            if refusal := self._step(name, attempt, keeps=partial(self._keeps, leg, name)):
                if not isinstance(refusal, ledger.NotAllowed):
                    # Only a refusal of the login itself could be different for a colleague.
                    leads[lead] = [e for e in leads[lead] if e.organisation != attempt.organisation]
                if not leads[lead] or isinstance(refusal, ledger.BadInput):
                    refused[lead] = type(refusal)
                continue
            done.add(lead)
            if name.startswith(UNDOING) and sum(each[0] == name for each in done) >= MOST_UNDOINGS:
                spent.add(name)
            if self.person is not before:
                earlier, leads, has_moved = leads, self._leads(leg), True
                heat = {each: weight * FADING for each, weight in heat.items()}
                for each in leads:
                    if each not in earlier or (each in refused and subject and each[1] == subject):
                        heat[each] = FOLLOW_UP
                        refused.pop(each, None)

    def _take_one(self, tries):
        """Take a try out of a lead's list: first those whose second factor the person has."""
        strong = [e for e in tries if e.login and self.person.secrets_of(e.login).has_second_factor]
        tries.remove(attempt := self.random.choice(strong or tries))
        return attempt

    def _has_all_wanted(self):
        return self.wanted and self.wanted <= self.outcome.ways.keys()

    def _keeps(self, leg, name):
        if leg.keeps_all:
            return True
        if name.startswith(UNDOING) and self.random.random() >= KEEPS_UNDOING:
            return False
        held = {user: each.password for user, each in self.person.secrets.items() if each.password}
        stored = dict(User.objects.filter(pk__in=held).values_list("pk", "password"))
        is_lost = any(name != "choose_password" and held[str(k)] != v for k, v in stored.items())
        return not is_lost and not held.keys() & (self.with_power - _with_power())

    def _draw(self, leads, heat, done):
        """Draw by move, so that one with many leads is no likelier than one with few."""
        shares, repeats = Counter(each[0] for each in leads), Counter(each[0] for each in done)

        def weight(lead):
            name = lead[0]
            if name.startswith(UNDOING):
                return (1 + heat.get(lead, 0) / 10) / shares[name]
            # Some moves lead on to each other for ever, such as a receipt and its reversal.
            follow_up = heat.get(lead, 0) / (1 + repeats[name])
            return (follow_up + (2 if self.outcome.succeeded[name] else 1)) / shares[name]

        return self.random.choices(leads, [weight(each) for each in leads])[0]

    def _leads(self, leg):
        """Map each lead, as its move's name, its subject and more, to the ways of trying it."""
        state, found = LedgerState(self.person, leg.year), defaultdict(list)
        usernames = {str(each.pk): each.username for each in state.logins}
        for name, generate in (leg.commands | moves.JOINT_ACTS).items():
            command = getattr(ledger, name)
            for login, grant in state.acting:
                may_work = leg.keeps_all or command.while_waiting or grant.user in self.with_power
                if not may_work or grant.role not in command.roles:
                    continue
                own = login.username if command.while_waiting else ""
                for arguments in generate(state, grant):
                    lead = name, *(_names(arguments, usernames) or [own]), grant.role
                    found[lead].append(_command(name, login, grant, arguments))
        for name, generate in leg.others.items():
            for subject, deed in generate(state):
                found[name, subject].append(Try(deed, subject))
        return found

    def _step(self, name, attempt, *, keeps):
        """Make a move and judge it. Returns its refusal, if it met one."""
        outcome, person, login = self.outcome, self.person.copy(), attempt.login
        outcome.steps += 1
        if name not in outcome.tried and self._is_entitled(name, login):
            outcome.tried.add(name)
        with transaction.atomic():
            try:
                with backdated(person.now):
                    attempt.deed(person)
            except ledger.Refusal as refusal:
                transaction.set_rollback(True)
                return refusal
            except Exception as error:
                error.add_note("\n".join([*self.trail, f"{name} {attempt}"]))
                raise
            outcome.succeeded[name] += 1
            trail, standing = [*self.trail, f"{name} {attempt}"], prizes.standing()
            for prize in prizes.won(self.standing, standing, self._borrowed(name, login)):
                outcome.ways.setdefault(prize, trail)
            if not keeps():
                transaction.set_rollback(True)
                return None
        with_power = _with_power()
        if self.with_power - with_power:
            person.last_lockout_at = person.now
        if with_power - self.with_power:
            outcome.ways.setdefault(prizes.POWER, trail)
        self.person, self.trail = person, trail
        self.standing, self.with_power = standing, with_power
        return None

    def _is_entitled(self, name, login):
        grant = login and find_grant(str(login.pk))
        return login is None or (grant and grant.role in getattr(ledger, name).roles)

    def _borrowed(self, name, login):
        """To act in any other role than one's own is a prize. To ask for approval is not to act."""
        if login is None or name == "request_access":
            return None
        user = str(login.pk)
        if user != self.person.own:
            return prizes.TAKEN_OVER if user in self.existing else prizes.INVITED
        grant = find_grant(user, even_waiting=True)
        return None if grant and grant.id == self.own_grant else prizes.NEW_ROLE


def _with_power():
    return set(grants_with_power().values_list("user", flat=True))


def _names(arguments, usernames):
    """Ids of logins are random, so they are replaced: a seed must always give the same walk."""
    ids = [value for name, value in arguments.items() if name.endswith("_id")]
    named = [usernames.get(arguments[e], arguments[e]) for e in _NAMING if e in arguments]
    if arguments.get("file_name", "").endswith(".xml"):
        named.append(arguments["file_name"])
    return [*ids, *named]


def _command(name, login, grant, arguments):
    deed = partial(_give, name=name, login=login, arguments=arguments)
    return Try(deed, arguments, login, grant.organisation)


def _give(person, name, login, arguments):
    receipt = person.give(login, getattr(ledger, name), arguments)
    if name in ("invite_user", "reset_login") and (invited := invitation_after(receipt)).link:
        other_moves.keep_link(person, User.objects.get(pk=invited.user), invited.link)


def walk(world, username, seed, *, is_operator=False, areas=tuple(AREAS), wanted=frozenset()):
    """Walk as one person, check the history as `verify` does, and undo it all.

    The walk stops early once it has every prize that is `wanted`. Seeds take turns: on one, new
    logins have the person's own name; on the next they have aliases, and a final run lacks only
    its signature.
    """
    is_even = (seed + is_operator) % 2 == 0
    with rolled_back():
        if not is_even:
            scene.hear_all(world)
        person = Person.of(username, is_operator=is_operator, is_blatant=is_even)
        name = f"{username}{', the operator' if is_operator else ''}, seed {seed}"
        outcome = Walk(person, name, wanted).go(areas)
        outcome.findings = [f"{name}: {each}" for each in control.findings()]
        return outcome
