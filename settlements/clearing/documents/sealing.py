"""Which certificate seals. The ledger names it in an event before it is used.

It is the operator's if one is set. Otherwise the ledger makes its own, whose key follows from the
signing key. The last one named is in force, and no other may seal.
"""

from datetime import timedelta
from importlib import import_module

from django.conf import settings
from django.utils import timezone

from auditing import files
from auditing.errors import SealError
from auditing.seals.certificates import Sealer, derived_sealer, name_of, new_sealer, read_sealer
from auditing.signing import signing_key
from auditing.store import append, writing
from calculations.base.slow_work import slow_work
from settlements.clearing.documents.events import SealNamed
from settlements.clearing.documents.models import SealCertificate
from settlements.core.access.queries import is_demo
from settlements.core.roles import OPERATOR, WORKER
from settlements.core.wording import day_name

# The ledger replaces its own certificate when less than this is left.
RENEWAL = timedelta(days=365)
EXPIRY_WARNING = timedelta(days=30)


def certificate_in_force() -> SealCertificate | None:
    return SealCertificate.objects.order_by("id").last()


def summary() -> str:
    if (named := certificate_in_force()) is None:
        return "No certificate for seals is named yet. The first new PDF names one."
    whose = "the operator's" if named.is_operators else "the ledger's own"
    line = f"PDFs are sealed by {whose} “{named.name}”, valid until {day_name(named.valid_until)}."
    if named.is_operators and named.valid_until - timezone.now() < EXPIRY_WARNING:
        line += " Warning: renew it, since no new PDF can be made once it has expired."
    return line


def current_sealer() -> Sealer:
    """Give the key and certificate that seal now, and first name them if they are new."""
    operators = _operators_sealer()
    if sealer := _in_force(operators):
        return sealer
    with writing(WORKER):
        # Another process may have named one meanwhile.
        return _in_force(operators) or _name(operators)


def replace_certificate() -> None:
    """Name the operator's certificate if one is set, and otherwise a new one of the ledger's."""
    operators = _operators_sealer()
    with writing(OPERATOR):
        if not (operators and is_in_force(operators)):
            _name(operators)


def check_certificate() -> None:
    """Refuse settings under which this process could not seal. It records nothing."""
    operators, named = _operators_sealer(), certificate_in_force()
    if operators or (named and named.is_operators):
        _in_force(operators)


def prepare_to_seal() -> None:
    """At a service's start: check the settings, and name a new certificate of the operator's."""
    check_certificate()
    if settings.ITC_SEAL_FILE:
        current_sealer()


def preload() -> None:
    """Load pyHanko and the operator's key before a service forks, so that no PDF waits for them."""
    import_module("auditing.seals.pades")
    _operators_sealer()


def is_in_force(sealer: Sealer) -> bool:
    named = certificate_in_force()
    return named is not None and named.fingerprint == sealer.fingerprint


@slow_work
def sealed(pdf: bytes, sealer: Sealer) -> bytes:
    from auditing.seals import pades

    reason = "Demonstration: the data is synthetic" if is_demo() else "Issued by ITC Ledger"
    return pades.seal(pdf, sealer, reason)


def _operators_sealer() -> Sealer | None:
    if not (path := settings.ITC_SEAL_FILE):
        return None
    try:
        return read_sealer(path, settings.ITC_SEAL_KEY_FILE, settings.ITC_SEAL_PASSWORD)
    except SealError as error:
        raise SealError(f"ITC_SEAL_FILE: {error}") from error


def _in_force(operators: Sealer | None) -> Sealer | None:
    """Give the sealer that is in force, or None if a new one is to be named."""
    if (named := certificate_in_force()) is None:
        return None
    if operators and operators.fingerprint == named.fingerprint:
        return operators
    if operators:
        if SealCertificate.objects.filter(fingerprint=operators.fingerprint, id__lt=named.id):
            raise SealError(
                f"ITC_SEAL_FILE: the certificate in {settings.ITC_SEAL_FILE} was replaced. Since "
                f"event {named.id}, “{named.name}” seals. Set that one, or go back to this one "
                "with `itc-ledger seals --replace`."
            )
        return None
    if named.is_operators:
        raise SealError(
            f"This ledger seals with the operator's certificate “{named.name}”, but ITC_SEAL_FILE "
            "is not set. Set it, or let the ledger make its own with `itc-ledger seals --replace`."
        )
    if named.valid_until - timezone.now() < RENEWAL:
        return None
    return derived_sealer(signing_key(), files.get(named.certificate_file))


def _name(operators: Sealer | None) -> Sealer:
    title = "ITC Ledger demonstration seal (synthetic)" if is_demo() else "ITC Ledger seal"
    sealer, earlier = operators or new_sealer(signing_key(), title), certificate_in_force()
    named = SealNamed(
        name=name_of(sealer.certificate),
        fingerprint=sealer.fingerprint,
        certificate_file=files.put(sealer.pem),
        is_operators=operators is not None,
        valid_until=sealer.certificate.not_valid_after_utc,
        replaces=earlier.fingerprint if earlier else None,
    )
    append("seals", named)
    return sealer
