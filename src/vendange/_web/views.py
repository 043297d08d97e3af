"""Blocks and plans as the data that the page draws. Positions are metres east and north."""

from itertools import groupby
from typing import Any

import shapely

from vendange._planning.harvest import Harvest
from vendange._reports.facts import block_facts
from vendange._reports.figures import counted, distance, duration, tonnes
from vendange._reports.maps import colours_apart
from vendange._reports.sheet import machine_of_trips, sharing
from vendange._reports.site import Site
from vendange._reports.verdict import verdict
from vendange._reports.view import rings
from vendange._vineyard.field import Field

View = dict[str, Any]

_GRAIN_METRES = 0.03


def block_view(field: Field) -> View:
    """The ground, the rows and the bins, and what was understood of them."""
    site = Site(field)
    return {
        "name": field.vineyard.name,
        "facts": list(block_facts(field).items()),
        "notes": field.notes,
        "warnings": field.warnings,
        "most_a_kg": field.most_a_kg,
        "spacing": field.spacing,
        "outline": [ring.round(2).tolist() for ring in rings(site.outline)],
        "a_zone": [ring.round(2).tolist() for ring in rings(site.a_zone)],
        "vines": [_points(line) for line in shapely.get_parts(site.vines)],
        "names": list({s.row: (s.row, _points(s.course)[-2:]) for s in field.strips}.values()),
        "bins": _bins(field),
    }


def standing_view(harvest: Harvest) -> View:
    """A plan's figures, and what is proved of it."""
    headline, explanation = verdict(harvest)
    view: View = {"headline": headline, "explanation": explanation, "figures": []}
    if harvest.trips:
        machines = harvest.settings.machines
        selective = sum(trip.mode == "selective" for trip in harvest.result.trips)
        view["figures"] = [
            ("Travel", distance(harvest.travel_metres), f"{distance(harvest.metres)} with picking"),
            ("Time", duration(sharing(harvest).seconds), f"with {counted(machines, 'machine')}"),
            ("A sorted", tonnes(harvest.a_kg), f"quota {tonnes(harvest.quota_kg)}"),
            ("Trips", str(len(harvest.trips)), f"{selective} selective"),
        ]
    return view


def route_view(harvest: Harvest) -> View:
    """Each trip's rows, loads and lines, and the bins that they use."""
    machine_of = machine_of_trips(sharing(harvest))
    colours, trips = colours_apart(harvest.field, harvest.result.trips), []
    for number, group in groupby(harvest.stretches, lambda stretch: stretch.trip):
        stretches, totals = list(group), harvest.trips[number - 1]
        colour, ink = colours[number - 1]
        trips.append(
            {
                "number": number,
                "mode": harvest.result.trips[number - 1].mode,
                "machine": machine_of[number] if harvest.settings.machines > 1 else None,
                "colour": colour,
                "ink": ink,
                "a_kg": round(totals.a_kg),
                "b_kg": round(totals.b_kg),
                "rows": [stretch.strip.id for stretch in stretches if stretch.strip],
                "passes": [_points(stretch.line) for stretch in stretches if stretch.strip],
                "travel": [_points(stretch.line) for stretch in stretches if not stretch.strip],
            }
        )
    return {"trips": trips, "bins": _bins(harvest.field)}


def _bins(field: Field) -> list[View]:
    site = Site(field)
    return [
        {"number": site.bin_number(index), "at": point.coords[0]}
        for index, point in enumerate(field.bins)
    ]


def _points(line: shapely.Geometry) -> list[list[float]]:
    points: list[list[float]] = (
        shapely.get_coordinates(line.simplify(_GRAIN_METRES)).round(2).tolist()
    )
    return points
