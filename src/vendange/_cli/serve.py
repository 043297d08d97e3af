"""`vendange serve`."""

import os
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

import typer

from vendange._common.words.catalogue import words
from vendange._common.writing import writable_folder


def serve(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="DIR",
            help="Where the blocks are kept. Default: a folder vendange in your documents.",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65_535, metavar="N", help="0 picks a free one.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="0.0.0.0 opens it to phones, with a key in the link."),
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
    """Plan in a browser: draw a block or drop in its files, and hand the driver a sheet."""
    import segno
    from platformdirs import user_documents_path

    from vendange._web.library import is_block
    from vendange._web.server import Server
    from vendange._web.tiles import tiles_named

    code = None if language is None else words(language).code
    imagery = None if tiles is None else tiles_named(tiles)
    folder = writable_folder(folder or user_documents_path() / "vendange").resolve()
    # A plan's own folder is opened among its neighbours, so that no new block is made inside it.
    folder, opened = (folder.parent, folder.name) if is_block(folder) else (folder, "")
    server = Server(folder, host, port, language=code, tiles=imagery)
    with server, suppress(KeyboardInterrupt):
        url = server.url + f"?{urlencode({'block': opened})}" * bool(opened)
        print(f"The page is at {url}", flush=True)
        print(f"Blocks are kept in {folder}. Ctrl-C ends the page.", file=sys.stderr)
        if server.shared_urls:
            print(f"From a phone on the same network: {' or '.join(server.shared_urls)}")
            segno.make(server.shared_urls[0], micro=False).terminal(compact=True)
            print("Anyone with that link can change the blocks. It is not encrypted.", flush=True)
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        _wait()
    if not server.is_at_rest:
        # Python cannot shut down cleanly round a thread that is still in native code.
        os._exit(0)


def _wait() -> None:
    """Until Ctrl-C. A kill needs no care, as every change is already on disk."""
    while True:
        time.sleep(60)
