"""A plan's lines put to the check of the ground, and what to tell the user of the answer."""

import math
from collections.abc import Sequence

import shapely

from vendange._common.words.catalogue import Message
from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._field.rows.courses import name_rows
from vendange._ground_check import Site, Trespass, check_ground


def find_trespasses(field: Field, stretches: Sequence[Stretch]) -> tuple[Trespass, ...]:
    """Where `stretches` go that the machine may not."""
    vineyard, machine = field.vineyard, field.machine
    site = Site(
        rows=[(course.row, course.line) for course in field.layout.courses],
        block=_block(field),
        headland=None if vineyard.inset else machine.headland,
        obstacles=[(each.kind, each.name, each.shape) for each in vineyard.obstacles],
        bins=field.bins,
        half_width=field.layout.clearance,
        turning_radius=machine.turning_radius,
    )
    passes = [stretch.line for stretch in stretches if stretch.kind == "pass"]
    travel = [stretch.line for stretch in stretches if stretch.kind == "travel"]
    return tuple(check_ground(site, passes, travel))


def warning_of(trespass: Trespass, field: Field) -> Message:
    """The rows, the metres and the remedy."""
    return Message(
        f"trespass_{trespass.cause}",
        rows=name_rows(trespass.rows),
        metres=max(trespass.metres, 1),
        obstacles=trespass.obstacles,
        depth=trespass.depth,
        needed=math.ceil(2 * (field.machine.headland + trespass.depth)) / 2,
        radius=field.machine.turning_radius,
    )


def _block(field: Field) -> shapely.Geometry:
    """The land of the block, worked out afresh and not taken from the layout's roads."""
    outline, lines = field.vineyard.outline, field.layout.whole_lines
    if outline is None:
        return shapely.union_all(shapely.buffer(lines, 0.505 * field.spacing, cap_style="flat"))
    return shapely.union_all([shapely.Polygon(part.exterior) for part in outline.geoms])
