"""From the files of a log to each machine's track, in metres and seconds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.settings import refused
from vendange._common.text import folded
from vendange._common.words.catalogue import Message, Remarks
from vendange._field.vineyard import Vineyard
from vendange._gis.features import LON_LAT, Features, Reading, plain_numbers
from vendange._gis.stamps import Kind, Stamps
from vendange._gis.vectors import read_features
from vendange._reading.frame import System, centred, system_of
from vendange._reading.log.options import LogOptions
from vendange._reading.log.times import read_times, time_columns
from vendange._reading.options import layer

# A bare "track" is a receiver's word for the bearing.
_MACHINE = re.compile(
    r"(machine|harvester|vehic\w+|engin|vendangeuse|device|serial|imei|tracker|track(?= ))"
    r"( (id|fid|name|number|no))?"
)
_FASTEST = 40.0  # metres a second
_JUMP_METRES = 25.0
_MOST_JUMPS = 0.1
_OVERLAP_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Track:
    """One machine's fixes, in the order of their `seconds`.

    `cut_before` is how many records are missing before each, by the log's own numbering.
    """

    seconds: Floats
    points: Floats
    cut_before: Floats


@dataclass(frozen=True, eq=False)
class Log:
    """A track for each machine, and what their seconds count from."""

    files: tuple[str, ...]
    tracks: tuple[Track, ...]
    kind: Kind
    offset: float | None
    remarks: Remarks

    def moment(self, seconds: float) -> datetime:
        """As the log's own clock had it. One that keeps UTC is put in this computer's zone."""
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(seconds))
        if self.kind != "moment":
            return moment.replace(tzinfo=None)
        return moment.astimezone(timezone(timedelta(seconds=self.offset)) if self.offset else None)

    def iso(self, seconds: float) -> str | None:
        """In ISO 8601, if the log has dates."""
        return self.moment(seconds).isoformat() if self.kind in ("moment", "local") else None


def log_sources(given: Any) -> tuple[Any, ...]:
    """One file or layer of points, or a list of files, as a tuple."""
    if given is None:
        return ()
    is_files = isinstance(given, list | tuple) and all(isinstance(g, str | PathLike) for g in given)
    try:
        if getattr(given, "ndim", None) == 0:
            raise ValueError(Message("wanted_points"))
        return tuple(map(layer, given if is_files else [given]))
    except ValueError as error:
        raise refused("log", given, error) from error


def read_log(sources: Sequence[Any], options: LogOptions, block: Vineyard | None = None) -> Log:
    """The log in some files, in the metres of `block` if there is one."""
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    reading = Reading(options.encoding, decimal)
    crs, files, clocks = block.crs if block else None, [], []
    tracks: list[Track] = []
    for source in sources:
        chooser = partial(_columns_of_use, str(source), options)
        fixes = _points_of(read_features(source, "log", replace(reading, fixes=chooser)))
        times = read_times(fixes, options, reading)
        points, crs = _in_metres(fixes, crs, options, reading)
        tracks += _tracks(fixes, times, points)
        files.append(fixes.file)
        clocks.append((times.kind, times.offset))
        if times.kind != clocks[0][0]:
            raise InputError(Message("log_clocks_differ", source=fixes.source, other=files[0]))
    remarks = Remarks(tuple(reading.notes), tuple(reading.warnings))
    return Log(tuple(files), _by_machine(tracks), *clocks[0], remarks)


def _columns_of_use(
    source: str, options: LogOptions, first: Mapping[str, Sequence[str]]
) -> list[str]:
    counters = [name for name, cells in first.items() if _counts(cells)]
    machines = [name for name in first if _MACHINE.fullmatch(folded(name))]
    return [*time_columns(source, first, options), *machines, *counters[:2]]


def _points_of(features: Features) -> Features:
    is_point = shapely.get_type_id(features.shapes) == shapely.GeometryType.POINT
    if is_point.sum() < 2:
        raise InputError(Message("log_without_points", source=features.source))
    return features if is_point.all() else features.take(is_point)


def _in_metres(
    fixes: Features, crs: CRS | None, options: LogOptions, reading: Reading
) -> tuple[Floats, CRS]:
    """In `crs`, or with none, in true metres about the log's middle."""
    points = shapely.get_coordinates(fixes.shapes)
    near = tuple(System(crs).to(CRS(LON_LAT), np.zeros((1, 2)))[0]) if crs else None
    for declared in set(fixes.crs):
        own = fixes.crs == declared
        system = system_of(declared, points[own], fixes.source, "log", options, reading, near)
        if crs is None:
            middle = np.percentile(points[own], 50, axis=0, method="nearest")
            place = system.to(CRS(LON_LAT), middle[None])[0] if system.crs else np.zeros(2)
            crs = centred(*np.nan_to_num(place, posinf=0, neginf=0).tolist())
        points[own] = system.to(crs, points[own])
    assert crs
    return points, crs


