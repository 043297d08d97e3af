"""Where the hoppers are emptied."""

from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS, MAX_BLOCK_METRES, check_bin_count
from vendange._common.words.catalogue import Message
from vendange._gis.features import LON_LAT_IF_IT_FITS, Features
from vendange._gis.readers.geojson import from_geo_interface
from vendange._gis.vectors import read_features
from vendange._reading import choosing, vocabulary
from vendange._reading.choosing import POINTS, POLYGONS, column_like, labelled, of_kind
from vendange._reading.rows.read import Rows

_FAR_METRES = 500


def read_bins(rows: Rows) -> tuple[shapely.Point, ...]:
    """The bins in the order given; none if a place is to be found."""
    places = [place for place in rows.frame.options.bin if not isinstance(place, str)]
    bins = tuple(point for place in places for point in _bins_at(place, rows))
    check_bin_count(len(bins))
    return bins


def _bins_at(place: Any, rows: Rows) -> list[shapely.Point]:
    frame, where = rows.frame, rows.frame.options.bin_where
    if isinstance(place, tuple) and isinstance(place[0], float):
        typed = f"--bin {place[0]:.10g},{place[1]:.10g}"
        everything = from_geo_interface(shapely.Point(place), typed, LON_LAT_IF_IT_FITS)
        where = ()  # it is meant for the file of another bin
    else:
        everything = read_features(place, "bin", frame.reading)
    chosen = bins_among(choosing.matching(everything, where, "bin"), MAX_BINS)
    choosing.refuse_shared_numbers(chosen, where, "bin")
    choosing.note_choice(everything, chosen, "bin", frame.reading)
    chosen = frame.in_metres(choosing.single_parts(chosen), "bin")
    points = shapely.centroid(chosen.shapes)
    metres = float(shapely.distance(points, shapely.multilinestrings(rows.parts.shapes)).max())
    if metres > MAX_BLOCK_METRES:
        raise frame.missed_by(chosen, "bin")
    if metres > _FAR_METRES:
        frame.reading.warnings.append(Message("bin_far_off", file=chosen.file, metres=metres))
    return list(points)


def bins_among(features: Features, most: int) -> Features:
    """Those called a bin; or all the points, or one yard, if the file has nothing else."""
    points, yards = (of_kind(features, kind) for kind in (POINTS, POLYGONS))
    for some in (points, yards):
        for column in (*choosing.label_columns(some), *column_like(some, "name|nom|label|id|desc")):
            if 0 < (found := labelled(some, column, vocabulary.BIN)).sum() <= most:
                return some.take(found)
    if len(points) == 1 or 0 < len(points) == len(features) <= most:
        return points
    if len(yards) == len(features) == 1:
        return yards
    if not len(points) and not len(yards):
        raise InputError(Message("bin_absent", source=features.source))
    raise InputError(
        Message(
            "bin_unclear",
            source=features.source,
            points=len(points),
            count=len(features),
            unit=features.noun,
            picking=choosing.picking(points if len(points) else yards, 0, "bin"),
        )
    )
