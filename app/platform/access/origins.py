"""Where a request comes from. A browser sends cookies, and reaches loopback, for any page that asks."""

import re
from ipaddress import ip_address

from starlette.requests import HTTPConnection

from app.platform.access.keys import CREATE_COMMAND
from app.platform.errors import Forbidden
from app.platform.notices import notice
from app.platform.remembering import remembering

_HOST_AND_PORT = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")
_PROXY_HEADERS = frozenset({b"forwarded", b"x-forwarded-for", b"x-forwarded-host", b"x-real-ip"})


@remembering(64)
def is_loopback(host: str) -> bool:
    """Names are not looked up: whoever owns one can point it at loopback."""
    try:
        address = ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def require_this_machine(request: HTTPConnection) -> None:
    """The rule while no key exists."""
    host = _HOST_AND_PORT.fullmatch(request.headers.get("host", ""))
    is_direct = not any(name in _PROXY_HEADERS for name, _ in request.scope["headers"])
    is_local = request.client is not None and is_loopback(request.client.host)
    if not (is_local and is_direct and host and is_loopback(host[1] or host[2])):
        detail = "No API key exists yet, so this service answers only on its own machine, at localhost or "
        detail += f"127.0.0.1 and not through a proxy. Create a key with `{CREATE_COMMAND}`."
        raise Forbidden(notice("local_only", detail, command=CREATE_COMMAND))
    require_same_origin(request)


def require_same_origin(request: HTTPConnection) -> None:
    """Refuse what another site's page sent, unless it is a link that the user followed."""
    headers = request.headers
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    if site is None:
        is_own = origin is None or origin.partition("://")[2].lower() == headers.get("host", "").lower()
    else:
        is_link = request.scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        is_own = site in ("same-origin", "none") or is_link
    if not is_own:
        detail = "A page of another site sent this request. Use the service's own pages, or an API key."
        raise Forbidden(notice("cross_site", detail))
