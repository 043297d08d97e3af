"""The report on a plan, and the page that shows a block with none."""

from collections.abc import Sequence
from os import PathLike

from vendange._planning import risk_simulation
from vendange._planning.harvest import Harvest
from vendange._planning.machines import Sharing
from vendange._planning.risk import assess_risk
from vendange._reports.drawing import Drawing
from vendange._reports.languages import words
from vendange._reports.maps import SCREEN, block_map, colours_apart
from vendange._reports.pages import render
from vendange._reports.savings import rivals
from vendange._reports.sheet import Sheet, machine_of_trips
from vendange._reports.site import Site
from vendange._reports.verdict import verdict
from vendange._reports.view import Frame
from vendange._vineyard.field import Field

# A map for each shape of screen, since one shrunk to fit a phone could not be read.
_FRAMES = {"wide": Frame(1060, 720, least_pitch=9.5), "tall": Frame(366, 750, least_pitch=7)}


def report_page(
    harvest: Harvest,
    site: Site,
    shared: Sharing,
    sheets: Sequence[Sheet],
    own_plan: str | PathLike[str] | None,
) -> str:
    """report.html, for a harvest that has a plan."""
    trips, field = harvest.result.trips, harvest.field
    in_selective_trips = sum(
        field.strip(step.row).a_mapped
        for trip in trips
        if trip.mode == "selective"
        for step in trip.passes
    )
    return render(
        "report.html",
        **_about(site, harvest),
        harvest=harvest,
        trips=list(zip(trips, harvest.trips, strict=True)),
        colours=colours_apart(field, trips),
        shared=shared,
        machine_of=machine_of_trips(shared),
        lost_to_latency=max(in_selective_trips - harvest.a_kg, 0),
        left_unsorted=max(field.mapped_a_kg - in_selective_trips, 0),
        rivals=rivals(harvest, own_plan),
        outlook=assess_risk(harvest),
        simulation=risk_simulation,
        sheets=sheets,
    )


def field_page(field: Field, unplanned: Harvest | None = None) -> str:
    """An offline page with a block's map and what was understood of it.

    Given a harvest that has no plan, it also says why.
    """
    return render("field.html", **_about(Site(field), unplanned))


def _about(site: Site, harvest: Harvest | None) -> dict[str, object]:
    trips, stretches = (harvest.result.trips, harvest.stretches) if harvest else ((), ())
    maps: dict[str, Drawing] = {
        name: block_map(site, frame, words("en"), trips, stretches)
        for name, frame in _FRAMES.items()
    }
    return {
        "field": site.field,
        "name": site.field.vineyard.name or "The block",
        "rows": len({strip.row for strip in site.field.strips}),
        "all_rows": len(site.field.vineyard.rows),
        "verdict": verdict(harvest) if harvest else None,
        "maps": maps,
        "palette": SCREEN,
    }
