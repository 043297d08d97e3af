"""`vendange serve`."""

import os
import signal
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from vendange._common.extras import require_extra

_SWEEP_SECONDS = 60


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65_535, metavar="N", help="0 picks a free one.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. The default is this computer only."),
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Plan in a browser: drop in files, place the bin, slide the quota and download the sheet."""
    require_extra("web", "The web page")
    from vendange._web.server import Server

    # Closing the terminal must delete the visitors' files as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with Server(host, port) as server, suppress(KeyboardInterrupt):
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
        while True:
            time.sleep(_SWEEP_SECONDS)
            server.visitors.sweep()
    if not server.is_at_rest:
        # Python cannot shut down cleanly round a thread that is still in native code.
        os._exit(0)
