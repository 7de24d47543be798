"""The address that a request came from, by which wrong passwords and rates are counted."""

import functools
import logging
import re
from ipaddress import IPv6Address, IPv6Network, ip_address

from django.conf import settings
from django.http import HttpRequest

logger = logging.getLogger(__name__)

# One subscriber gets at least this much of IPv6, and can send from any address in it.
IPV6_PREFIX_BITS = 64
UNKNOWN = "0.0.0.0"
_WITH_PORT = re.compile(r"\[(.*)\](?::\d+)?|([\d.]+):\d+")


def client_address(request: HttpRequest) -> str:
    """Find the client's address, behind as many proxies as ITC_PROXIES says.

    Each proxy appends to X-Forwarded-For. Earlier entries came from the client, and are ignored.
    """
    if proxies := settings.ITC_PROXIES:
        entries = request.headers.get("X-Forwarded-For", "").split(",")
        if len(entries) >= proxies and (address := _normalised(entries[-proxies])):
            return address
        _warn_once()
    return _normalised(request.META.get("REMOTE_ADDR", "")) or UNKNOWN


def _normalised(text: str) -> str | None:
    with_port = _WITH_PORT.fullmatch(text := text.strip())
    try:
        address = ip_address(with_port[1] or with_port[2] if with_port else text)
    except ValueError:
        return None
    if not isinstance(address, IPv6Address):
        return str(address)
    network = IPv6Network((int(address), IPV6_PREFIX_BITS), strict=False)
    return str(address.ipv4_mapped or network.network_address)


@functools.cache
def _warn_once() -> None:
    logger.error(
        "A request named no client in X-Forwarded-For, so it is counted under the proxy's own "
        "address, with all others like it. Have each proxy append to that header, or set "
        "ITC_PROXIES to the number that do."
    )
