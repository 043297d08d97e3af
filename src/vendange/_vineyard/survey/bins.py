"""Where the hoppers are emptied."""

from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS, MAX_BLOCK_METRES, check_bin_count
from vendange._files.features import Features
from vendange._files.vectors import read_features
from vendange._vineyard.survey import choosing
from vendange._vineyard.survey.choosing import POINTS, POLYGONS, column_like, labelled, of_kind
from vendange._vineyard.survey.rows import Rows

_WORDS = "bins?|bennes?|trailers?|gondolas?|remorques?|remolques?|depots?"
_FAR_METRES = 500


def read_bins(rows: Rows) -> tuple[shapely.Point, ...]:
    """The bins in the order given; none if a place is to be found."""
    places = [place for place in rows.frame.survey.bin if not isinstance(place, str)]
    bins = tuple(point for place in places for point in _bins_at(place, rows))
    check_bin_count(len(bins))
    return bins


def _bins_at(place: Any, rows: Rows) -> list[shapely.Point]:
    frame = rows.frame
    if isinstance(place, tuple) and isinstance(place[0], float):
        typed = f"--bin {place[0]:.10g},{place[1]:.10g}"
        everything = read_features(shapely.Point(place), typed, frame.reading)
    else:
        everything = read_features(place, "bin", frame.reading)
    chosen = _choose(choosing.matching(everything, frame.survey.bin_where, "bin"))
    choosing.note_choice(everything, chosen, "bin", frame.reading)
    chosen = frame.in_metres(choosing.single_parts(chosen), "bin")
    points = shapely.centroid(chosen.shapes)
    metres = shapely.distance(points, shapely.multilinestrings(rows.parts.shapes)).max()
    if metres > MAX_BLOCK_METRES:
        raise frame.missed_by(chosen, "bin")
    if metres > _FAR_METRES:
        frame.reading.warnings.append(
            f"{chosen.source}: the bin is {metres:,.0f} m from the nearest row. Check its position."
        )
    return list(points)


def _choose(features: Features) -> Features:
    """Those called a bin; or all the points, or one yard, if the file has nothing else."""
    points, yards = (of_kind(features, kind) for kind in (POINTS, POLYGONS))
    for some in (points, yards):
        for column in (*choosing.label_columns(some), *column_like(some, "name|nom|label|id|desc")):
            if 0 < (found := labelled(some, column, _WORDS)).sum() <= MAX_BINS:
                return some.take(found)
    if len(points) == 1 or 0 < len(points) == len(features) <= MAX_BINS:
        return points
    if len(yards) == len(features) == 1:
        return yards
    raise InputError(
        f"{features.source}: has {len(points):,} points among {len(features):,} {features.unit}s, "
        "and it is not clear which is the bin. Pick it with --bin-where, such as "
        f"--bin-where {features.unit}={(points if len(points) else features).places[0]}, "
        "or give --bin LON,LAT."
    )
