"""The maps: a block with or without its plan, and one trip in black and white."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString

from vendange._model.plan import Trip
from vendange._reports.drawing import Area, Drawing, Label, Layer, Lines, Points, Shape
from vendange._reports.languages import Words
from vendange._reports.site import Site, heading, unit
from vendange._reports.view import Crowd, Frame, View, fitting_scale, flat_turn, rings, square_turn
from vendange._vineyard.field import Field, Stretch

INK, WHITE = "#1d1b20", "#ffffff"
# Okabe and Ito's colours, which stay apart with any colour blindness, each with its text colour.
_TRIP_COLOURS = (
    ("#0072b2", WHITE), ("#d55e00", WHITE), ("#009e73", WHITE), ("#33303a", WHITE),
    ("#e69f00", INK), ("#cc79a7", INK), ("#56b4e9", INK),
)  # fmt: skip


class Palette(NamedTuple):
    """The colours of the ground."""

    a: str
    b: str
    edge: str
    vines: str


SCREEN = Palette(a="#dccbea", b="#f4f1e2", edge="#cfc9b8", vines="#8d8a7c")
PRINT = Palette(a="#d6d6d6", b=WHITE, edge="#777777", vines="#b0b0b0")

_LONGEST_NAME = 9
_NAME_SIZE = 9.5
_TOP_STRIP = 40


def colours_apart(field: Field, trips: Sequence[Trip]) -> list[tuple[str, str]]:
    """The colour of each trip, and of text on it. Trips that share one lie far apart."""
    used: dict[tuple[str, str], list[int]] = {colours: [] for colours in _TRIP_COLOURS}
    chosen = []
    for trip in trips:
        places = [field.strip(step.row).place for step in trip.passes]
        clear = {
            colours: abs(np.subtract.outer(others, places)).min() if others else math.inf
            for colours, others in used.items()
        }
        chosen.append(max(clear, key=lambda colours: clear[colours]))
        used[chosen[-1]] += places
    return chosen


def block_map(
    site: Site,
    frame: Frame,
    say: Words,
    trips: Sequence[Trip] = (),
    stretches: Sequence[Stretch] = (),
) -> Drawing:
    """The zones, rows and bins, with a scale bar and a north arrow, and the trips if given."""
    field = site.field
    lines = [stretch.line for stretch in stretches]
    names = list(_name_places(site, lines))
    points = shapely.get_coordinates([site.outline, *field.bins, *lines])
    turn = square_turn(site, points, frame)
    pad = 24
    scale = fitting_scale(points, turn, frame.width - 2 * pad, frame.height - _TOP_STRIP - 2 * pad)
    scale = max(min(scale, 40 / field.spacing), frame.least_pitch / field.spacing)

    # The names reach out by their own length, which is in pixels, so they set the margins last.
    labels = [_row_name(View(turn, scale, np.zeros(2)), *name) for name in names]
    corners = [points @ turn * scale + offset for offset in (-pad, pad)]
    for label in labels:
        reach = np.array(label.extent[:: -1 if label.angle else 1]) / 2 + 4
        corners.append(np.array([label.x, label.y]) + np.array([-reach, reach]))
    low, high = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
    width, height = max(high[0] - low[0], 240), high[1] - low[1] + _TOP_STRIP
    view = View(turn, scale, np.array([(width - low[0] - high[0]) / 2, _TOP_STRIP - low[1]]))

    crowd = Crowd()
    bins = list(_bins(site, view, say, range(len(field.bins)), 11))
    for label in bins:
        crowd.admit(label)
    shifted = (_row_name(view, *name) for name in names)
    layers = [
        Layer([*_land(site, view, SCREEN, field.spacing * scale), *filter(crowd.admit, shifted)])
    ]
    layers += _trips(field, trips, stretches, view, crowd)
    north = _north_arrow(site, view, say, np.array([30.0, 26.0]), 11)
    layers.append(Layer([*bins, *north, *_scale_bar(scale, say, 70, 30)]))
    return Drawing(math.ceil(width), math.ceil(height), layers)


def trip_map(
    site: Site, frame: Frame, say: Words, trip: Trip, stretches: Sequence[Stretch]
) -> Drawing:
    """A sketch of one trip, with its rows named. It is stretched, so that the rows stand apart."""
    field, size = site.field, np.array([frame.width, frame.height])
    turn, bins = flat_turn(site), list(dict.fromkeys((trip.from_bin, trip.to_bin)))
    whole = shapely.get_coordinates([s.line for s in stretches] + [field.bins[i] for i in bins])
    picked = shapely.get_coordinates([s.strip.course for s in stretches if s.strip])
    room = size - (36, 34)
    # A bin that is far across the block is left off, lest the rows run together.
    near = np.ptp(whole @ turn, axis=0)[1] * frame.least_pitch < room[1] * field.spacing
    spans = whole @ turn[:, 0], (whole if near else picked) @ turn[:, 1]
    low, high = np.array([(span.min(), span.max()) for span in spans]).T
    scales = np.minimum(room / np.maximum(high - low, 1), 11 / field.spacing)
    view = View(turn, scales, (size - (low + high) * scales) / 2)
    pitch = field.spacing * scales[1]

    crowd = Crowd()
    plates: list[Label] = []
    for label in _bins(site, view, say, bins, 7):
        y = min(max(label.y, 8), frame.height - 8)
        text = label.text + " ↑" * bool(y > label.y) + " ↓" * bool(y < label.y)
        half = replace(label, text=text).extent[0] / 2 + 1
        plates.append(replace(label, x=min(max(label.x, half), size[0] - half), y=y, text=text))
    corner = _clearest_corner(size, plates)
    travel = [view.place(s.line) for s in stretches if not s.strip]
    passes = [(s.strip, view.place(s.line)) for s in stretches if s.strip]
    shapes = [
        *_land(site, view, PRINT, pitch, size),
        Lines(_coordinates(travel), INK, 0.8, dashed=True),
        Lines(_coordinates([line for _, line in passes]), INK, min(max(0.35 * pitch, 1), 2)),
        Area([head for _, line in passes for head in _arrowheads(line, 3.2, (0.9,))], INK),
    ]
    shapes += plates
    for strip, line in passes:
        name = Label(0, 0, _short(strip.row), 6.5, INK, plate=WHITE, edge=INK)
        shapes += _somewhere_on(line, 0.2, name, crowd)
    return Drawing(
        frame.width,
        frame.height,
        [Layer(shapes + _north_arrow(site, view, say, corner, 6.5))],
    )


def _clearest_corner(size: Points, plates: Sequence[Label]) -> Points:
    """Where the north arrow is furthest from the bins' labels."""
    corners = np.array([(x, y) for y in (14, size[1] - 14) for x in (size[0] - 13, 13)])
    labels = np.array([(plate.x, plate.y) for plate in plates])
    room = np.linalg.norm(corners[:, None] - labels, axis=2).min(axis=1)
    return np.asarray(corners[np.argmax(room)])


