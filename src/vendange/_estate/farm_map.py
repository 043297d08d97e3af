"""The farm's map: each block in the colour of the night on which it is begun."""

import numpy as np
import shapely

from vendange._estate.shares import Estate
from vendange._outputs.maps.colours import INK, SCREEN, WHITE
from vendange._outputs.maps.drawing import Area, Drawing, Label, Layer, Lines, Shape

# Paul Tol's light colours, which stay apart with any colour blindness.
_NIGHTS = ("#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33")
_WIDTH, _HEIGHT, _EDGE = 900, 560, 40
_SMALL = 45
_LONGEST_LABEL = 18


def night_colour(number: int) -> str:
    """That of a night, from 0."""
    return _NIGHTS[number % len(_NIGHTS)]


def labels_in_order(estate: Estate) -> dict[str, str]:
    """Each block's place in the order, and its name. One that is picked has a tick."""
    order = dict.fromkeys(stint.block for night in estate.nights for stint in night.stints)
    places = {name: str(place) for place, name in enumerate(order, 1)}
    return {block.id: f"{places.get(block.id, '✓')} · {block.label}" for block in estate.blocks}


def farm_map(estate: Estate) -> Drawing | None:
    """North is up, and blocks are numbered in their order. None if there are only instances."""
    if not (
        blocks := [block for block in estate.blocks if block.outline and (block.day or block.begun)]
    ):
        return None
    degrees = np.concatenate([ring for block in blocks for ring in block.outline])
    flat = np.array([np.cos(np.radians(degrees[:, 1].mean())), -1])
    least, span = (degrees * flat).min(axis=0), np.ptp(degrees * flat, axis=0).clip(1e-9)
    scale = ((np.array([_WIDTH, _HEIGHT]) - 2 * _EDGE) / span).min()
    nights: dict[str, int] = {}
    for number, night in enumerate(estate.nights):
        nights |= {stint.block: number for stint in night.stints if stint.block not in nights}
    ground: list[Shape] = []
    labels: list[Label] = []
    texts = labels_in_order(estate)
    for block in blocks:
        rings = [(np.array(ring) * flat - least) * scale + _EDGE for ring in block.outline]
        colour = night_colour(nights[block.id]) if block.id in nights else SCREEN.neighbour
        x, y = max(map(shapely.Polygon, rings), key=shapely.area).point_on_surface().coords[0]
        if np.ptp(rings[0], axis=0).max() < _SMALL:  # its label would hide it
            ground.append(Lines(rings, colour, _SMALL / 4))
            y = np.concatenate(rings)[:, 1].max() + _SMALL / 3
        ground += [Area(rings, colour), Lines(rings, INK, 1)]
        place = texts[block.id].split()[0]
        named = Label(x, y, texts[block.id][:_LONGEST_LABEL], 12, INK, plate=WHITE)
        is_clear = all(_apart(named, other) for other in labels)
        labels.append(named if is_clear else Label(x, y, place, 11, INK, plate=WHITE))
    width, height = scale * span + 2 * _EDGE
    return Drawing(width, height, [Layer(ground), Layer(labels)])


def _apart(one: Label, other: Label) -> bool:
    gaps = abs(one.x - other.x), abs(one.y - other.y)
    return any(2 * gap > a + b for gap, a, b in zip(gaps, one.extent, other.extent, strict=True))
