"""The frame of every command: who acts, then the input, then the work, in one transaction."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, is_dataclass
from enum import IntEnum
from typing import Any, Generic, ParamSpec, get_type_hints

import msgspec

from auditing.chain import sha256
from auditing.errors import KeyReusedError, SigningError
from auditing.projections import Receipt
from auditing.store import writing
from calculations.errors import InputError
from settlements.access.models import Grant
from settlements.access.queries import grant_of
from settlements.access.roles import Role
from settlements.refusals import UNSIGNED, BadInput, NotAllowed, Refusal
from settlements.wording import checked_text, listed, sentence_case

Arguments = ParamSpec("Arguments")
# Slow work on the typed arguments, which is done before the lock is taken.
Preparation = Callable[[Mapping[str, Any]], AbstractContextManager[object]]
_LARGE_BYTES = 64 * 2**20


class Proof(IntEnum):
    """What the portal and the API ask of someone who is logged in, before a command."""

    NONE = 0
    RECENT_CODE = 1
    NEW_CODE = 2


class Command(Generic[Arguments]):
    """Records at least one event and answers with the first one's receipt, or raises a Refusal."""

    def __init__(
        self,
        body: Callable[Arguments, None],
        action: str,
        roles: tuple[Role, ...],
        proof: Proof,
        prepared: Preparation,
    ):
        functools.update_wrapper(self, body)
        self.name = body.__name__
        self.roles = roles
        self.proof = proof
        self._prepared = prepared
        self._body: Callable[..., None] = body
        self.action = action
        self._signature = inspect.signature(body)
        self._types = get_type_hints(body)

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """What a caller gives besides the actor, with each type resolved."""
        return {
            name: parameter.replace(annotation=self._types[name])
            for name, parameter in self._signature.parameters.items()
            if name != "actor"
        }

    def check_role(self, grant: Grant) -> None:
        if grant.role not in self.roles:
            who = listed((role.named() for role in self.roles), "or")
            raise NotAllowed(
                f"{sentence_case(grant.holder)} may not {self.action}: only {who} may."
            )

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Receipt:
        return self._execute(None, *args, **kwargs)

    def keyed(self, idempotency_key: str) -> Callable[Arguments, Receipt]:
        """This command, such that the same key and input give the first answer again."""
        return functools.partial(self._execute, idempotency_key)

    def _execute(self, key: str | None, /, *args: Any, **kwargs: Any) -> Receipt:
        given = self._signature.bind(*args, **kwargs).arguments
        # Who acts is checked before the input is, and again under the lock.
        self.check_role(grant_of(given["actor"]))
        typed = {name: self._typed(name, value) for name, value in given.items()}
        with self._prepared(typed), writing(given["actor"]) as write:
            self.check_role(grant_of(given["actor"]))
            try:
                if key is not None:
                    request = self._digest(typed)
                    if first := write.claim(checked_text(key, "idempotency key"), request):
                        return first
                self._body(**typed)
            except (InputError, KeyReusedError) as error:
                raise BadInput(str(error)) from error
            except SigningError as error:
                raise Refusal(UNSIGNED) from error
            return write.receipts[0]

    def _digest(self, typed: Mapping[str, Any]) -> str:
        """A large file stands in by its own digest, since as JSON it would fill the memory."""
        brief = {
            name: sha256(value) if isinstance(value, bytes) and len(value) > _LARGE_BYTES else value
            for name, value in typed.items()
        }
        return sha256(msgspec.json.encode([self.name, brief], order="sorted"))

    def _typed(self, name: str, value: object) -> Any:
        """The value as the type that the command declares, so that text serves for an enum."""
        try:
            typed = msgspec.convert(
                _with_seconds(value),
                self._types[name],
                builtin_types=(bytes,),
                from_attributes=True,
            )
            if not isinstance(typed, bytes) and b"\\u0000" in msgspec.json.encode(typed):
                raise ValueError("the character U+0000 cannot be stored")
        except (msgspec.ValidationError, ValueError) as error:
            raise BadInput(f"{name}: {value!r:.80} cannot be used: {error}.") from error
        check_keys(name, value, typed)
        return typed


def _with_seconds(given: object) -> object:
    """RFC 3339 needs a time's seconds, which people leave out."""
    if isinstance(given, list):
        return [*map(_with_seconds, given)]
    if isinstance(given, dict) and isinstance(time := given.get("time"), str):
        return given | {"time": re.sub(r"([T ]\d\d:\d\d)(?!:)", r"\1:00", time)}
    return given


def check_keys(name: str, given: object, typed: object) -> None:
    """Conversion drops a key that a dataclass lacks, which would turn a slip into a default."""
    if isinstance(given, list | tuple) and isinstance(typed, list | tuple):
        for pair in zip(given, typed, strict=True):
            check_keys(name, *pair)
    elif isinstance(given, Mapping) and is_dataclass(typed):
        known = [field.name for field in fields(typed)]
        if unknown := [key for key in given if key not in known]:
            raise BadInput(f"{name}: {unknown[0]!r:.80} is not one of {listed(known)}.")
        for key, value in given.items():
            check_keys(name, value, getattr(typed, key))


def command(
    action: str, *roles: Role, proof: Proof = Proof.NONE, prepared: Preparation = nullcontext
) -> Callable[[Callable[Arguments, None]], Command[Arguments]]:
    """Make a function a command that only `roles` may give. `action` completes "may not ..."."""
    return lambda body: Command(body, action, roles, proof, prepared)
