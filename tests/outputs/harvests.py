"""Blocks whose directions can be told by eye: rows 1, 2, … from the west, 100 m long."""

import math
from functools import cache

from pyproj import CRS
from shapely import LineString, MultiPolygon, Point, box
from shapely.affinity import rotate

from vendange import Pass, Result, Trip
from vendange._field.field import lay_out
from vendange._field.vineyard import EvenYield, VineRow, Vineyard
from vendange._harvest.assessment import assess
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import plan_field
from vendange._harvest.settings import Settings
from vendange._outputs.files import render_outputs
from vendange._outputs.settings import Outputs
from vendange._solving.own_plan import read_own_plan

LOCAL = CRS("+proj=tmerc +lat_0=44 +lon_0=3 +ellps=WGS84 +units=m")
AWKWARD_NAMES = (
    "<script>alert(1)</script>", "=1+1", 'a "b" & c', "Château Żółć", "</b><i>", "-4, 5",
    "Ряд 7 of a name that is longer than any terminal allows", "列8",
)  # fmt: skip


def vineyard(names="12345678", bins=((-5, -10),), turn=0, name="Test block", rows=None):
    """Each row bears 200 kg, and A grows in the northern 40 m. `turn` is clockwise."""

    def turned(geometry):
        return rotate(geometry, -turn, origin=(0, 0))

    lines = rows or [[[(2.5 * i, 0), (2.5 * i, 100)]] for i in range(len(names))]
    return Vineyard(
        name,
        LOCAL,
        tuple(
            VineRow(row, tuple(turned(LineString(part)) for part in parts))
            for row, parts in zip(names, lines, strict=True)
        ),
        MultiPolygon([turned(box(-10, 60, math.ceil(2.5 * len(names)), 110))]),
        MultiPolygon(),
        tuple(turned(Point(place)) for place in bins),
        EvenYield(8),
    )


def trip(mode, passes, from_bin=0, to_bin=0):
    """`passes` is such as "1> 5<", for forward and backward."""
    ways = {">": "forward", "<": "backward"}
    steps = [Pass(word[:-1].replace("_", " "), ways[word[-1]]) for word in passes.split()]
    return Trip(mode, steps, from_bin, to_bin)


def driven(block, *trips, quota="0%", hopper=500, **options):
    """The harvest of these very trips."""
    settings = Settings(quota=quota, hopper=f"{hopper}kg", **{"objective": "travel"} | options)
    field = lay_out(block, settings.machine())
    blank = Harvest(field, settings, settings.instance(field), Result("unknown", (), None, None, 0))
    return blank.with_trips(trips)


def rendered(harvest, export=(), own_plan=None, **choices):
    """The files of the harvest's folder, by name."""
    assessment = assess(harvest, own_plan and read_own_plan(own_plan))
    return render_outputs(assessment, Outputs(export=export, **choices))


@cache
def plain():
    """A selective trip and a mixed one."""
    trips = trip("selective", "1> 5< 2> 6<"), trip("mixed", "3> 7< 4> 8<")
    return driven(vineyard(), *trips, quota="300kg")


@cache
def awkward():
    """Names that are markup or formulas, rows cut in parts, two bins and two machines."""
    block = vineyard(AWKWARD_NAMES, ((-5, -10), (20, 112)), 30, name="../<b>Clos & \x01fils</b>")
    settings = Settings(
        quota="80%", hopper="110kg", machines=2, method="heuristic", work_limit=0.02
    )
    return plan_field(lay_out(block, settings.machine()), settings)
