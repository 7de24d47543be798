"""Sessions in the database, in a form that is of no use to whoever copies it.

A session's id logs its holder in, so only a digest of it is stored. Its data can hold a password
link, a second-factor pass or the key of a new authenticator, so that is encrypted.
"""

import json
from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.base_session import AbstractBaseSession
from django.utils import timezone

from auditing.chain import sha256
from settlements.core.access.encryption import Undecryptable, decrypt, encrypt

_PURPOSE = "session"
_ID_COLUMN_CHARS = 40


def stored_id(session_key: str) -> str:
    return sha256(session_key.encode())[:_ID_COLUMN_CHARS]


class SessionStore(db.SessionStore):
    def encode(self, session_dict: dict[str, Any]) -> str:
        return encrypt(json.dumps(session_dict).encode(), _PURPOSE)

    def decode(self, session_data: bytes | str) -> dict[str, Any]:
        try:
            return dict(json.loads(decrypt(str(session_data), _PURPOSE)))
        except Undecryptable:
            return {}

    def _get_session_from_db(self) -> AbstractBaseSession | None:
        live = self.model.objects.filter(expire_date__gt=timezone.now())
        row = live.filter(pk=stored_id(self.session_key or "")).first()
        if row is None:
            self._session_key = None
        return row

    def create_model_instance(self, data: dict[str, Any]) -> AbstractBaseSession:
        row = super().create_model_instance(data)
        row.session_key = stored_id(row.session_key)
        return row

    def exists(self, session_key: str) -> bool:
        return super().exists(stored_id(session_key or ""))

    def delete(self, session_key: str | None = None) -> None:
        if key := session_key or self.session_key:
            super().delete(stored_id(key))
