"""Made-up logs of a machine that drives a plan, for the benchmark and the tests."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

from vendange import Harvest, Machine
from vendange._common.arrays import Floats

# 15 September 2024, at 23:00 UTC.
START = 1_726_441_200


@dataclass(frozen=True, slots=True)
class Drive:
    """A line for each corner of the way: its second, x and y, and whether it was picked to."""

    corners: Floats
    # The second at which each trip has been emptied.
    trip_ends: tuple[float, ...]

    def fixes(
        self,
        every: float = 1,
        noise: float = 0.25,
        *,
        drift: float = 0,
        until: float = np.inf,
        only_picking: bool = False,
        seed: int = 0,
    ) -> Floats:
        """Seconds, x and y. `noise` differs from fix to fix, and `drift` over minutes."""
        rng, times = np.random.default_rng(seed), self.corners[:, 0]
        seconds = np.arange(0, min(times[-1], until), every)
        if only_picking:
            seconds = seconds[self.corners[np.searchsorted(times, seconds), 3] > 0]
        knots = np.arange(0, times[-1] + 120, 120)
        axes = [
            np.interp(seconds, times, self.corners[:, axis])
            + rng.normal(0, noise, len(seconds))
            + np.interp(seconds, knots, rng.normal(0, drift, len(knots)))
            for axis in (1, 2)
        ]
        return np.column_stack([seconds, *axes])


def drive(
    harvest: Harvest,
    machine: Machine | None = None,
    *,
    skipped: Collection[str] = (),
    pauses: float = 0,
    waits: Collection[int] = (),
    shift: int = 0,
    seed: int = 0,
) -> Drive:
    """One machine's trips at the pace of `machine`, without the rows that are `skipped`.

    A share `pauses` of its passes halt for a minute or two. The trips in `waits` wait 5 minutes.
    """
    machine, rng = machine or harvest.field.machine, np.random.default_rng(seed)
    driving, corners, ends = harvest.driving(), list[tuple[float, ...]](), []

    def go(points: Floats, km_h: float, is_picking: bool = False) -> None:
        for x, y in points.tolist():
            then, *there = corners[-1][:3] if corners else (0, x, y)
            seconds = np.hypot(x - there[0], y - there[1]) * 3.6 / km_h
            corners.append((then + seconds + 1e-6, x, y, is_picking))

    def stand(seconds: float) -> None:
        corners.append((corners[-1][0] + seconds + 1e-6, *corners[-1][1:3], False))

    for index in harvest.sharing.shifts[shift]:
        trip = harvest.result.trips[index]
        passes = [each for each in harvest.field.passes(trip) if each[0].row not in skipped]
        for stretch in driving.lines(trip, passes, index + 1):
            if not stretch.strip:
                go(shapely.get_coordinates(stretch.line), machine.headland_speed)
                stand(2 * len(stretch.reversals) * machine.gear_change_time)
                continue
            points = shapely.get_coordinates(stretch.line.segmentize(10))
            middle = rng.integers(1, max(len(points) - 1, 2)) + 1
            go(points[:middle], machine.picking_speed, True)
            stand(rng.uniform(60, 120) * (rng.random() < pauses))
            go(points[middle:], machine.picking_speed, True)
            stand(machine.row_end_time)
        if passes:
            stand(machine.emptying_time + 300 * (index + 1 in waits))
            ends.append(corners[-1][0])
    return Drive(np.array(corners), tuple(ends))


def repeated(night: Drive, times: int) -> Drive:
    """The same drive on so many nights."""
    later = 86_400 * np.ceil(night.corners[-1, 0] / 86_400)
    nights = [night.corners + np.array([n * later, 0, 0, 0]) for n in range(times)]
    return replace(night, corners=np.vstack(nights))


def in_degrees(fixes: Floats, harvest: Harvest) -> Iterator[tuple[str, float, float]]:
    """Each fix's time in ISO 8601, longitude and latitude."""
    way = Transformer.from_crs(harvest.field.vineyard.crs, 4326, always_xy=True)
    lon, lat = way.transform(fixes[:, 1].tolist(), fixes[:, 2].tolist())
    times = ((START + fixes[:, 0]) * 1000).round().astype("datetime64[ms]")
    return zip(np.datetime_as_string(times, timezone="UTC").tolist(), lon, lat, strict=True)


def write_log(path: Path, fixes: Floats, harvest: Harvest, other_columns: int = 0) -> Path:
    """As GPX or as a table, by the name of `path`."""
    lines = in_degrees(fixes, harvest)
    with path.open("w") as file:
        if path.suffix == ".gpx":
            file.write('<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>')
            file.writelines(
                f'<trkpt lat="{y:.8f}" lon="{x:.8f}"><ele>80.1</ele><time>{t}</time></trkpt>\n'
                for t, x, y in lines
            )
            file.write("</trkseg></trk></gpx>\n")
        else:
            file.write("time,lon,lat" + "".join(f",sensor{n}" for n in range(other_columns)) + "\n")
            file.writelines(f"{t},{x:.8f},{y:.8f}{',12.5' * other_columns}\n" for t, x, y in lines)
    return path
