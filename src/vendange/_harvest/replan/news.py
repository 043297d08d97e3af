"""What a replan has to tell the grower."""

from collections import Counter
from collections.abc import Iterator, Sequence

from vendange._check import check
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message, Text
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.events import BinsMoved, Changed, Picked
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.track.findings import MEASURABLE
from vendange._model.result import Trip


def what_is_known(day: Day, quota_kg: float) -> Iterator[Message]:
    """What was understood of the latest update."""
    progress, left = day.progress, {strip.row for strip in day.left.strips}
    metres = Counter[str]()
    for event in (event for event in day.latest if isinstance(event, Picked)):
        metres[event.row] += round(event.stop - event.start)
    rows = dict.fromkeys(strip.row for strip in day.field.strips if strip.row in metres)
    picked = (Message("row_in_part", row=r, metres=metres[r]) if r in left else r for r in rows)
    yield Message("rows_picked", rows=picked, left=len(left))
    if progress.weighings and left:
        on_a, on_b = progress.factors
        key = "forecast_corrected" if day.field.has_quality_map else "crop_corrected"
        yield Message(key, on_a=on_a - 1, on_b=on_b - 1)
    if day.field.has_quality_map:
        unweighed = progress.a_kg() - progress.a_weighed
        yield Message(
            "a_so_far_unweighed" if unweighed else "a_so_far",
            a_kg=progress.a_kg(),
            unweighed_kg=unweighed,
            quota_kg=quota_kg,
        )
    if left:
        yield from _changes(day)
    if len(day.left.bins) > 1 and left:
        yield Message("starts_at_bin", number=day.left.numbers_of_bins[0])


def _changes(day: Day) -> Iterator[Message]:
    for event in day.latest:
        if isinstance(event, BinsMoved):
            degrees = day.field.vineyard.in_degrees(event.places)
            places = [f"{lon:.6f},{lat:.6f}" for lon, lat in degrees]
            yield Message("bins_moved", places=places, count=len(places))
        elif isinstance(event, Changed) and event.settings.keys() & {*MEASURABLE}:
            pace = (Message(f"pace_{name}", value=value) for name, value in event.settings.items())
            yield Message("pace_taken", figures=pace)


def out_of_reach(day: Day, shortfall: float) -> Message:
    """The warning that the quota cannot be met, or not with the margin."""
    most = day.left.most_a_kg
    if shortfall:
        return Message("quota_lost", short_kg=shortfall, most_kg=most)
    return Message("quota_unsure", margin=float(parse_margin(day.settings.margin)), most_kg=most)


def what_changed(old: Sequence[Trip], rest: Harvest, *, had_stops: bool) -> Text:
    """Whether the driver's trips are new, and why."""
    instance, result = rest.instance, rest.result
    if not result.trips:
        return result.why
    if set(old) == set(result.trips):
        return Message("trips_stand")
    if [trip.passes for trip in old] == [trip.passes for trip in result.trips]:
        modes = enumerate(zip(old, result.trips, strict=True), 1)
        if numbers := [number for number, (was, now) in modes if was.mode != now.mode]:
            return Message("trips_change_mode", numbers=numbers, count=len(numbers))
    verdict = check(instance, old, rest.settings.margin)
    if not verdict.sound:
        causes = {violation.cause for violation in verdict.violations}
        if had_stops or rest.whole is not rest:
            return Message("trips_stop_elsewhere")
        return Message("trips_missed_quota" if causes == {"quota"} else "trips_overfilled")
    more_stops = len(result.trips) - len(old)
    dearer = (result.travel or 0) - verdict.travel + instance.trip_cost * more_stops
    if dearer >= 0 and rest.field.roads.may_trespass and rest.settings.objective != "expected":
        return Message("trips_trespass_less")
    before = rest.with_trips(old)
    if rest.settings.objective == "expected":
        saved = before.rehearsal.outcomes.mean_seconds - rest.rehearsal.outcomes.mean_seconds
        if saved < 1:
            is_surer = before.rehearsal.outcomes.reliability < RELIABLE
            return Message("trips_missed_quota" if is_surer else "trips_no_quicker")
        return Message("trips_save_on_average", seconds=saved)
    if instance.trip_cost:
        return Message("trips_save_time", seconds=before.seconds - rest.seconds)
    metres = before.travel_metres - rest.travel_metres
    if fewer := before.gear_changes - rest.gear_changes:
        # Trips that change gear less may be better and yet longer.
        seconds = rest.field.machine.seconds(0, metres, stops=0, gear_changes=fewer)
        return Message("trips_save_driving", seconds=seconds)
    return Message("trips_save_travel", metres=metres)
