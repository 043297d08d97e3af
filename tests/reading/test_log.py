"""A machine's log is read to the same seconds and metres, however its file has them."""

import json
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from openpyxl import Workbook
from shapely import Point

from tests.made_up_block import Layer, save
from vendange import InputError
from vendange._reading.log.options import LogOptions
from vendange._reading.log.read import read_log

# 100 fixes, 3 s and 3.33 m apart, from two minutes before a midnight.
FIRST = datetime(2024, 9, 15, 23, 58)
TIMES = [FIRST + timedelta(seconds=3 * n) for n in range(100)]
LATITUDES = [round(43.11 + 3e-5 * n, 8) for n in range(100)]


def unix(time):
    return time.replace(tzinfo=UTC).timestamp()


def table(path, header, cells, times=TIMES, seed=None):
    lines = [f"{cells(time)};3.07;{lat}" for time, lat in zip(times, LATITUDES, strict=True)]
    lines = lines if seed is None else np.random.default_rng(seed).permutation(lines)
    path.write_text("\n".join([f"{header};Longitude;Latitude", *lines]), encoding="utf-8")
    return path


def read(*files, **options):
    return read_log(files, LogOptions(**options))


def assert_is_the_drive(log):
    (track,) = log.tracks
    assert track.seconds - track.seconds[0] == pytest.approx(3 * np.arange(100), abs=0.01)
    assert np.diff(track.points[:, 1]) == pytest.approx(3.333, abs=0.01)


DATED = {
    "Time": lambda t: f"{unix(t):.0f}",
    "epoch_ms": lambda t: f"{1000 * unix(t):.0f}",
    "recorded": lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000Z",
    "timestamp": lambda t: t.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=-7))),
    "GPS time": lambda t: f"{t + timedelta(hours=2):%Y/%m/%d %H:%M:%S} UTC+2",
    "Horodatage": lambda t: f"{t:%d/%m/%Y %Hh%M}m{t:%S}s",
    "Date;Heure": lambda t: f"{t:%d.%m.%y;%H:%M:%S},0",
    "Jour;Heure": lambda t: f"{t.day} septembre 2024;{t:%H:%M:%S}",
    "Date;Time": lambda t: f"{t.month}/{t.day}/2024;{t:%I:%M:%S %p}",
    "Day;Clock": lambda t: f"{t:%d-%b-%Y;%H.%M.%S}",
    "date;utc": lambda t: f"{t:%Y%m%d;%H%M%S}",
    "track;time": lambda t: f"{t.second % 2};{t}",
    "stamp": lambda t: f"{t:%Y%m%d%H%M%S}",
    "DateTime": lambda t: f"{unix(t) / 86_400 + 25_569:.9f}",
    "LogTime;TimeOffset;When": lambda t: f"3;-13;{t}",
}
UNDATED = {"Heure": lambda t: f"{t:%H:%M:%S}", "t": lambda t: (t - FIRST).seconds}


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("header", [*DATED, *UNDATED])
def test_times_are_read_in_any_form_and_order_and_past_midnight(header, seed, tmp_path):
    log = read(table(tmp_path / "log.csv", header, (DATED | UNDATED)[header], seed=seed))

    assert_is_the_drive(log)
    if header in DATED:
        assert log.tracks[0].seconds[0] == pytest.approx(unix(FIRST), abs=0.01)


def test_a_date_that_stays_all_night_moves_on_at_midnight(tmp_path):
    log = read(table(tmp_path / "log.csv", "Date;Time", lambda t: f"2024-09-15;{t:%H:%M:%S}"))

    assert_is_the_drive(log)


def test_day_and_month_are_asked_for_unless_the_night_runs_on(tmp_path):
    def log(hours_earlier):
        times = [t - timedelta(days=10, hours=hours_earlier) for t in TIMES]
        return table(tmp_path / "log.csv", "Date;Time", lambda t: f"{t:%d/%m/%Y;%X}", times)

    def day(found):
        return found.iso(found.tracks[0].seconds[0])[:10]

    assert day(read(log(0))) == day(read(log(1), dates="day-first")) == "2024-09-05"
    assert day(read(log(1), dates="month-first")) == "2024-05-09"
    with pytest.raises(InputError, match=r"line 2 has the date '05/09/2024'.*--dates day-first"):
        read(log(1))


def test_tracks_points_and_workbooks_are_read_alike(tmp_path):
    fixes = list(zip(TIMES, LATITUDES, strict=True))
    points = [
        f'<trkpt lat="{y}" lon="3.07"><time>{t.isoformat()}Z</time></trkpt>' for t, y in fixes
    ]
    tracks = "".join(
        f"<trk><trkseg>{''.join(own)}</trkseg></trk>" for own in (points[50:], points[:50])
    )
    (tmp_path / "a.gpx").write_text(f'<gpx><wpt lat="43" lon="3"/>{tracks}</gpx>')
    track = "".join(
        f"<when>{t.isoformat()}Z</when><gx:coord>3.07 {y} 0</gx:coord>" for t, y in fixes
    )
    (tmp_path / "a.kml").write_text(
        f"<kml><Placemark><gx:Track>{track}</gx:Track></Placemark></kml>"
    )
    layer = Layer([Point(3.07, y) for y in LATITUDES], {"time": [str(t) for t in TIMES]})
    (tmp_path / "a.geojson").write_text(json.dumps(layer.__geo_interface__))
    save(
        tmp_path / "a.shp",
        Layer([Point(0, 3.333 * n) for n in range(100)], layer.columns),
        crs="EPSG:2154",
    )
    book = Workbook()
    for line in [
        ("Date", "Time", "Lon", "Lat"),
        *((t.date(), t.time(), 3.07, y) for t, y in fixes),
    ]:
        book.active.append(line)
    book.save(tmp_path / "a.xlsx")

    for source in (
        layer,
        *(tmp_path / f"a.{end}" for end in ("gpx", "kml", "geojson", "shp", "xlsx")),
    ):
        assert_is_the_drive(log := read(source))
        assert log.tracks[0].seconds[0] == unix(FIRST)


def test_two_machines_are_told_apart_by_a_column_or_else_refused(tmp_path):
    lines = [
        f"{t},{3.07 + n / 500},{y},{n}"
        for t, y in zip(TIMES, LATITUDES, strict=True)
        for n in (0, 1)
    ]
    for column in ("Machine", "Sensor"):
        (tmp_path / f"{column}.csv").write_text("\n".join([f"time,lon,lat,{column}", *lines]))

    assert [len(track.seconds) for track in read(tmp_path / "Machine.csv").tracks] == [100, 100]
    with pytest.raises(InputError, match="several machines"):
        read(tmp_path / "Sensor.csv")


def test_half_a_last_line_is_left_out_with_a_warning(tmp_path):
    path = table(tmp_path / "log.csv", "time", lambda t: "2024-09-16T0x" if t == TIMES[-1] else t)

    log = read(path)

    assert len(log.tracks[0].seconds) == 99
    assert "1 fix with no time is left out: line 101" in str(log.remarks.warnings[0])


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("Yield", lambda t: 7, {}, "has no times. Its other columns: Yield"),
        ("Date", lambda t: t.date(), {}, "has no times"),
        ("Date", lambda t: f"{t:%d/%m/%Y %H:%M}", {}, "to the second"),
        ("Time", lambda t: "soon" if t.second == 30 else t, {}, "line 12 has Time = 'soon'"),
        ("Time", lambda t: t, {"time_column": "Heure"}, "no column 'Heure'"),
    ],
)
def test_a_log_without_sound_times_is_refused(header, cells, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path / "log.csv", header, cells), **options)