def _land(
    site: Site, view: View, palette: Palette, pitch: float, window: Points | None = None
) -> list[Shape]:
    def seen(geometry: shapely.Geometry) -> shapely.Geometry:
        placed = view.place(geometry)
        return placed if window is None else shapely.clip_by_rect(placed, -1, -1, *window + 1)

    outline = rings(seen(site.outline))
    shapes: list[Shape] = [Area(outline, palette.b), Area(rings(seen(site.a_zone)), palette.a)]
    # Rows closer than this would only grey the map.
    if pitch > 2:
        vines = shapely.get_parts(seen(site.vines))
        shapes.append(Lines(_coordinates(vines), palette.vines, 0.7 if window is None else 0.3))
    return [*shapes, Lines(outline, palette.edge, 0.6)]


def _trips(
    field: Field, trips: Sequence[Trip], stretches: Sequence[Stretch], view: View, crowd: Crowd
) -> list[Layer]:
    """All travel lies under all passes, and these under all numbers."""
    below, middle, above = [], [], []
    colours, pitch = colours_apart(field, trips), field.spacing * float(view.scale)
    thickness, arrow = min(max(0.25 * pitch, 1.8), 3.5), min(max(0.46 * pitch, 4), 7)
    for number, group in groupby(stretches, lambda stretch: stretch.trip):
        colour, text = colours[number - 1]
        driven = [(stretch, view.place(stretch.line)) for stretch in group]
        travel = [line for stretch, line in driven if stretch.kind == "travel"]
        passes = [line for stretch, line in driven if stretch.kind == "pass"]
        below.append(Layer([Lines(_coordinates(travel), colour, 1.1, role="travel")], number))
        heads = [head for line in passes for head in _arrowheads(line, arrow, (0.12, 0.88))]
        middle.append(
            Layer([Lines(_coordinates(passes), colour, thickness), Area(heads, colour)], number)
        )
        rounded = trips[number - 1].mode == "selective"
        badge = Label(0, 0, str(number), 10.5, text, plate=colour, edge=WHITE, rounded=rounded)
        # Each trip's numbers keep to one band, so that the eye can gather its rows.
        band, badges = (0.32, 0.5, 0.68)[number % 3], []
        for stretch, line in driven:
            if stretch.kind == "pass":
                share = band if stretch.direction == "forward" else 1 - band
                badges += _somewhere_on(line, share, badge, crowd)
        above.append(Layer(badges or _somewhere_on(passes[0], 0.5, badge, Crowd()), number))
    return below + middle + above


