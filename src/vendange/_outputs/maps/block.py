"""The maps: a block with or without its plan, and one trip in black and white."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely
from shapely import LineString

from vendange._common.words.catalogue import Words
from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._field.vineyard import points_along
from vendange._model.result import Trip
from vendange._outputs.landmarks import Landmarks, unit
from vendange._outputs.maps.colours import INK, PRINT, SCREEN, WHITE, Palette, colours_apart
from vendange._outputs.maps.drawing import Area, Drawing, Label, Layer, Lines, Points, Shape
from vendange._outputs.maps.marks import (
    alert,
    bin_labels,
    clearest_corner,
    name_places,
    north_arrow,
    row_name,
    scale_bar,
    short_name,
)
from vendange._outputs.maps.view import (
    Crowd,
    MapSize,
    View,
    fitting_scale,
    flat_turn,
    rings,
    square_turn,
)

_TOP_STRIP = 40


def block_map(
    landmarks: Landmarks,
    space: MapSize,
    say: Words,
    trips: Sequence[Trip] = (),
    stretches: Sequence[Stretch] = (),
    trespasses: Sequence[LineString] = (),
    over: Callable[[View], list[Layer]] | None = None,
) -> Drawing:
    """The ground, rows and bins, with a scale bar and a north arrow, and the trips if given.

    `over` draws anything else, between the ground and the bins.
    """
    field = landmarks.field
    lines = [stretch.line for stretch in stretches]
    points = extent_of(landmarks, stretches)
    turn = square_turn(landmarks, points, space)
    pad = 24
    scale = fitting_scale(points, turn, space.width - 2 * pad, space.height - _TOP_STRIP - 2 * pad)
    scale = max(min(scale, 40 / field.spacing), space.least_pitch / field.spacing)

    # The names reach out by their own length, which is in pixels, so they set the margins last.
    unshifted = View(turn, scale, np.zeros(2))
    labels = [row_name(unshifted, *name) for name in name_places(landmarks, lines)]
    corners = [points @ turn * scale + offset for offset in (-pad, pad)]
    for label in labels:
        reach = np.array(label.extent[:: -1 if label.angle else 1]) / 2 + 4
        corners.append(np.array([label.x, label.y]) + np.array([-reach, reach]))
    low, high = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
    width, height = max(high[0] - low[0], 240), high[1] - low[1] + _TOP_STRIP
    view = View(turn, scale, np.array([(width - low[0] - high[0]) / 2, _TOP_STRIP - low[1]]))

    layers = block_layers(landmarks, view, say, trips, stretches, trespasses)
    layers[-1:-1] = over(view) if over else []
    north = north_arrow(landmarks, view, say, np.array([30.0, 26.0]), 11)
    layers.append(Layer([*north, *scale_bar(scale, say, 70, 30)]))
    return Drawing(math.ceil(width), math.ceil(height), layers)


def extent_of(landmarks: Landmarks, stretches: Sequence[Stretch]) -> Points:
    """The points on the ground that a map of the block must take in."""
    ground = landmarks.outline, landmarks.headland, *landmarks.field.bins
    return np.asarray(shapely.get_coordinates([*ground, *(s.line for s in stretches)]))


def block_layers(
    landmarks: Landmarks,
    view: View,
    say: Words,
    trips: Sequence[Trip],
    stretches: Sequence[Stretch],
    trespasses: Sequence[LineString],
) -> list[Layer]:
    """The ground, the trips and the bins, from the bottom up, with no label on another."""
    field, crowd = landmarks.field, Crowd()
    bins = list(bin_labels(landmarks, view, say, range(len(field.bins)), 11))
    for label in bins:
        crowd.admit(label)
    wrong = [view.place(line) for line in trespasses]
    alerts = [label for label in map(alert, wrong) if crowd.admit(label)]
    places = name_places(landmarks, [stretch.line for stretch in stretches])
    names = (row_name(view, *place) for place in places)
    *land, obstacles = _land(landmarks, view, SCREEN, field.spacing * float(view.scale))
    halo = Lines(_coordinates(wrong), SCREEN.trespass, 9, role="trespass")
    ground = Layer([*land, *([halo] if wrong else []), obstacles, *filter(crowd.admit, names)])
    driven = _trips(field, trips, stretches, view, crowd) if trips else []
    return [ground, *driven, Layer([*alerts, *bins])]


def trip_map(
    landmarks: Landmarks, space: MapSize, say: Words, trip: Trip, stretches: Sequence[Stretch]
) -> Drawing:
    """A sketch of one trip, with its rows named. It is stretched, so that the rows stand apart."""
    field, size = landmarks.field, np.array([space.width, space.height])
    turn, bins = flat_turn(landmarks), list(dict.fromkeys((trip.from_bin, trip.to_bin)))
    whole = shapely.get_coordinates([s.line for s in stretches] + [field.bins[i] for i in bins])
    picked = shapely.get_coordinates([s.strip.course for s in stretches if s.strip])
    room = size - (36, 34)
    # A bin that is far across the block is left off, lest the rows run together.
    near = np.ptp(whole @ turn, axis=0)[1] * space.least_pitch < room[1] * field.spacing
    spans = whole @ turn[:, 0], (whole if near else picked) @ turn[:, 1]
    low, high = np.array([(span.min(), span.max()) for span in spans]).T
    scales = np.minimum(room / np.maximum(high - low, 1), 11 / field.spacing)
    view = View(turn, scales, (size - (low + high) * scales) / 2)
    pitch = field.spacing * scales[1]

    crowd = Crowd()
    plates: list[Label] = []
    for label in bin_labels(landmarks, view, say, bins, 7):
        y = min(max(label.y, 8), space.height - 8)
        text = label.text + " ↑" * bool(y > label.y) + " ↓" * bool(y < label.y)
        half = replace(label, text=text).extent[0] / 2 + 1
        plates.append(replace(label, x=min(max(label.x, half), size[0] - half), y=y, text=text))
    corner = clearest_corner(size, plates)
    travel = view.place([line for s in stretches if not s.strip for line in s.forward_lines])
    reversing = view.place([back.line for s in stretches for back in s.reversals])
    passes = view.place([s.line for s in stretches if s.strip])
    shapes = [
        *_land(landmarks, view, PRINT, pitch, size),
        Lines(_coordinates(reversing), PRINT.reversing, 3.6),
        Lines(_coordinates(travel), INK, 0.8, dashed=True),
        Lines(_coordinates(passes), INK, min(max(0.35 * pitch, 1), 2)),
        Area([head for line in passes for head in arrowheads(line, 3.2, (0.9,))], INK),
    ]
    shapes += plates
    for strip, line in zip((s.strip for s in stretches if s.strip), passes, strict=True):
        name = Label(0, 0, short_name(strip.row), 6.5, INK, plate=WHITE, edge=INK)
        shapes += _somewhere_on(line, 0.2, name, crowd)
    return Drawing(
        space.width,
        space.height,
        [Layer(shapes + north_arrow(landmarks, view, say, corner, 6.5))],
    )


def _land(
    landmarks: Landmarks, view: View, palette: Palette, pitch: float, window: Points | None = None
) -> list[Shape]:
    """From the bottom up, with the obstacles last."""
    ground = [landmarks.headland, landmarks.neighbours, landmarks.outline, landmarks.a_zone]
    # Rows closer than this would only grey the map.
    ground += [landmarks.obstacles, landmarks.vines if pitch > 2 else None]
    if window is None:
        *areas, vines = view.place(ground)
    else:
        # Cut roughly first, since a trip's map shows little of a large block.
        corners = view.on_ground(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (window + 20) - 10)
        near = shapely.clip_by_rect(ground, *corners.min(axis=0), *corners.max(axis=0))
        *areas, vines = shapely.clip_by_rect(view.place(near), -1, -1, *window + 1)
    headland, neighbours, outline, a_zone, obstacles = map(rings, areas)
    rows = Lines(
        _coordinates(shapely.get_parts(vines)), palette.vines, 0.7 if window is None else 0.3
    )
    return [
        Area(headland, palette.headland),
        Area(neighbours, palette.neighbour),
        Area(outline, palette.b),
        Area(a_zone, palette.a),
        *([rows] if rows.lines else []),
        Lines(outline, palette.edge, 0.6),
        Area(obstacles, palette.obstacle),
    ]


def _trips(
    field: Field, trips: Sequence[Trip], stretches: Sequence[Stretch], view: View, crowd: Crowd
) -> list[Layer]:
    """All travel lies under all passes, these under all reversing, and that under all numbers."""
    below, middle, backing, above = [], [], [], []
    colours, pitch = colours_apart(field, trips), field.spacing * float(view.scale)
    thickness, arrow = min(max(0.25 * pitch, 1.8), 3.5), min(max(0.46 * pitch, 4), 7)
    for number, group in groupby(stretches, lambda stretch: stretch.trip):
        colour, text = colours[number - 1]
        own = list(group)
        drives, picks = ([s for s in own if s.kind == kind] for kind in ("travel", "pass"))
        travel = view.place([line for stretch in drives for line in stretch.forward_lines])
        backing.append(Layer(_reversing(drives, view), number))
        passes = view.place([stretch.line for stretch in picks])
        below.append(Layer([Lines(_coordinates(travel), colour, 1.1, role="travel")], number))
        heads = [head for line in passes for head in arrowheads(line, arrow, (0.12, 0.88))]
        middle.append(
            Layer([Lines(_coordinates(passes), colour, thickness), Area(heads, colour)], number)
        )
        rounded = trips[number - 1].mode == "selective"
        badge = Label(0, 0, str(number), 10.5, text, plate=colour, edge=WHITE, rounded=rounded)
        # Each trip's numbers keep to one band, so that the eye can gather its rows.
        band, badges = (0.32, 0.5, 0.68)[number % 3], []
        for stretch, line in zip(picks, passes, strict=True):
            share = band if stretch.direction == "forward" else 1 - band
            badges += _somewhere_on(line, share, badge, crowd)
        above.append(Layer(badges or _somewhere_on(passes[0], 0.5, badge, Crowd()), number))
    return below + middle + [layer for layer in backing if layer.shapes] + above


def _reversing(drives: Sequence[Stretch], view: View) -> list[Shape]:
    """Solid in a turn. Along a row it is dashed on white, so that it shows on any colour."""
    if not (backs := [back for stretch in drives for back in stretch.reversals]):
        return []
    in_turns = _coordinates([view.place(back.line) for back in backs if not back.rows])
    in_rows = _coordinates([view.place(back.line) for back in backs if back.rows])
    shapes = [
        Lines(in_turns, SCREEN.reversing, 2, role="reversing"),
        Lines(in_rows, WHITE, 1.5),
        Lines(in_rows, SCREEN.reversing, 1.5, dashed=True, role="reversing"),
    ]
    return [shape for shape in shapes if shape.lines]


def _somewhere_on(line: LineString, share: float, label: Label, crowd: Crowd) -> list[Shape]:
    """`label` at the free place nearest to `share` of the way along `line`, if there is one."""
    wanted, step = share * line.length, 0.4 * label.size
    places = np.arange(wanted % step, line.length, step)
    places = places[np.argsort(abs(places - wanted), kind="stable")][:60]
    for x, y in points_along(line, places).tolist():
        if crowd.admit(label, at=(x, y)):
            return [replace(label, x=x, y=y)]
    return []


def arrowheads(line: LineString, half_width: float, shares: Sequence[float]) -> Iterator[Points]:
    """Triangles at some `shares` of the way along a line on the page."""
    if line.length < 2 * half_width:
        return
    places = np.multiply(shares if line.length > 16 * half_width else shares[-1:], line.length)
    for before, after in points_along(line, places[:, None] + [-1, 1]):
        yield _triangle(after, unit(after - before) * half_width)


def _triangle(centre: Points, forward: Points) -> Points:
    sideways, back = np.array([-forward[1], forward[0]]), centre - forward
    return np.array([centre + 1.2 * forward, back + 0.85 * sideways, back - 0.85 * sideways])


def _coordinates(lines: Sequence[LineString]) -> list[Points]:
    return [shapely.get_coordinates(line) for line in lines if not line.is_empty]
