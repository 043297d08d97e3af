"""Listening for the page's calls."""

import errno
import ipaddress
import logging
import socket
import threading
from pathlib import Path
from typing import Any, Self

import ifaddr
from waitress import create_server, wasyncore

from vendange._common.errors import InputError
from vendange._web import limits
from vendange._web.app import create_app
from vendange._web.calls import ENVELOPE_BYTES
from vendange._web.guards import key_for
from vendange._web.library import Library
from vendange._web.tiles import Tiles

_THREADS = 8
_CLOSING_SECONDS = 0.5


class Server:
    """The page for the blocks in `folder`, served from threads of its own while the `with` lasts.

    Attributes
    ----------
    url
        For this computer.
    shared_urls
        For other computers, if they can reach it, from the likeliest.
    is_at_rest
        Whether all its work has ended, once it is closed.
    """

    def __init__(
        self,
        folder: Path,
        host: str,
        port: int,
        *,
        language: str | None = None,
        tiles: Tiles | None = None,
    ) -> None:
        listener = _listen(host, port)
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        key = None if address.is_loopback else key_for(folder)

        def url(name: str) -> str:
            return f"http://{f'[{name}]' if ':' in name else name}:{port}/{f'{key}/' * bool(key)}"

        own = "127.0.0.1" if address.version == 4 else "::1"
        self.url = url(own if address.is_unspecified else bound)
        others = _own_addresses(address.version) if address.is_unspecified else [bound]
        self.shared_urls = [url(name) for name in others if key]
        self.is_at_rest = False
        self.library = Library(folder)
        shared = next(iter(self.shared_urls), None)
        app = create_app(self.library, key, shared_url=shared, language=language, tiles=tiles)
        # Requests that wait their turn are no news.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._channels: dict[int, Any] = {}
        self._waitress = create_server(
            app,
            self._channels,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=limits.MAX_UPLOAD_BYTES + ENVELOPE_BYTES,
            ident="vendange",
        )
        self._thread = threading.Thread(target=self._waitress.run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        workers = self._waitress.task_dispatcher
        workers.shutdown(timeout=_CLOSING_SECONDS)
        # Sockets may be closed only by the thread that waits on them.
        self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
        self._thread.join(_CLOSING_SECONDS)
        self.is_at_rest = self.library.close() and not workers.threads


def _own_addresses(version: int) -> list[str]:
    """A home's or a phone's network comes before an office's, and that before a virtual one."""
    listed = (each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips)
    found = [ipaddress.ip_address(ip if isinstance(ip, str) else ip[0]) for ip in listed]
    usable = (a for a in found if a.version == version and not (a.is_loopback or a.is_link_local))
    return sorted(map(str, usable), key=lambda a: (a[:8] != "192.168.", a[:3] != "10.", a))


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is taken, perhaps by another `vendange serve`. Use that one's page, "
                "or give another --port; --port 0 picks a free one."
            ) from error
        # The first error is the system's own, without the address that Python adds to it.
        cause = getattr(error.__context__ or error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host!r}, port {port} ({cause}). "
            "Give a --host of this computer, and a --port above 1023."
        ) from error
