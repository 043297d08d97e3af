"""Keeping strangers out: other sites that a browser has open, and other people on a network."""

import hashlib
import hmac
import ipaddress
import re
import secrets
from base64 import b64encode, urlsafe_b64encode
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, request
from platformdirs import user_config_path
from werkzeug.exceptions import Forbidden

from vendange._common.writing import write_files
from vendange._outputs.report.pages import report_script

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
# A PDF must leave the browser's viewer free.
PDF_POLICY = "frame-ancestors 'none'"


def key_for(folder: Path) -> str:
    """The secret of that folder's link. It outlasts a restart, so that a phone in a cab goes on."""
    file = user_config_path("vendange", appauthor=False) / "secret"
    if not file.is_file():
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_files(file.parent, {file.name: secrets.token_hex()})
    signed = hmac.digest(file.read_bytes(), bytes(folder.resolve()), "sha256")
    return urlsafe_b64encode(signed[:15]).decode()


def with_our_script(report: bytes) -> tuple[bytes, str]:
    """A report, and the policy under which it opens.

    It may have come by mail, and a script could read the key in its address. So it runs today's.
    """
    ours = f"<script>{report_script()}</script>".encode()
    return re.sub(rb"(?s)<script>.*</script>", lambda _: ours, report, count=1), _report_policy()


@cache
def _report_policy() -> str:
    known = b64encode(hashlib.sha256(report_script().encode()).digest()).decode()
    return (
        "sandbox allow-scripts allow-modals allow-same-origin; default-src 'none'; "
        f"script-src 'sha256-{known}'; style-src 'unsafe-inline'; img-src data:; "
        "frame-ancestors 'none'"
    )


def page_policy(origins: Collection[str]) -> str:
    """For the page itself, which may also show pictures from the `origins` of its imagery."""
    # Leaflet cancels a tile by giving it an empty picture as data.
    return " ".join([f"{_POLICY}; img-src 'self' data:", *origins])


def guard(app: Flask, key: str | None) -> None:
    """Answer only at addresses that begin with the `key`, or with none, only as this computer."""
    inner = app.wsgi_app

    def under_the_key(environ: dict[str, Any], start: Any) -> Iterable[bytes]:
        given, _, rest = environ.get("PATH_INFO", "").lstrip("/").partition("/")
        if key and hmac.compare_digest(given.encode(), key.encode()):
            environ |= {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}", "vendange.key": True}
        return inner(environ, start)

    app.wsgi_app = under_the_key  # type: ignore[assignment, method-assign]

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host", "")
        if not (request.environ.get("vendange.key") if key else _is_this_computer(host)):
            raise Forbidden
        is_own = request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not is_own or (
            request.method not in ("GET", "HEAD") and PAGE_HEADER not in request.headers
        ):
            raise Forbidden

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response


def _is_this_computer(host: str) -> bool:
    """Any other name could be pointed here by somebody else's DNS."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
