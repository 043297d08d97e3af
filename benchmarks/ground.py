"""Time and memory to lay out a block, with obstacles and without.

Usage: python -m benchmarks.ground [ROWS ...]

Each case runs in a process of its own. The exit code is 1 if any takes more than its share of
10 s for 1,000 rows, or more than 1 GB.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import shapely

import vendange
from benchmarks.machine import peak_megabytes
from vendange import lay_out  # loaded now, so that it is not timed

_SPACING, _LENGTH = 2.5, 150.0
_SECONDS_PER_ROW, _MEGABYTES = 0.01, 1000


def block(rows: int, obstacles: int) -> vendange.Vineyard:
    """One headland is square and the other wavy. Obstacles lie on both, and among the rows."""
    width = rows * _SPACING
    east = np.linspace(width, 0, rows + 1)
    far_side = np.column_stack([east, _LENGTH + 15 * np.sin(east / 20)])
    outline = shapely.Polygon([(0, 0), (width, 0), *far_side])
    rng = np.random.default_rng(0)
    things = []
    for number in range(obstacles):
        if number % 2:
            ring = outline.buffer(rng.uniform(2, 7)).exterior
            place = ring.interpolate(rng.random(), normalized=True)
        else:
            place = shapely.Point(rng.uniform((0, 0), (width, _LENGTH)))
        ditch = shapely.LineString(place.coords[0] + np.outer([-1, 1], rng.uniform(-4, 4, 2)))
        shed = place.buffer(rng.uniform(1, 2), cap_style="square")
        things.append((place, place, place, ditch, shed)[number % 5])
    return vendange.read_vineyard(
        outline,
        shapely.box(0, 0, width, _LENGTH / 2),
        (width / 2, -30),
        spacing=_SPACING,
        bearing=0,
        crs="local",
        obstacles=[shapely.GeometryCollection(things)] if things else None,
    )


def measure(rows: int, obstacles: int, headland: float) -> tuple[int, float, float]:
    """The parts that the rows make, the CPU seconds to lay them out, and the peak megabytes."""
    vineyard = block(rows, obstacles)
    began = time.process_time()
    field = lay_out(vineyard, vendange.Machine(headland=headland))
    return len(field.strips), time.process_time() - began, peak_megabytes()


def main(sizes: list[int]) -> int:
    """Print a line for each case."""
    print(f"{'rows':>6}{'obstacles':>10}{'headland':>9}{'parts':>7}{'seconds':>9}{'MB':>6}")
    missed = False
    for rows in sizes:
        for obstacles, headland in ((0, 7.0), (0, 4.5), (200, 7.0)):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                parts, seconds, peak = process.submit(measure, rows, obstacles, headland).result()
            is_over = seconds > _SECONDS_PER_ROW * max(rows, 100) or peak > _MEGABYTES
            missed |= is_over
            figures = f"{rows:6}{obstacles:10}{headland:9}{parts:7}{seconds:9.2f}{peak:6.0f}"
            print(figures + "  over" * is_over, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main([int(word) for word in sys.argv[1:]] or [100, 1000]))
