"""Routes as typed functions, whose signatures both check the input and describe it in OpenAPI."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar, get_origin, get_type_hints

import msgspec
from django.db.models import QuerySet
from rest_framework.request import Request

from auditing.projections import Receipt
from settlements.core.access.models import User
from settlements.core.arguments import converted
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.oversight.permissions.viewer import Viewer

Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])
Handler = Callable[[Request, dict[str, Any]], object]

DEFAULT_LIMIT = 100
MAX_LIMIT = 1000


@dataclass(frozen=True)
class Listing(Generic[Item]):
    """A paged answer. Only one page of `rows` is fetched, and `items` turns it into records."""

    rows: Sequence[Any] | QuerySet[Any]
    items: Callable[[list[Any]], list[Item]] = list


@dataclass(frozen=True)
class Queued:
    receipt: Receipt
    # Where to follow the job.
    url: str


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    name: str
    description: str
    tag: str
    parameters: Mapping[str, inspect.Parameter]
    returns: Any
    handler: Handler
    status: int = 200
    # Refuses a caller before the input is read. None admits any login, with or without a role.
    check: Callable[[Viewer], object] | None = None
    public: bool = False
    headers: tuple[str, ...] = ()

    @cached_property
    def in_path(self) -> list[str]:
        return re.findall(r"<\w+:(\w+)>", self.path)

    @property
    def is_paged(self) -> bool:
        return get_origin(self.returns) is Listing

    @property
    def is_upload(self) -> bool:
        return "file" in self.parameters

    @cached_property
    def shape(self) -> type[msgspec.Struct]:
        """What the query string or the body may hold."""
        fields = [
            (name, e.annotation, msgspec.NODEFAULT if e.default is e.empty else e.default)
            for name, e in self.parameters.items()
            if name not in self.in_path
        ]
        title = "".join(word.capitalize() for word in self.name.split("_"))
        return msgspec.defstruct(f"{title}Input", fields, kw_only=True, forbid_unknown_fields=True)

    def checked(self, given: Mapping[str, Any], *, as_text: bool) -> dict[str, Any]:
        known = {name: each for name, each in self.parameters.items() if name not in self.in_path}
        if unknown := [name for name in given if name not in known]:
            mend = f"Use {listed(known, 'or')}" if known else "Leave it out"
            raise BadInput(f"{unknown[0]:.80}: there is no such field here. {mend}.")
        required = [name for name, each in known.items() if each.default is each.empty]
        if missing := [name for name in required if name not in given]:
            raise BadInput(f"{listed(missing)}: this must be given.")
        return {
            name: converted(name, given[name], each.annotation, as_text=as_text)
            if name in given
            else each.default
            for name, each in known.items()
        }


@dataclass
class RouteGroup:
    """The routes under one heading of the reference."""

    tag: str
    routes: list[Route] = field(default_factory=list)

    def add(
        self, method: str, path: str, *roles: Role, **more: Any
    ) -> Callable[[Function], Function]:
        """Make a function a route. It may take arguments named `viewer`, `login` and `request`."""

        def register(function: Function) -> Function:
            hints = get_type_hints(function, include_extras=True)
            signature = inspect.signature(function)
            wanted = [name for name in signature.parameters if name in _CONTEXT]

            def handler(request: Request, arguments: dict[str, Any]) -> object:
                return function(**{name: _CONTEXT[name](request) for name in wanted}, **arguments)

            route = Route(
                method=method,
                path=path,
                name=function.__name__,
                description=inspect.getdoc(function) or "",
                tag=self.tag,
                parameters={
                    name: each.replace(annotation=hints[name])
                    for name, each in signature.parameters.items()
                    if name not in wanted
                },
                returns=hints["return"],
                handler=handler,
                **{"check": lambda viewer: viewer.require(*(roles or Role))} | more,
            )
            self.routes.append(route)
            return function

        return register

    def get(self, path: str, *roles: Role, **more: Any) -> Callable[[Function], Function]:
        return self.add("get", path, *roles, **more)


def login_of(request: Request) -> User:
    assert isinstance(request.user, User)
    return request.user


def viewer_of(request: Request) -> Viewer:
    return Viewer.of(login_of(request))


_CONTEXT: dict[str, Callable[[Request], object]] = {
    "viewer": viewer_of,
    "login": login_of,
    "request": lambda request: request,
}
