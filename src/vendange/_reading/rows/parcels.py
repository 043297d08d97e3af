"""Files of several outlines, of which one must be picked."""

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.features import LAYER, Features, Reading
from vendange._reading.blocks import naming_columns
from vendange._reading.choosing import picking
from vendange._reading.frame import Frame
from vendange._reading.options import ReadingOptions

# A polygon of fewer square metres is a vine and not a block.
_VINE_AREA = 30
_MOST_LISTED = 20
_LONGEST_NAME = 30


def are_vines(polygons: Features, options: ReadingOptions) -> bool:
    """Whether polygons, in their file's own system, are single vines."""
    if len(polygons) == 1 or options.spacing is not None:
        return False
    middling = np.argsort(shapely.area(polygons.shapes))[len(polygons) // 2]
    return _area(polygons, int(middling), options) < _VINE_AREA


def several_outlines(polygons: Features, options: ReadingOptions) -> InputError:
    """The error that lists outlines, which are in their file's own system."""
    columns = naming_columns(polygons)
    outlines = []
    for index in range(min(len(polygons), _MOST_LISTED)):
        facts = [
            Message("of_layer", name=polygons.columns[LAYER][index])
            if polygons.numbered_by_layer
            else "",
            polygons.columns[columns[0]][index][:_LONGEST_NAME] if columns else "",
            Message("as_hectares", hectares=_area(polygons, index, options) / 10_000),
        ]
        number = polygons.places[index]
        outlines.append(Message("outline_with", number=number, facts=filter(None, facts)))
    more = len(polygons) - len(outlines)
    shown = Message("as_list", items=outlines)
    names = list(polygons.columns[columns[0]]) if columns else []
    how = picking(polygons, 0, "rows")
    are_shown_whole = all(len(name) <= _LONGEST_NAME for name in names[:_MOST_LISTED])
    if names and names[0] and len(set(names)) == len(names) and are_shown_whole:
        how = Message("either", first=Message("block_by_name"), last=how)
    return InputError(
        Message(
            "several_outlines",
            source=polygons.source,
            count=len(polygons),
            unit=polygons.noun,
            outlines=Message("and_more", listed=shown, count=more) if more else shown,
            picking=how,
            vines=Message("vines_advice") if _area(polygons, 0, options) < _VINE_AREA else "",
        )
    )


def _area(polygons: Features, index: int, options: ReadingOptions) -> float:
    """In a frame of its own, since the parcels of a region are too far apart to share one."""
    one = polygons.take([index])
    frame = Frame.around(one, options, Reading())
    return float(frame.in_metres(one, "rows").shapes[0].area)
