"""Layers of features, through GDAL.

GDAL picks a driver by how a file begins, and some drivers follow links. So it is shown only copies,
in a scratch folder, that are known to begin as their own format does and as no other could.
"""

import sqlite3
import struct
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._common.text import decode
from vendange._common.words.catalogue import Message, library_cause
from vendange._gis import limits
from vendange._gis.features import Features, Reading
from vendange._gis.limits import within_limit
from vendange._gis.proj_data import with_own_proj_data

# Latin-1 keeps every byte, so that the real encoding can be settled afterwards.
EVERY_BYTE = "ISO-8859-1"
# No driver looks further into a file than this to see whether the file is its own.
SNIFFED_BYTES = 2**15

# Keys that a program gave in the order of drawing, and that are nobody's names for things.
_OWN_KEYS = ("fid", "objectid", "ogc_fid", "oid")
_MULTI_LINE = b"\x01\x05\x00\x00\x00"


@dataclass(frozen=True, slots=True)
class RawLayer:
    """A layer as GDAL gives it. `crs` is empty if it declares none."""

    shapes: Any
    columns: dict[str, list[Any]]
    crs: str = ""
    hidden: frozenset[str] = frozenset()

    def decoded(self, source: str, encoding: str | None, reading: Reading) -> "RawLayer":
        """A layer that was read as `EVERY_BYTE`, with its text in its real encoding."""
        every = chain(self.columns, *self.columns.values())
        given = list(dict.fromkeys(value for value in every if isinstance(value, str) and value))
        # All at once, since one cell is too short to show its encoding.
        data = "".join(value.replace("\n", " ") + "\n" for value in given).encode(
            "latin-1", "replace"
        )
        lines = decode(data, source, encoding, reading.notes).split("\n")
        real = dict(zip(given, lines, strict=False))
        columns = {
            real.get(name, name): [
                real[cell] if isinstance(cell, str) and cell else cell for cell in cells
            ]
            for name, cells in self.columns.items()
        }
        return replace(self, columns=columns)

    def features(self, source: str) -> Features:
        """Its features, once they are known to be within the limits."""
        return replace(Features.of(source, self.shapes, self.columns, self.crs), hidden=self.hidden)


@contextmanager
def scratch_copy(files: Mapping[str, bytes], source: str, **config: str) -> Iterator[Path]:
    """A folder with `files` in it, and GDAL's `config` set for as long as it is open.

    What GDAL raises in that time becomes an `InputError`.
    """
    with (
        with_own_proj_data("pyogrio") as pyogrio,
        TemporaryDirectory(prefix="vendange-") as folder,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", module="pyogrio")
        faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error)
        usual = {name: pyogrio.get_gdal_config_option(name) for name in config}
        try:
            pyogrio.set_gdal_config_options(config)
            for name, data in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_bytes(data)
            yield Path(folder)
        except InputError:
            raise
        except (*faults, ValueError, LookupError, OSError, OverflowError, MemoryError) as error:
            cause = library_cause(str(error).replace(folder, "").split(";")[0])
            raise InputError(Message("file_damaged", source=source, cause=cause)) from error
        finally:
            pyogrio.set_gdal_config_options(usual)


def layer_names(path: Path) -> list[str]:
    """The layers of a scratch copy that have shapes."""
    import pyogrio

    return [str(name) for name, kind in pyogrio.list_layers(path) if kind is not None]


def read_layer(
    path: Path, source: str, *, layer: str | None = None, encoding: str | None = None
) -> RawLayer:
    """A layer of a scratch copy, with its primary key as a column."""
    import pyogrio

    info = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    within_limit(info["features"], limits.MAX_FEATURES, "features", source)
    within_limit(info["features"] * len(info["fields"]), limits.MAX_VALUES, "values", source)
    meta, keys, wkb, fields = pyogrio.raw.read(
        path,
        layer=layer,
        encoding=encoding,
        force_2d=True,
        datetime_as_string=True,
        return_fids=True,
    )
    if wkb is None:
        return RawLayer([], {})
    # A vertex takes 16 bytes, and a point 5 more.
    within_limit(sum(len(b) for b in wkb if b) // 21, limits.MAX_VERTICES, "vertices", source)
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    for index, content in enumerate(wkb):
        if shapes[index] is None and content and content.startswith(_MULTI_LINE):
            shapes[index] = _sound_pieces(content)
    columns = {name: cells.tolist() for name, cells in zip(meta["fields"], fields, strict=True)}
    key, hidden = info["fid_column"], frozenset[str]()
    if key and key not in columns:
        columns[key] = keys.tolist()
        if key.lower() in _OWN_KEYS:
            hidden = frozenset([key])
    return RawLayer(shapes, columns, meta["crs"] or "", hidden)


def read_layers(path: Path, names: Sequence[str], source: str) -> list[tuple[str, Features]]:
    """Several layers of a scratch copy, by name."""
    within_limit(len(names), limits.MAX_LAYERS, "layers", source)
    layers: list[tuple[str, Features]] = []
    for name in names:
        layers.append((name, read_layer(path, source, layer=name).features(source)))
        within_limit(sum(len(part) for _, part in layers), limits.MAX_FEATURES, "features", source)
    return layers


def straightened(curves: Sequence[str], source: str) -> Any:
    """Shapes from WKT that has arcs, which GEOS cannot follow. None for a text that is no WKT."""
    lines = ["WKT,number", *["POINT (0 0),0"] * (SNIFFED_BYTES // 10)]
    padding = len(lines) - 1
    lines += ['"{}",0'.format(text.replace('"', "")) for text in curves]
    with scratch_copy({"curves.csv": "\n".join(lines).encode()}, source) as folder:
        return read_layer(folder / "curves.csv", source).shapes[padding:]


def _sound_pieces(wkb: bytes) -> shapely.MultiLineString | None:
    """A line in pieces, without those of one point, as a receiver logs when it loses its fix."""
    pieces, start = [], 9
    with suppress(struct.error):
        while start < len(wkb):
            (count,) = struct.unpack_from("<I", wkb, start + 5)
            end = start + 9 + 16 * count
            if count > 1:
                pieces.append(shapely.from_wkb(wkb[start:end]))
            start = end
    return shapely.MultiLineString(pieces) if pieces else None
