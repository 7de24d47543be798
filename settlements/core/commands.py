"""Declaring a command with its API route and its form, and the frame that it runs in.

The frame checks who acts and converts the arguments. Then, in one transaction under the append
lock, it checks who acts again and runs the command's body. Last, it checks that the events have the
second person and the passkey's signature that they need.
"""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, get_type_hints

import msgspec

from auditing.attempts import KeptChangingError, in_attempts
from auditing.chain import sha256
from auditing.errors import KeyReusedError, SigningError
from auditing.locking import LockTimeoutError
from auditing.projections import Receipt
from auditing.store import acting_for, writing
from calculations.errors import InputError
from settlements.core.access import signed_acts
from settlements.core.access.models import Grant
from settlements.core.access.passkeys import Assertion
from settlements.core.access.queries import grant_of
from settlements.core.approvals import joint_acts
from settlements.core.arguments import converted
from settlements.core.form_fields import FormField, declared_field
from settlements.core.outages import BUSY
from settlements.core.refusals import BadInput, Busy, NotAllowed, Unsigned
from settlements.core.roles import Role
from settlements.core.wording import checked_text, listed, sentence_case

Arguments = ParamSpec("Arguments")
# More writes that follow from a command's first event, once that is committed.
Afterwards = Callable[[int], None]
_LARGE_BYTES = 64 * 2**20


class SecondFactorLevel(IntEnum):
    """What the portal and the API ask of someone who is logged in, before a command."""

    NONE = 0
    RECENT_CODE = 1
    NEW_CODE = 2


@dataclass(frozen=True)
class PortalForm:
    title: str
    done: str
    about: tuple[str, ...]
    says_no: bool
    intro: str


@dataclass(frozen=True)
class _Call:
    key: str | None = None
    assertion: Assertion | None = None
    is_rehearsal: bool = False


class _Rehearsed(Exception):
    """Rolls a rehearsal back, and carries out what a passkey would sign."""

    def __init__(self, challenge: bytes | None) -> None:
        self.challenge = challenge


class Command(Generic[Arguments]):
    """A change to the ledger. Calling it returns its first event's receipt, or raises a Refusal.

    Its body runs under the append lock, and again after each call of `outside_lock`.
    """

    # Set by `route` and `form`.
    heading: str
    path: str
    form: PortalForm

    def __init__(
        self,
        body: Callable[Arguments, None],
        action: str,
        roles: tuple[Role, ...],
        second_factor: SecondFactorLevel,
        afterwards: Afterwards | None,
        while_waiting: bool,
    ):
        functools.update_wrapper(self, body)
        self.name = body.__name__
        self.roles = roles
        self.second_factor = second_factor
        self.while_waiting = while_waiting
        self._afterwards = afterwards
        self._body: Callable[..., None] = body
        self.action = action
        self._signature = inspect.signature(body)
        self._types = get_type_hints(body)
        COMMANDS[self.name] = self

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The parameters other than `actor`, with each type resolved."""
        return {
            name: parameter.replace(annotation=self._types[name])
            for name, parameter in self._signature.parameters.items()
            if name != "actor"
        }

    def form_field(self, name: str) -> tuple[Any, FormField]:
        return declared_field(name, self._signature.parameters[name].annotation)

    def check_role(self, grant: Grant) -> None:
        if grant.role not in self.roles:
            who = listed((role.named() for role in self.roles), "or")
            raise NotAllowed(
                f"{sentence_case(grant.holder)} may not {self.action}: only {who} may."
            )

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Receipt:
        return self._execute(_Call(), *args, **kwargs)

    def keyed(self, idempotency_key: str) -> Callable[Arguments, Receipt]:
        """Bind an idempotency key, so that a repeated call returns the first call's receipt."""
        return functools.partial(self._execute, _Call(idempotency_key))

    def signed(self, assertion: Assertion, key: str | None = None) -> Callable[Arguments, Receipt]:
        """Bind a passkey's answer to this command's `challenge`, for its first event to hold."""
        return functools.partial(self._execute, _Call(key, assertion))

    def challenge(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes | None:
        """Rehearse the command, and return what a passkey would sign. None if it is no approval."""
        try:
            self._execute(_Call(is_rehearsal=True), *args, **kwargs)
        except _Rehearsed as rehearsed:
            return rehearsed.challenge
        raise AssertionError("A rehearsal always ends by rolling back.")

    def carry_out(self, given: Mapping[str, Any]) -> None:
        """Run the body within the current write, as when a second person has countersigned it."""
        self._check_actor(given["actor"])
        with acting_for(given["actor"]):
            self._body(**self._typed(given))

    def _check_actor(self, actor: str) -> None:
        self.check_role(grant_of(actor, even_waiting=self.while_waiting))

    def _typed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: converted(name, value, self._types[name]) for name, value in given.items()}

    def _execute(self, call: _Call, /, *args: Any, **kwargs: Any) -> Receipt:
        given = self._signature.bind(*args, **kwargs).arguments
        # Who acts is checked before the input is, and again under the lock.
        self._check_actor(given["actor"])
        typed, claim = self._typed(given), None
        if call.key is not None:
            claim = checked_text(call.key, "idempotency key"), self._digest(typed)

        def record(body: Callable[[], None]) -> Receipt:
            return in_attempts(lambda: self._write(typed["actor"], body, call, claim))

        try:
            try:
                receipt = record(lambda: self._body(**typed))
            except joint_acts.NeedsSecondPerson as joint:
                return record(functools.partial(joint_acts.propose, self.name, typed, joint.events))
        except InputError as error:
            cause = error.cause if error.field else str(error)
            raise BadInput(cause, field=error.field) from error
        except KeyReusedError as error:
            raise BadInput(str(error)) from error
        except SigningError as error:
            raise Unsigned(Unsigned.MESSAGE) from error
        except (LockTimeoutError, KeptChangingError) as error:
            raise Busy(BUSY) from error
        if self._afterwards:
            self._afterwards(receipt.seq)
        return receipt

    def _write(
        self, actor: str, body: Callable[[], None], call: _Call, claim: tuple[str, str] | None
    ) -> Receipt:
        with writing(actor) as write:
            self._check_actor(actor)
            if claim and (first := write.claim(*claim)):
                signed_acts.check_repeat(first.seq, call.assertion)
                return first
            last_seq = write.head.seq
            if call.assertion:
                write.passkey_signature = signed_acts.signature_for_event(call.assertion)
            elif call.is_rehearsal:
                write.passkey_signature = {"after": last_seq}
            body()
            joint_acts.stop_if_joint(write)
            if call.is_rehearsal:
                raise _Rehearsed(signed_acts.challenge_of(write, last_seq))
            signed_acts.check_signature(write, call.assertion)
            return write.receipts[0]

    def _digest(self, typed: Mapping[str, Any]) -> str:
        """Digest the input. A large file is digested first, as its JSON would fill the memory."""
        shortened = {
            name: sha256(value) if isinstance(value, bytes) and len(value) > _LARGE_BYTES else value
            for name, value in typed.items()
        }
        return sha256(msgspec.json.encode([self.name, shortened], order="sorted"))


