"""A Shapefile of the stretches driven."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from shapely import LineString

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._outputs.exports.legs import Journey

_ARRAYS = {int: np.int32, float: np.float64, str: object}


def _fitted(text: str) -> str:
    """The format holds 254 bytes of a text, and its end tells the parts of a row apart."""
    data = text.encode(errors="replace")
    return (
        text
        if len(data) <= 254
        else (data[:200] + "…".encode() + data[-50:]).decode(errors="ignore")
    )


def shapefile(journey: Journey) -> dict[str, bytes]:
    """plan.shp and its side files, in WGS 84 and UTF-8."""
    from pyogrio import raw
    from pyogrio.errors import DataLayerError, DataSourceError

    def column(name: str, kind: type) -> object:
        values = [leg.values[name] for leg in journey.legs]
        values = [_fitted(v) if isinstance(v, str) else v for v in values]
        blank = math.nan if kind is float else None
        return np.array([blank if value is None else value for value in values], _ARRAYS[kind])

    try:
        # GDAL cannot write a set of files to memory.
        with TemporaryDirectory() as folder:
            raw.write(
                str(Path(folder, "plan.shp")),
                np.array([LineString(leg.points).wkb for leg in journey.legs], object),
                [column(name, kind) for name, kind in journey.columns.items()],
                list(journey.columns),
                geometry_type="LineString",
                crs="EPSG:4326",
                encoding="UTF-8",
            )
            return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    except (OSError, DataLayerError, DataSourceError) as error:
        raise InputError(Message("shapefile_unmade", what=str(error))) from error
