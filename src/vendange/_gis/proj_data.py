"""Keeping the GIS libraries on their own PROJ data, and off the network."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_LOCK = threading.RLock()


@contextmanager
def with_own_proj_data(name: str) -> Iterator[Any]:
    """The module pyogrio or rasterio, to use as if PROJ_LIB and PROJ_DATA were not set.

    Installers of other GIS programs leave these pointing at data of another version. Both libraries
    read them on import, and rasterio at each use. A build with no data of its own does need them.
    """
    with _LOCK:
        spec = find_spec(name)
        has_own = spec and spec.origin and Path(spec.origin).with_name("proj_data").is_dir()
        stray = [key for key in ("PROJ_LIB", "PROJ_DATA") if has_own and key in os.environ]
        hidden = {key: os.environ.pop(key) for key in stray}
        try:
            yield import_module(name)
        finally:
            os.environ.update(hidden)


@contextmanager
def proj_offline() -> Iterator[None]:
    """Stop PROJ from fetching datum grids, which a file's coordinate system can name by URL."""
    network = import_module("pyproj.network")

    with _LOCK:
        was_on = network.is_network_enabled()
        network.set_network_enabled(False)
        try:
            yield
        finally:
            network.set_network_enabled(was_on)
