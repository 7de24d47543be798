"""What Settings shows of a person's second factors, and of the approval that they wait for."""

from typing import Any

from django.http import HttpRequest

from auditing.store import receipts_of
from settlements import ledger
from settlements.core.access.keys import keys_of
from settlements.core.access.models import KeyKind
from settlements.core.access.queries import is_demo
from settlements.core.approvals.queries import latest_on
from settlements.core.control.access import approvers_for, is_open_to, needs_approval
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.roles import Role
from settlements.core.wording import listed, short_fingerprint
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer


def keys_table(viewer: Viewer) -> Table:
    keys = keys_of([viewer.id])[viewer.id]
    enrolled, rows = receipts_of([each.id for each in keys if each.id]), []
    for key in keys:
        is_passkey = key.kind == KeyKind.PASSKEY
        removal = to("remove_passkey", key.id) if is_passkey else to("authenticator")
        rows.append(
            [
                cells.text(key.kind.capitalize(), note=key.site),
                cells.fingerprint(key.fingerprint, in_full=is_passkey),
                cells.badge("active" if key.is_approved else "open"),
                cells.moment(enrolled[key.id].at if key.id else None),
                cells.button("Remove", removal),
            ]
        )
    empty = "You have none." + (" A demonstration asks for none." if is_demo() else "")
    note = (
        "A passkey also signs your approvals. If you have no authenticator, it must sign each. "
        "If you lose a key, an administrator removes it by a reset."
    )
    return Table("Second factors", ["Kind", "Fingerprint", "State", "Since", ""], rows, empty, note)


def approval_context(request: HttpRequest, viewer: Viewer) -> dict[str, Any]:
    if not needs_approval(viewer.id):
        return {}
    keys, last = keys_of([viewer.id])[viewer.id], latest_on(f"{ACCESS_REQUEST}/{viewer.id}")
    approvers = approvers_for(viewer.grant)
    is_asked = last is not None and is_open_to(last, approvers)
    may_ask = not is_asked and (keys or is_demo())
    rejections = last.approvers.filter(consents=False) if last else ()
    return {
        "approval": {
            "is_asked": is_asked,
            "who": listed(Role(role).named(code) for role, code in approvers),
            "fingerprints": [short_fingerprint(each.fingerprint) for each in keys],
            "rejections": rejections,
            "offers": actions.offers(request, viewer, [ledger.request_access] if may_ask else []),
        }
    }
