"""What a manager is told first: what was assumed, the finish, and what would help."""

from collections.abc import Iterator

from vendange._common.words.catalogue import Message
from vendange._harvest.advice import LITTLE_WAITING_SECONDS
from vendange._harvest.assessment import Assessment, assumed_in
from vendange._harvest.harvest import Harvest
from vendange._harvest.savings import MOST_HARVESTS
from vendange._outputs.savings import NOTICED_SECONDS
from vendange._outputs.timetable import when


def assumptions(assessment: Assessment) -> Iterator[Message]:
    """The figures that nobody gave, with the range of the time that follows; and the trailers."""
    yield from assumed_figures(assessment)
    if assessment.rehearsal and not assessment.harvest.settings.trailers:
        fleets = [
            Message("so_many_at", count=fleet.count, seconds=fleet.round_trip)
            for fleet in assessment.needed
        ]
        if fleets:
            yield Message("trailers_needed", kg=assessment.needed[0].kg, fleets=fleets)
        else:
            yield Message("waiting_not_counted")


def assumed_figures(assessment: Assessment) -> Iterator[Message]:
    """The first of those, which the driver is told too."""
    harvest, (low, high) = assessment.harvest, assessment.finish_range
    if assessment.rehearsal and (items := assumed_in(harvest.field, harvest.settings).values()):
        key = "assumed_plain" if when(None, low) == when(None, high) else "assumed"
        yield Message(key, items=items, low=low, high=high, count=len(items))


def finish(assessment: Assessment) -> tuple[Message, Message]:
    """The mean finish, and its range."""
    assert assessment.rehearsal
    harvest, mean = assessment.harvest, assessment.rehearsal.outcomes.mean_finish
    (low, high), start = assessment.finish_range, harvest.settings.start
    early, late = when(start, low), when(start, high)
    alike = "_alike" * (early == late)
    if not start:
        spread = Message(f"between_durations{alike}", low=low, high=high, share=MOST_HARVESTS)
        return Message("as_duration", seconds=mean), spread
    times = {"seconds": mean, "low": early, "high": late}
    spread = Message(f"between_times{alike}", **times, share=MOST_HARVESTS)
    return Message("as_text", text=when(start, mean)), spread


def fleet_of(harvest: Harvest) -> Message:
    """The trailers that were given."""
    fleet = harvest.settings.fleet
    assert fleet
    return Message("fleet", count=fleet.count, kg=fleet.kg, seconds=fleet.round_trip)


def what_would_help(assessment: Assessment) -> Iterator[Message]:
    """Each change that can be made, from the one that saves most."""
    harvest, advice = assessment.harvest, assessment.advice
    if not assessment.rehearsal:
        return
    waiting = assessment.rehearsal.outcomes.night.waiting_seconds.mean()
    if harvest.settings.trailers == 1 and harvest.a_kg and waiting > LITTLE_WAITING_SECONDS:
        yield Message("one_trailer_for_two")
    lon, lat = advice.bin_place or (0, 0)
    gains = {"trailer": advice.trailer, "bin": advice.bin, "not_sorting": advice.not_sorting}
    known = {name: gain for name, gain in gains.items() if gain is not None}
    for name in sorted(known, key=known.__getitem__, reverse=True):
        change = Message(f"change_{name}")
        if known[name] < NOTICED_SECONDS:
            yield Message("change_saves_nothing", change=change)
        else:
            key = "bin_change_saves" if name == "bin" else "change_saves"
            yield Message(key, change=change, seconds=known[name], place=f"{lon:.6f},{lat:.6f}")
