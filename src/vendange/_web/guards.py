"""Keeping other sites out: a page from anywhere can send requests to this computer."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from flask import Flask, Response, request
from werkzeug.exceptions import Forbidden

# No form can send a header, and a script of another site must first ask, and is not answered.
PAGE_HEADER = "X-Vendange"

_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# The outputs that open in a tab. A report runs its own script, but as a stranger to the page;
# a PDF must leave the browser's viewer free.
TAB_POLICIES = {
    ".html": (
        "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
        "style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    ),
    ".pdf": "frame-ancestors 'none'",
}


def page_policy(origins: Collection[str]) -> str:
    """For the page itself, which may also show pictures from the `origins` of its imagery."""
    # Leaflet cancels a tile by giving it an empty picture as data.
    return " ".join([f"{_POLICY}; img-src 'self' data:", *origins])


def guard(app: Flask, names: Collection[str], is_shared: bool) -> None:
    """Answer only under localhost, `names` and loopback addresses, or any address if shared."""

    def is_ours(host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            # Unlike a name, an address cannot be pointed here by somebody else's DNS.
            return (
                name in ("localhost", *names) or ipaddress.ip_address(name).is_loopback or is_shared
            )
        except ValueError:
            return False

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host", "")
        if not is_ours(host):
            raise Forbidden("Open the page at the address that `vendange serve` printed.")
        is_own = request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not is_own or (
            request.method not in ("GET", "HEAD") and PAGE_HEADER not in request.headers
        ):
            raise Forbidden("Only the page of `vendange serve` itself may ask for this.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response
