from collections import defaultdict
from typing import Any, NoReturn

from django.urls import path, re_path
from rest_framework.request import Request
from rest_framework.views import APIView

import settlements.interfaces.converters  # noqa: F401
from settlements.core.refusals import NotFound
from settlements.interfaces.api import commands, me, public
from settlements.interfaces.api.dispatch import AlwaysJson, view_for
from settlements.interfaces.api.document import OpenApiView
from settlements.interfaces.api.queries import (
    accounts,
    bank,
    batches,
    borders,
    congestion,
    contests,
    control,
    disputes,
    fetches,
    history,
    payments,
    proofs,
    register,
    runs,
    setup,
    snapshot_uploads,
    submissions,
    tariffs,
    what_ifs,
    years,
)
from settlements.interfaces.api.routing import Route

app_name = "api"
_INPUTS = (submissions, snapshot_uploads, fetches, batches, borders)
_COMPENSATION = (register, setup, years, *_INPUTS, runs, what_ifs)
_MONEY = (accounts, payments, contests, bank, disputes)
_MODULES = (me, control, *_COMPENSATION, *_MONEY, tariffs, congestion, history, proofs, public)
ROUTES = [route for module in _MODULES for route in module.api.routes] + commands.routes


class Unknown(APIView):
    schema = None
    content_negotiation_class = AlwaysJson

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> NoReturn:
        super().initial(request, *args, **kwargs)
        raise NotFound(
            "There is no such route. /api/v1/schema/ lists them; each ends with a slash."
        )


_by_path: dict[str, list[Route]] = defaultdict(list)
for _route in ROUTES:
    _by_path[_route.path].append(_route)

urlpatterns = [
    path("schema/", OpenApiView.as_view(), name="schema"),
    *(path(each, view_for(routes), name=routes[0].name) for each, routes in _by_path.items()),
    re_path("", Unknown.as_view(), name="unknown"),
]
