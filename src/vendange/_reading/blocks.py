"""Picking one block out of a whole farm."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.settings import is_file
from vendange._common.text import listed
from vendange._common.words.catalogue import Message
from vendange._gis.features import LAYER, Features
from vendange._reading import vocabulary
from vendange._reading.choosing import (
    POLYGONS,
    column_like,
    folder_columns,
    has_value,
    of_kind,
    valid_polygons,
)

# End posts stand a little outside an outline that was drawn round the vines.
_SLACK_METRES = 1.0


def block_columns(features: Features) -> list[str]:
    """The columns that seem to name blocks."""
    named = column_like(features, rf"({vocabulary.BLOCK})( (id|name|no|number|code|nom))?")
    folders = folder_columns(features)[1:]
    return named + [name for name in folders if len(set(features.columns[name]) - {""}) > 1]


def naming_columns(outlines: Features) -> list[str]:
    """The columns that outlines may be known by, best first."""
    return [*block_columns(outlines), *column_like(outlines, f"{vocabulary.NAME_COLUMN}|id")]


def repeats_by_block(features: Features, column: str, block: str) -> bool:
    """Whether some value of `column` stands in more than one block."""
    cells = zip(features.columns[column], features.columns[block], strict=True)
    pairs = {(value, name) for value, name in cells if value}
    return len(pairs) > len({value for value, _ in pairs})


def column_naming(features: Features, name: str) -> str | None:
    """The likeliest column in which some features bear a block's name."""
    columns = (*block_columns(features), *features.filled_columns())
    return next((c for c in columns if has_value(features.columns[c], [name]).any()), None)


def named_block(features: Features, name: str) -> Features | None:
    """The features that bear a block's name, in that column or in a folder of that name."""
    if (column := column_naming(features, name)) is None:
        return None
    columns = folders if column in (folders := folder_columns(features)) else [column]
    return features.take(np.any([has_value(features.columns[c], [name]) for c in columns], axis=0))


def block_outline(everything: Features, name: str) -> Features:
    """The polygons of a farm's file that bear a block's name."""
    polygons = of_kind(everything, POLYGONS)
    found = named_block(polygons, name)
    if found is None:
        raise unknown_block(everything, name)
    return found


def unknown_block(everything: Features, name: str) -> InputError:
    """The error for a name that is neither a block nor a file."""
    polygons = of_kind(everything, POLYGONS)
    names = [cell for c in block_columns(everything) for cell in everything.columns[c]]
    names += [cell for c in column_like(polygons, "name|nom") for cell in polygons.columns[c]]
    names = [name for name in names or everything.columns.get(LAYER, []) if name]
    return InputError(
        Message(
            "block_unknown", source=everything.source, name=name, names=listed(sorted(names), 30)
        )
    )


def is_outline(block: Any) -> bool:
    """Whether `--block` gives an outline rather than a name."""
    return is_file(Path(block)) if isinstance(block, str) else block is not None


def area_of(outline: Features) -> shapely.Geometry:
    """An outline's polygons as one shape."""
    return shapely.union_all(valid_polygons(outline).shapes)


def inside(features: Features, area: shapely.Geometry) -> Features:
    """The features that lie mostly within an outline's area. Both are in metres."""
    shapes = features.shapes
    if (shapely.get_dimensions(shapes) == 1).all():
        kept = 2 * shapely.length(shapely.intersection(shapes, area)) > shapely.length(shapes)
    else:
        kept = shapely.dwithin(area, shapely.centroid(shapes), _SLACK_METRES)
    if not np.any(kept):
        raise InputError(Message("block_empty", source=features.source))
    return features.take(kept)
