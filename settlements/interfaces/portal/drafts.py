"""Files that the portal keeps for a day: between a preview and its command, or after a refusal."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from auditing import sql
from settlements.core.refusals import NotFound
from settlements.interfaces.portal.models import Draft
from settlements.oversight.permissions.viewer import Viewer

DRAFT_LIFE = timedelta(days=1)
DRAFTS_A_USER = 10
# The purpose of a series' preview, and of a draft that names none.
SERIES = "series"
_PURPOSE = "purpose"


def _living(viewer: Viewer) -> QuerySet[Draft]:
    return Draft.objects.filter(user=viewer.login, created_at__gte=timezone.now() - DRAFT_LIFE)


def keep(viewer: Viewer, purpose: str, arguments: Mapping[str, Any], content: bytes) -> UUID:
    """Keep a file with its arguments, which must be JSON. The viewer's oldest may go for it."""
    Draft.objects.filter(created_at__lt=timezone.now() - DRAFT_LIFE).delete()
    own = _living(viewer)
    newest_first = list(own.order_by("-created_at").values_list("pk", flat=True))
    own.filter(pk__in=newest_first[DRAFTS_A_USER - 1 :]).delete()
    with transaction.atomic(), sql.binary_cursor() as cursor:
        kept = own.create(
            user=viewer.login, arguments={**arguments, _PURPOSE: purpose}, content=b""
        )
        key = Draft._meta.pk.get_db_prep_value(kept.pk, connection)
        cursor.execute(
            f"UPDATE {Draft._meta.db_table} SET content = %s WHERE id = %s", [content, key]
        )
    return kept.id


def is_kept(viewer: Viewer, draft_id: UUID) -> bool:
    return _living(viewer).filter(pk=draft_id).exists()


def fetch(viewer: Viewer, purpose: str, draft_id: UUID) -> tuple[dict[str, Any], bytes]:
    """Give the arguments and the file that the viewer has kept for this purpose."""
    kept = _living(viewer).filter(pk=draft_id).first()
    if kept is None or kept.arguments.pop(_PURPOSE, SERIES) != purpose:
        raise NotFound("This preview is gone, or is not yours. Upload the file again.")
    return kept.arguments, bytes(kept.content)