# A joint act stores the name of its command.
COMMANDS: dict[str, Command[...]] = {}


def command(
    action: str,
    *roles: Role,
    second_factor: SecondFactorLevel = SecondFactorLevel.NONE,
    afterwards: Afterwards | None = None,
    while_waiting: bool = False,
) -> Callable[[Callable[Arguments, None]], Command[Arguments]]:
    """Make a function a command that only `roles` may give. `action` completes "may not ...".

    With `while_waiting`, a login may give it although that login waits for approval.
    """
    return lambda body: Command(body, action, roles, second_factor, afterwards, while_waiting)


Declared = TypeVar("Declared", bound=Command[...])


def route(heading: str, path: str) -> Callable[[Declared], Declared]:
    """Offer a command at `POST /api/v1/PATH`, under a heading of the API's reference.

    The path names arguments in braces. The others make up the request's body.
    """

    def declare(command: Declared) -> Declared:
        _check_names(command, re.findall(r"{(.*?)}", path), "route")
        command.heading, command.path = heading, path
        return command

    return declare


def form(
    title: str, done: str, *, about: tuple[str, ...] = (), says_no: bool = False, intro: str = ""
) -> Callable[[Declared], Declared]:
    """Offer a command in the portal, with a field for each argument that is left to give.

    `title` is also the button, and `done` is shown afterwards. `about` names the arguments that
    the page which offers the form has settled, such as the run to answer. `says_no` marks a
    refusal or an undoing. `intro` stands above the form, in place of the command's docstring.
    """

    def declare(command: Declared) -> Declared:
        _check_names(command, about, "form")
        shown = intro or inspect.getdoc(command) or ""
        command.form = PortalForm(title, done, about, says_no, shown)
        return command

    return declare


def commands_in(module: ModuleType) -> list[Command[...]]:
    """List the commands that a module imports. Each must have its route and its form."""
    found = [each for each in vars(module).values() if isinstance(each, Command)]
    for each in found:
        if not (hasattr(each, "path") and hasattr(each, "form")):
            raise TypeError(f"{each.name} is public, so it needs both @route and @form.")
    return found


def _check_names(command: Command[...], names: Iterable[str], decorator: str) -> None:
    if unknown := [name for name in names if name not in command.parameters]:
        raise ValueError(
            f"{command.name}: its @{decorator} names {unknown[0]}, which is no argument."
        )
