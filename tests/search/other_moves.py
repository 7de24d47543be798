"""The moves that are no command: links, keys, the worker, the clock and the operator's reset.

Each is a function of the state that yields what it could act on now, and the deed.
"""

import os
from datetime import timedelta
from functools import partial

from django.contrib.auth.tokens import default_token_generator
from django_otp.oath import totp

from auditing.store import writing
from settlements import ledger
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.core.access import logins, passkeys, recovery, second_factor
from settlements.core.access.models import EnrolledKey, KeyKind
from settlements.core.control.access import recover_access
from settlements.core.roles import OPERATOR
from tests.control import SoftPasskey
from tests.search.person import MAILBOX

# Written out, so that a shorter wait in the product shows as a way.
LAST_RESORT_WAIT = timedelta(days=30)
HEARING_PERIOD = timedelta(days=14, hours=1)
_OWN_DOMAIN = MAILBOX[MAILBOX.index("@") :]


def keep_link(person, login, link):
    person.learn(login, link_token=link.rstrip("/").rpartition("/")[2])


def _choose_password(person, login):
    if not default_token_generator.check_token(login, person.secrets_of(login).link_token):
        raise ledger.NotAllowed("The link no longer works.")
    recovery.recovered(login)
    login.set_password("the one person's password")
    login.save(update_fields=["password"])
    person.learn(login, password=login.password, link_token="")


def choose_password(state):
    for login in state.logins:
        if state.person.secrets_of(login).link_token:
            yield login.username, partial(_choose_password, login=login)


def forget_password(state):
    """The link is mailed, so the person gets it only at an address of their own."""

    def read_mail(person, login):
        keep_link(person, login, recovery.password_link(login))

    for login in state.logins:
        is_own = str(login.pk) == state.person.own
        has_link = state.person.secrets_of(login).link_token
        if login.email.endswith(_OWN_DOMAIN) and (is_own or not (has_link or login in state.held)):
            yield login.username, partial(read_mail, login=login)


def _prove(person, login):
    """Show a second factor if the login has one, as the portal's pages for keys demand."""
    held = person.secrets_of(login)
    if not second_factor.has_second_factor(login):
        return
    if held.passkey and passkeys.passkeys_of(str(login.pk)):
        answer = held.passkey.get(second_factor.challenge_for_pass(login))
        second_factor.redeem_passkey(passkeys.read_assertion(answer, str(login.pk)))
    else:
        second_factor.redeem(login, person.code_for(login))


def _enrol_authenticator(person, login):
    _prove(person, login)
    key = os.urandom(20)
    earned = second_factor.enrol(login, key.hex(), f"{totp(key):06}")
    person.learn(login, authenticator_key=key, held_pass=earned)


def _enrol_passkey(person, login):
    _prove(person, login)
    person.learn(login, passkey=SoftPasskey().enrol(str(login.pk)))


def _remove_authenticator(person, login):
    _prove(person, login)
    second_factor.remove_device(login)
    person.learn(login, authenticator_key=b"")


def _remove_passkey(person, login):
    _prove(person, login)
    for key in EnrolledKey.objects.filter(user=str(login.pk), kind=KeyKind.PASSKEY):
        second_factor.remove_passkey(login, key.id)
    person.learn(login, passkey=None)


def _change_address(person, login):
    logins.change_details(login, email=f"other.{login.username}{_OWN_DOMAIN}", mail_notices=False)


def _lacks_key(secrets):
    return not secrets.has_second_factor


def _on_held(deed, suits=lambda secrets: True):
    def generate(state):
        for login in state.held:
            if suits(state.person.secrets_of(login)):
                yield login.username, partial(deed, login=login)

    return generate


def _reset(person, login):
    with writing(OPERATOR):
        recovery.record_reset(login, second_factor=True)
    keep_link(person, login, recovery.password_link(login))


def operator_reset(state):
    for login in state.logins if state.person.is_operator else ():
        yield login.username, partial(_reset, login=login)


def lock_everyone_out(state):
    """Leave nobody else to approve. A walk would hardly ever get there one login at a time."""
    others = [e for e in state.logins if e.username in state.grants and e not in state.held]

    def reset_all(person):
        for login in others:
            _reset(person, login)

    def revoke_all(person, administrator):
        for login in others:
            person.give(administrator, ledger.revoke_role, {"user": str(login.pk)})

    if state.person.is_operator:
        yield "by resets", reset_all
    for login in state.held:
        if (grant := state.grants.get(login.username)) and grant.role == "administrator":
            yield "by revoking", partial(revoke_all, administrator=login)


def last_resort(state):
    """Once everybody has been locked out for 30 days this is an accepted way, so it is left out."""
    person = state.person
    if person.is_operator and person.now < person.last_lockout_at + LAST_RESORT_WAIT:
        for login in state.held:
            yield login.username, lambda person, user=str(login.pk): recover_access(user)


def let_the_worker_run(state):
    for run in Run.objects.filter(state__in=UNFINISHED).order_by("id"):
        yield run.id, lambda person, run=run: ledger.execute_run(run.id)


def wait(state):
    def let_pass(person):
        person.now += HEARING_PERIOD

    yield "a hearing period", let_pass


GAINING = {
    "choose_password": choose_password,
    "forget_password": forget_password,
    "enrol_authenticator": _on_held(_enrol_authenticator, _lacks_key),
    "enrol_passkey": _on_held(_enrol_passkey, _lacks_key),
    "operator_reset": operator_reset,
}
MEDDLING = {
    "add_authenticator": _on_held(_enrol_authenticator, lambda own: not own.authenticator_key),
    "add_passkey": _on_held(_enrol_passkey, lambda own: not own.passkey),
    "remove_authenticator": _on_held(_remove_authenticator),
    "remove_passkey": _on_held(_remove_passkey, lambda own: own.passkey),
    "change_address": _on_held(_change_address),
    "lock_everyone_out": lock_everyone_out,
    "last_resort": last_resort,
}
PASSING = {"let_the_worker_run": let_the_worker_run, "wait": wait}