def _counts(cells: Sequence[str]) -> bool:
    """Whether a column numbers the records."""
    steps = np.abs(np.diff(plain_numbers(cells, ".")))
    return len(steps) > 10 and bool((steps == 1).mean() > 0.8)


def _tracks(fixes: Features, times: Stamps, points: Floats) -> Iterator[Track]:
    sound = np.isfinite(times.seconds) & np.isfinite(points).all(axis=1)
    if not sound.any():
        raise InputError(Message("log_without_points", source=fixes.source))
    names = [name for name in fixes.columns if _MACHINE.fullmatch(folded(name))]
    owners = zip(*(fixes.columns[name] for name in names), strict=True)
    numbers: dict[tuple[str, ...], int] = {}
    machine = np.array([numbers.setdefault(own, len(numbers)) for own in owners] or 0)
    if 10 * len(numbers) > len(fixes):  # such a column numbers the fixes
        machine = np.array(0)
    counters = [
        plain_numbers(cells, ".")
        for cells in fixes.columns.values()
        if _counts(cells[:200].tolist())
    ]
    for number in range(machine.max() + 1):
        own = np.flatnonzero(sound & (machine == number))
        own = own[np.argsort(times.seconds[own], kind="stable")]
        if len(own) > 1:
            track = Track(times.seconds[own], points[own], np.zeros(len(own)))
            strides = np.hypot(*np.diff(track.points, axis=0).T)
            if (strides > _JUMP_METRES + _FASTEST * np.diff(track.seconds)).mean() > _MOST_JUMPS:
                raise InputError(Message("log_jumps", source=fixes.source))
            yield _with_cuts(track, [counter[own] for counter in counters])


def _with_cuts(track: Track, counters: Sequence[Floats]) -> Track:
    """A column that counts seconds, and not records, jumps at every rest and shows nothing."""
    waits = np.diff(track.seconds)
    rests = waits > 5 * max(np.median(waits), 1)
    for counter in counters:
        steps = np.diff(counter)
        if (steps == 1).mean() > 0.8 and (steps[rests] == 1).any():
            return replace(track, cut_before=np.append(0, np.nan_to_num(steps - 1).clip(0)))
    return track


def _by_machine(tracks: Sequence[Track]) -> tuple[Track, ...]:
    """Tracks that follow each other are one machine's, and those that overlap are not."""
    machines: list[list[Track]] = []
    for track in sorted(tracks, key=lambda track: track.seconds[0]):
        free = [
            own for own in machines if own[-1].seconds[-1] < track.seconds[0] + _OVERLAP_SECONDS
        ]
        if free:
            min(free, key=lambda own: np.hypot(*own[-1].points[-1] - track.points[0])).append(track)
        else:
            machines.append([track])
    return tuple(map(_joined, machines))


def _joined(parts: Sequence[Track]) -> Track:
    columns = [np.concatenate(own) for own in zip(*(vars(p).values() for p in parts), strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Track(*(column[order] for column in columns))
