"""Encrypting what the server must read again, so that a copy of the database does not give it.

The cipher is AES-256-GCM, under a key that is derived from the secret key. `purpose` is
authenticated with the text, so a text that is copied to another row cannot be decrypted there.
"""

import os
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings

_PREFIX = "aes1:"
_NONCE_BYTES = 12


class Undecryptable(Exception):
    """The text was encrypted under a secret key that this server lacks, or it is damaged."""


def encrypt(plain: bytes, purpose: str) -> str:
    nonce = os.urandom(_NONCE_BYTES)
    encrypted = _cipher(settings.SECRET_KEY).encrypt(nonce, plain, purpose.encode())
    return _PREFIX + urlsafe_b64encode(nonce + encrypted).decode()


def decrypt(text: str, purpose: str, *, fallbacks: bool = True) -> bytes:
    for secret in [settings.SECRET_KEY, *(settings.SECRET_KEY_FALLBACKS if fallbacks else ())]:
        with suppress(InvalidTag, ValueError):
            raw = urlsafe_b64decode(text.removeprefix(_PREFIX))
            return _cipher(secret).decrypt(raw[:_NONCE_BYTES], raw[_NONCE_BYTES:], purpose.encode())
    raise Undecryptable


def _cipher(secret: str | bytes) -> AESGCM:
    derivation = HKDF(SHA256(), length=32, salt=None, info=b"itc-ledger stored secrets")
    return AESGCM(derivation.derive(secret.encode() if isinstance(secret, str) else secret))
