from dataclasses import replace
from typing import Any

from rest_framework.request import Request

from settlements import ledger
from settlements.administration.setup.recording import SetupReport
from settlements.core.roles import Role
from settlements.interfaces import downloads
from settlements.interfaces.api.commands import command_route
from settlements.interfaces.api.routing import RouteGroup, viewer_of
from settlements.interfaces.downloads import Download

api = RouteGroup("Register")


@api.get("setup/template/", Role.ADMINISTRATOR)
def get_setup_template() -> Download:
    """An empty set-up workbook. Its first sheet explains each column."""
    return downloads.setup_template()


@api.get("setup/europe/", Role.ADMINISTRATOR)
def get_starting_list(year: int | None = None) -> Download:
    """A set-up workbook with Europe's parties, regulators and borders. By default for next year."""
    return downloads.starting_list(year)


def _preview(request: Request, given: dict[str, Any]) -> SetupReport:
    return ledger.preview_setup(actor=viewer_of(request).id, **given)


api.routes.append(
    replace(
        command_route(ledger.set_up),
        path="setup/preview/",
        name="preview_setup",
        description="What a set-up workbook would record, or all its faults. Nothing is recorded.",
        returns=SetupReport,
        handler=_preview,
        status=200,
        headers=(),
    )
)
