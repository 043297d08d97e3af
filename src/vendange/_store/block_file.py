"""A block as it was read, as one GeoJSON file in its own metres, so that nothing moves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from vendange._field.vineyard import (
    EvenYield,
    Obstacle,
    RowYield,
    VineRow,
    Vineyard,
    YieldMap,
    polygons_of,
)
from vendange._reading.frame import parsed_crs
from vendange._reading.grid import Grid
from vendange._reading.yields import GridYield, ZoneYield
from vendange._store.stored import read_stored, remarks_in, said, stored_json

BLOCK_FORMAT = "vendange-block/1"

# A map may cover a whole district. So much of it is kept round the rows.
_AROUND_METRES = 100


@dataclass(frozen=True, slots=True)
class KeptBlock:
    """A block, and how it was read: each setting as the run file has it.

    `headland` is that by which its rows stop short of their outline, if they do.
    """

    vineyard: Vineyard
    read_with: Mapping[str, str]
    headland: float | None


def block_json(vineyard: Vineyard, read_with: Mapping[str, str]) -> bytes:
    """The file's text."""
    yields = vineyard.yield_map
    figures: dict[str, Any] = {}
    if isinstance(yields, EvenYield):
        figures = {"t_ha": yields.tonnes_per_hectare}
    elif isinstance(yields, ZoneYield):
        figures = {"elsewhere_t_ha": yields.elsewhere}
    elif isinstance(yields, GridYield):
        grid = yields.grid
        cells = np.ma.masked_invalid(grid.values).tolist()
        figures = {"elsewhere_t_ha": yields.elsewhere}
        figures |= {"corner": list(map(float, grid.corner)), "cell": grid.cell, "cells": cells}
    features = [
        {"type": "Feature", "properties": properties, "geometry": mapping(geometry)}
        for geometry, properties in _features(vineyard)
    ]
    return stored_json(
        {
            "format": BLOCK_FORMAT,
            "type": "FeatureCollection",
            "name": vineyard.name,
            "crs": {"type": "name", "properties": {"name": vineyard.crs.to_wkt()}},
            "read_with": read_with,
            "notes": list(vineyard.remarks.notes),
            "warnings": list(vineyard.remarks.warnings),
            "forecast_t_ha": vineyard.forecast_t_ha,
            "forecast_tonnes": vineyard.forecast_tonnes,
            "spacing": vineyard.spacing,
            "inset": vineyard.inset,
            "headland": vineyard.refill and vineyard.refill.headland,
            "features": features,
            "yield": figures,
        }
    )


def _features(vineyard: Vineyard) -> Iterator[tuple[shapely.Geometry, dict[str, Any]]]:
    yields = vineyard.yield_map
    lines = [shapely.multilinestrings(row.parts) for row in vineyard.rows]
    for row, line in zip(vineyard.rows, lines, strict=True):
        properties: dict[str, Any] = {"kind": "row", "name": row.name, "one_way": row.one_way}
        if row.loads:
            properties["loads"] = row.loads
        if not isinstance(yields, EvenYield | ZoneYield | GridYield):
            t_ha = yields(row.name, shapely.get_coordinates(line))
            properties["t_ha"] = float(np.median(t_ha))
        yield line, properties
    yield from ((line, {"kind": "other row"}) for line in vineyard.other_rows)
    around = shapely.box(*shapely.total_bounds(lines)).buffer(_AROUND_METRES, join_style="mitre")
    for quality, zone in (("A", vineyard.a_zone), ("B", vineyard.b_zone)):
        if not zone.is_empty:
            near = zone if around.covers(zone) else polygons_of(zone.intersection(around))
            yield zone if near.is_empty else near, {"kind": "zone", "quality": quality}
    if isinstance(yields, ZoneYield):
        for polygon, value in zip(yields.polygons, yields.values, strict=True):
            if polygon.intersects(around):
                yield polygon, {"kind": "yield", "t_ha": None if np.isnan(value) else value}
    yield from ((place, {"kind": "bin"}) for place in vineyard.bins)
    for obstacle in vineyard.obstacles:
        named = {"name": str(obstacle.name), "called": obstacle.name}
        yield obstacle.shape, {"kind": obstacle.kind, **named}
    if vineyard.outline is not None:
        yield vineyard.outline, {"kind": "outline"}


def read_block(path: Path) -> KeptBlock:
    """The inverse of `block_json`."""
    return read_stored(path, BLOCK_FORMAT, block_from)


def block_from(content: Mapping[str, Any]) -> KeptBlock:
    """The block in a file's content."""
    features = [(shape(each["geometry"]), each["properties"]) for each in content["features"]]

    def of(*kinds: str) -> list[tuple[Any, Any]]:
        return [feature for feature in features if feature[1]["kind"] in kinds]

    zones = {facts["quality"]: zone for zone, facts in of("zone")}
    vineyard = Vineyard(
        name=str(content["name"]),
        crs=parsed_crs(content["crs"]["properties"]["name"], "the block", "--crs"),
        rows=tuple(
            VineRow(str(f["name"]), tuple(line.geoms), f["one_way"], said(f.get("loads", [])))
            for line, f in of("row")
        ),
        a_zone=zones.get("A", shapely.MultiPolygon()),
        b_zone=zones.get("B", shapely.MultiPolygon()),
        bins=tuple(place for place, _ in of("bin")),
        yield_map=_yield_map(content["yield"], of("row"), of("yield")),
        forecast_t_ha=content["forecast_t_ha"],
        forecast_tonnes=content["forecast_tonnes"],
        other_rows=tuple(line for line, _ in of("other row")),
        spacing=content["spacing"],
        remarks=remarks_in(content),
        obstacles=tuple(
            Obstacle(said(facts["called"]), geometry, facts["kind"])
            for geometry, facts in of("obstacle", "hole", "neighbour")
        ),
        outline=next((outline for outline, _ in of("outline")), None),
        inset=content["inset"],
    )
    return KeptBlock(vineyard, dict(content["read_with"]), content["headland"])


def _yield_map(
    figures: Mapping[str, Any], rows: list[tuple[Any, Any]], zones: list[tuple[Any, Any]]
) -> YieldMap:
    if "t_ha" in figures:
        return EvenYield(float(figures["t_ha"]))
    if "cells" in figures:
        values, (east, north) = np.array(figures["cells"], dtype=float), figures["corner"]
        grid = Grid((east, north), float(figures["cell"]), values, ~np.isnan(values))
        return GridYield(grid, float(figures["elsewhere_t_ha"]))
    if "elsewhere_t_ha" in figures:
        values = np.array([facts["t_ha"] for _, facts in zones], dtype=float)
        polygons = np.array([polygon for polygon, _ in zones], dtype=object)
        return ZoneYield(polygons, values, float(figures["elsewhere_t_ha"]))
    return RowYield({facts["name"]: float(facts["t_ha"]) for _, facts in rows})
