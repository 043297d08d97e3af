"""Listening for the page's visitors."""

import errno
import ipaddress
import logging
import socket
import threading
from typing import Any, Self

from waitress import create_server, wasyncore

from vendange._common.errors import InputError
from vendange._web import limits
from vendange._web.app import ENVELOPE_BYTES, create_app
from vendange._web.tiles import Tiles
from vendange._web.visitors import Visitors

_THREADS = 8
_CLOSING_SECONDS = 0.5


class Server:
    """The page at `url`, served from threads of its own while the `with` lasts.

    Attributes
    ----------
    is_shared
        Whether other computers can reach it.
    is_at_rest
        Whether all its work has ended, once it is closed.
    """

    def __init__(
        self, host: str, port: int, *, language: str | None = None, tiles: Tiles | None = None
    ) -> None:
        listener = _listen(host, port)
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        shown = "localhost" if address.is_unspecified else host
        self.url = f"http://[{shown}]:{port}/" if ":" in shown else f"http://{shown}:{port}/"
        self.is_shared = not address.is_loopback
        self.is_at_rest = False
        self.visitors = Visitors()
        own = socket.gethostname().lower()
        names = (host.lower(), own, f"{own}.local") if self.is_shared else (host.lower(),)
        # Requests that wait their turn are no news.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._channels: dict[int, Any] = {}
        self._waitress = create_server(
            create_app(self.visitors, names, self.is_shared, language=language, tiles=tiles),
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
        self.is_at_rest = self.visitors.close() and not workers.threads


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
