"""Reading more for a block that has been read, with no need of its own files."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from vendange._common.words.catalogue import Remarks
from vendange._field.rows.spacing import ASSUMED_SPACING
from vendange._field.vineyard import Vineyard
from vendange._reading.options import ReadingOptions
from vendange._reading.read import read_with

OF_BINS = ("bin", "bin_crs", "bin_where")

_OF_ANY_FILE = ("crs", "encoding", "decimal")


def bins_beside(block: Vineyard, options: ReadingOptions) -> tuple[list[shapely.Point], Remarks]:
    """The bins that `options` give, and any doubt about them."""
    read = read_beside(block, options, *OF_BINS)
    doubts = tuple(each for each in read.remarks.warnings if each.key.startswith("bin_"))
    return moved(read.bins, read, block), Remarks(warnings=doubts)


def read_beside(block: Vineyard, options: ReadingOptions, *names: str) -> Vineyard:
    """What some of `options` give, with the block's rows in place of their file."""
    given: dict[str, Any] = {
        item.name: getattr(options, item.name)
        for item in fields(ReadingOptions)
        if item.name in (*names, *_OF_ANY_FILE)
    }
    lines = [shapely.multilinestrings(row.parts) for row in block.rows]
    # With a spacing, since rows that were picked out of others may lie far apart.
    given |= {"rows": lines, "rows_crs": block.crs.to_wkt(), "spacing": ASSUMED_SPACING}
    return read_with(ReadingOptions(**given))


def moved(shapes: Sequence[Any], source: Vineyard, target: Vineyard) -> list[Any]:
    """Shapes of one block, in the metres of another."""
    if source.crs == target.crs:
        return list(shapes)
    way = Transformer.from_crs(source.crs, target.crs, always_xy=True).transform
    return [shapely.transform(s, lambda xy: np.column_stack(way(*xy.T.tolist()))) for s in shapes]