def _somewhere_on(line: LineString, share: float, label: Label, crowd: Crowd) -> list[Shape]:
    """`label` at the free place nearest to `share` of the way along `line`, if there is one."""
    wanted, step = share * line.length, 0.4 * label.size
    places = np.arange(wanted % step, line.length, step)
    places = places[np.argsort(abs(places - wanted), kind="stable")][:60]
    for x, y in shapely.get_coordinates(shapely.line_interpolate_point(line, places)).tolist():
        if crowd.admit(placed := replace(label, x=x, y=y)):
            return [placed]
    return []


def _arrowheads(line: LineString, half_width: float, shares: Sequence[float]) -> Iterator[Points]:
    if line.length < 2 * half_width:
        return
    for share in shares if line.length > 16 * half_width else shares[-1:]:
        at = share * line.length
        near = shapely.line_interpolate_point(line, [max(at - 1, 0), at + 1])
        before, after = shapely.get_coordinates(near)
        yield _triangle(after, unit(after - before) * half_width)


def _triangle(centre: Points, forward: Points) -> Points:
    sideways, back = np.array([-forward[1], forward[0]]), centre - forward
    return np.array([centre + 1.2 * forward, back + 0.85 * sideways, back - 0.85 * sideways])


def _name_places(site: Site, lines: Sequence[LineString]) -> Iterator[tuple[str, Points, Points]]:
    """Each row's name, a point past its tail that is clear of the turns, and the way outward."""
    field = site.field
    clear = max(2.6 * field.machine.turning_radius, field.spacing) if lines else field.spacing
    last_parts = {strip.row: strip for strip in field.strips}
    for name, strip in last_parts.items():
        outward = heading(strip.course)
        yield _short(name), shapely.get_coordinates(strip.course)[-1] + clear * outward, outward


def _row_name(view: View, name: str, point: Points, outward: Points) -> Label:
    way = outward @ view.turn
    label = Label(0, 0, name, _NAME_SIZE, "#5d5866", angle=-90 * (abs(way[1]) > abs(way[0])))
    x, y = view.points(point) + way * label.extent[0] / 2
    return replace(label, x=x, y=y)


def _short(name: str) -> str:
    # Long names tend to differ at the end.
    return name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"


def _bins(
    site: Site, view: View, say: Words, indices: Sequence[int], size: float
) -> Iterator[Label]:
    bins = site.field.bins
    for index in indices:
        x, y = view.points(shapely.get_coordinates(bins[index]))[0]
        text = say("numbered_bin" if len(bins) > 1 else "bin", number=site.bin_number(index))
        yield Label(x, y, text, size, WHITE, plate=INK, edge=WHITE, rounded=False)


def _north_arrow(site: Site, view: View, say: Words, at: Points, size: float) -> list[Shape]:
    north = site.north @ view.turn * size
    east = np.array([-north[1], north[0]])
    needle = [0.5 * north, 0.5 * east - 1.3 * north, -0.85 * north, -0.5 * east - 1.3 * north]
    x, y = at + 1.1 * north
    return [Area([at + np.array(needle)], INK), Label(x, y, say("north_letter"), size, INK)]


def _scale_bar(scale: float, say: Words, x: float, y: float) -> list[Shape]:
    most = 140 / scale
    power = 10 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    right = x + metres * scale
    bar = np.array([[x, y - 5], [x, y], [right, y], [right, y - 5]])
    text = Label((x + right) / 2, y - 10, f"{metres:g} m", 11, INK)
    return [Lines([bar], INK, 1.5, role="scale"), text]


def _coordinates(lines: Sequence[LineString]) -> list[Points]:
    return [shapely.get_coordinates(line) for line in lines if not line.is_empty]
