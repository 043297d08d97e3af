"""`vendange serve`."""

import os
import signal
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from vendange._common.extras import require_extra
from vendange._common.words.catalogue import words

if TYPE_CHECKING:
    from vendange._web.server import Server

_SWEEP_SECONDS = 60
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP")


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65_535, metavar="N", help="0 picks a free one.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. The default is this computer only."),
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    tiles: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|URL",
            help="More aerial imagery to offer: a name in xyzservices, or an address with "
            "{z}, {x} and {y}. It is off until it is chosen on the page.",
        ),
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="en or fr. Default: the browser's.")
    ] = None,
) -> None:
    """Plan in a browser: draw a block or drop in its files, and download the sheet."""
    require_extra("web", "The web page")
    from vendange._web.server import Server
    from vendange._web.tiles import tiles_named

    code = None if language is None else words(language).code
    imagery = None if tiles is None else tiles_named(tiles)
    with Server(host, port, language=code, tiles=imagery) as server, suppress(KeyboardInterrupt):
        if server.is_shared:
            print(
                f"Warning: with --host {host}, anyone on the network can use the page. It has no "
                "password, and files travel unencrypted. Use it only on a network that you trust.",
                file=sys.stderr,
            )
        print(f"The page is at {server.url}", flush=True)
        print("Ctrl-C ends it and deletes its files, so download plans first.", file=sys.stderr)
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        _wait(server)
    if not server.is_at_rest:
        # Python cannot shut down cleanly round a thread that is still in native code.
        os._exit(0)


def _wait(server: "Server") -> None:
    """Until Ctrl-C. Closing the terminal counts as one, so that the files are deleted too."""
    endings = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]

    def end(*_: object) -> None:
        # A second signal must not cut the deleting short.
        for ending in endings:
            signal.signal(ending, signal.SIG_IGN)
        raise KeyboardInterrupt

    for ending in endings:
        if signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, end)
    while True:
        time.sleep(_SWEEP_SECONDS)
        server.visitors.sweep()
