"""Time and memory from files to a PDF sheet, when one shape was traced with GPS jitter.

Usage: python -m benchmarks.jitter [--shapes ...] [--corners ...] [--jitter METRES ...] [--tangled]

Each case runs in a process of its own. The exit code is 1 if any fails, or if time or memory grows
faster than the corners do.
"""

import argparse
import io
import json
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import shapely

from benchmarks.gis_files import in_fresh_process
from benchmarks.machine import peak_megabytes
from vendange._cli.app import main as vendange

SHAPES = ("outline", "inset", "hole", "obstacle", "fence", "neighbour", "zones")

_WIDTH, _LENGTH = 60, 150


def traced(shape: shapely.Geometry, corners: int, jitter: float, tangled: bool) -> shapely.Geometry:
    """A line or polygon as a receiver logs it, with each fix up to `jitter` metres to one side.

    If `tangled`, fixes stray along it as well, so that it crosses itself.
    """
    is_line = isinstance(shape, shapely.LineString)
    line = shape if is_line else shape.buffer(-2).buffer(2).exterior
    fixes = shapely.line_interpolate_point(line, np.arange(corners) / corners, normalized=True)
    points = shapely.get_coordinates(fixes)
    along = np.gradient(points, axis=0)
    along /= np.hypot(*along.T)[:, None]
    aside, ahead = np.random.default_rng(0).uniform(-jitter, jitter, (2, corners, 1))
    points += aside * along[:, ::-1] * (1, -1) + tangled * ahead * along
    return shapely.LineString(points) if is_line else shapely.Polygon(points)


def write_case(folder: Path, shape: str, corners: int, jitter: float, tangled: bool) -> list[str]:
    """Write a block of 24 rows in which one shape is traced. Returns the words that read it."""

    def drawn(name: str, exact: shapely.Geometry) -> shapely.Geometry:
        return traced(exact, corners, jitter, tangled) if name == shape else exact

    def write(name: str, *features: tuple[shapely.Geometry, dict[str, str]]) -> str:
        listed = [
            {"type": "Feature", "properties": properties, "geometry": each.__geo_interface__}
            for each, properties in features
        ]
        path = folder / f"{name}.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
        return str(path)

    land = drawn("outline", shapely.box(0, 0, _WIDTH, _LENGTH))
    words = ["--crs", "local", "--spacing", "2.5", "--bearing", "0", "--block", "Clos"]
    if shape == "inset":
        land = drawn(shape, shapely.box(-7, -7, _WIDTH + 7, _LENGTH + 7))
        words.append("--inset")
    if shape == "hole":
        land = shapely.Polygon(land.exterior, [drawn(shape, shapely.box(20, 50, 40, 100)).exterior])
    blocks = [(land, {"block": "Clos"})]
    if shape == "neighbour":
        beyond = shapely.box(0, _LENGTH + 6, _WIDTH, _LENGTH + 60)
        blocks.append((drawn(shape, beyond), {"block": "Combe"}))
    in_the_way = {
        "obstacle": shapely.box(20, 120, 40, 180),
        "fence": shapely.LineString([(-6, -20), (-6, _LENGTH + 6), (_WIDTH + 20, _LENGTH + 6)]),
    }
    if shape in in_the_way:
        words += ["--obstacles", write(shape, (drawn(shape, in_the_way[shape]), {"name": shape}))]
    zones = write("zones", (drawn("zones", shapely.box(5, 20, 45, 80)), {"quality": "A"}))
    bins = write("bin", (shapely.Point(_WIDTH / 2, -4), {}))
    return [write("rows", *blocks), "--zones", zones, "--bin", bins, *words]


def measure(shape: str, corners: int, jitter: float, tangled: bool) -> tuple[bool, float, float]:
    """Whether there is a sheet, the CPU seconds with loading the libraries, and the peak MB."""
    with tempfile.TemporaryDirectory() as name:
        words = write_case(Path(name), shape, corners, jitter, tangled)
        words += ["--quota", "50%", "--objective", "time", "--method", "heuristic"]
        words += ["--work-limit", "0.05", "--export", "pdf", "--out", f"{name}/plan"]
        began, said = time.process_time(), io.StringIO()
        with redirect_stdout(said), redirect_stderr(said), suppress(SystemExit):
            vendange(["plan", *words])
        return Path(name, "plan/sheet.pdf").exists(), time.process_time() - began, peak_megabytes()


def main() -> int:
    """Print a line for each shape and jitter."""
    parser = argparse.ArgumentParser("python -m benchmarks.jitter", description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--corners", nargs="+", type=int, default=[1_500, 6_000, 20_000])
    parser.add_argument("--jitter", nargs="+", type=float, default=[0.05, 0.5])
    parser.add_argument("--tangled", action="store_true", help="let the trace cross itself")
    options = parser.parse_args()
    sizes = sorted(options.corners)
    print(f"{'shape':10}{'jitter':>7}" + "".join(f"{size:>10,} corners" for size in sizes))
    missed = False
    for shape in options.shapes:
        for jitter in options.jitter:
            cases = [(shape, size, jitter, options.tangled) for size in sizes]
            runs = np.array([in_fresh_process(measure, *case) for case in cases])
            is_over = bool((np.diff(runs[:, 1:].T / sizes) > 0).any())
            has_failed = not runs[:, 0].all()
            missed |= is_over or has_failed
            cells = "".join(f"{seconds:8.1f} s{peak:5.0f} MB" for _, seconds, peak in runs)
            notes = "  over" * is_over + "  no sheet" * has_failed
            print(f"{shape:10}{jitter:7}{cells}{notes}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
