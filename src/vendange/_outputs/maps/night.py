"""The night as a picture: a lane for each harvester and each trailer, with the waits marked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vendange._common.quantities import parse_clock_time
from vendange._common.words.catalogue import Words
from vendange._harvest.harvest import Harvest
from vendange._harvest.tips import tips_of
from vendange._outputs.maps.colours import INK, WHITE
from vendange._outputs.maps.drawing import Area, Drawing, Label, Layer, Lines, Shape
from vendange._outputs.timetable import Load, when

_MINUTES_APART = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


@dataclass(frozen=True, slots=True)
class NightColours:
    """For picking and filling with each grade, for the road, and for waiting."""

    a: str
    b: str
    away: str
    wait: str
    on_a: str


ON_SCREEN = NightColours(a="#7b3f98", b="#d9d0a0", away="#8d8a7c", wait="#d0002a", on_a=WHITE)
ON_PAPER = NightColours(a="#a8a8a8", b="#e8e8e8", away="#555555", wait="#000000", on_a=INK)


def night_drawing(
    harvest: Harvest,
    loads: Sequence[Load],
    say: Words,
    width: float,
    size: float,
    colours: NightColours,
) -> Drawing:
    """By the forecast. `size` is that of its letters."""
    tips, fleet = tips_of(harvest), harvest.settings.fleet
    machines, trailers = (
        sorted(n) for n in ({t.machine for t in tips}, {d.trailer for d in loads})
    )
    names = [say("lane_machine" if machines[1:] else "lane_harvester", number=n) for n in machines]
    names += [say("lane_trailer", number=number) for number in trailers]
    left = max(Label(0, 0, name, size, INK).extent[0] for name in names) + size
    pitch, top, end = 2.7 * size, 2.2 * size, max(harvest.finish_seconds, 60) * 1.04
    scale, bottom = (width - left - size) / end, top + pitch * len(names)

    def bar(lane: int, start: float, stop: float, fill: str, *texts: str) -> Iterator[Shape]:
        x0, x1, y = left + scale * start, left + scale * stop, top + pitch * (lane + 0.5)
        half = size * (1.2 if fill == colours.wait else 0.9)
        x1 = max(x1 - 0.7, x0 + 1)
        yield Area(
            [np.array([(x0, y - half), (x1, y - half), (x1, y + half), (x0, y + half)])], fill
        )
        ink = {colours.a: colours.on_a, colours.wait: WHITE}.get(fill, INK)
        labels = (Label((x0 + x1) / 2, y, text, 0.92 * size, ink) for text in texts)
        yield from [label for label in labels if label.extent[0] - 0.7 * size < x1 - x0][:1]

    shapes: list[Shape] = []
    for seconds in _marks(harvest, end, most=(width - left) / (5.5 * size)):
        x = left + scale * seconds
        shapes.append(Lines([np.array([(x, top - 0.3 * size), (x, bottom)])], "#d8d4ca", 0.8))
        shapes.append(
            Label(x, size, say.tell(when(harvest.settings.start, seconds)), size, "#5d5866")
        )
    shapes += [
        Label(left / 2 - 2, top + pitch * (i + 0.5), n, size, INK) for i, n in enumerate(names)
    ]
    for tip in tips:
        lane, fill = machines.index(tip.machine), colours.a if tip.a_kg else colours.b
        shapes += bar(lane, tip.sets_out, tip.leaves - tip.wait, fill, str(tip.trip))
        if tip.wait >= 1:
            texts = say("waits", seconds=tip.wait), say.duration(tip.wait), f"{tip.wait / 60:.0f}"
            shapes += bar(lane, tip.leaves - tip.wait, tip.leaves, colours.wait, *texts)
    for load in loads if fleet else ():
        assert fleet
        lane = len(machines) + trailers.index(load.trailer)
        y, back = top + pitch * (lane + 0.5), min(load.leaves + fleet.round_trip, end)
        road = np.array([(left + scale * load.leaves, y), (left + scale * back, y)])
        shapes.append(Lines([road], colours.away, size / 7, dashed=True))
        grade, tonnes = load.grade * harvest.has_two_qualities, say.number(load.kg / 1000, ".1f")
        texts = f"{grade} {tonnes} t".strip(), grade or tonnes, ""
        fill = colours.a if load.grade == "A" else colours.b
        shapes += bar(lane, load.first_tip, load.leaves, fill, *texts)
    return Drawing(width, bottom + 2, [Layer(shapes)])


def _marks(harvest: Harvest, end: float, most: float) -> range:
    """Round times, as seconds from the start."""
    step = 60 * next((m for m in _MINUTES_APART if end / (60 * m) <= most), _MINUTES_APART[-1])
    start = parse_clock_time(harvest.settings.start or "0:00", "start")
    return range(-start % step, math.floor(end / 1.02) + 1, step)
