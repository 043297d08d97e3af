"""What is proved about a plan, in plain words."""

import math

from vendange._common.words.catalogue import Message, Text
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._model.limits import Ending
from vendange._outputs.figures import gears_counted


def verdict(harvest: Harvest, assessment: Assessment | None = None) -> tuple[Message, Text]:
    """A few words, and sentences that explain them. A trespass comes before any proof."""
    headline, means = _standing(harvest)
    if harvest.trespasses:
        return Message("verdict_trespasses"), Message("verdict_trespasses_means")
    if assessment and assessment.least_seconds and harvest.settings.objective == "expected":
        means = Message("two_sentences", first=means, second=_above_the_floor(assessment))
    return headline, means


def _above_the_floor(assessment: Assessment) -> Message:
    """The floor is rounded down and the way above it up, as both are promises."""
    assert assessment.rehearsal and assessment.least_seconds
    harvest, day, floor = (
        assessment.harvest,
        assessment.rehearsal.outcomes,
        assessment.least_seconds,
    )
    above = max(harvest.work_seconds - floor, 0)
    plans = "any_plan" if assessment.for_any_stops else "any_plan_of_whole_rows"
    return Message(
        "above_the_floor",
        plans=Message(plans),
        floor=floor if floor < 60 else 60 * math.floor(floor / 60),
        work=Message("work_in_all" if harvest.settings.machines > 1 else "work"),
        minutes=max(math.ceil(above / 60), 1),
        buys=Message(
            "buys_quota_and_room" if harvest.quota_kg and not harvest.lost_quota else "buys_room",
            reliability=day.reliability,
            rate=day.surprise_rate,
        ),
    )


def _standing(harvest: Harvest) -> tuple[Message, Text]:
    result = harvest.result
    if result.travel is None:
        is_proved = result.status == "infeasible"
        return Message("no_plan_exists" if is_proved else "no_plan_found"), result.why
    if result.status == "optimal":
        return Message("proved_best"), _with_gears(_proof(harvest), harvest)
    if harvest.settings.objective == "expected":
        key = "drivers_own_way" if harvest.own_way else "quickest_found"
        headline, means = Message(key), Message(f"{key}_means")
        if result.ending is Ending.LOCAL_SEARCH_DONE:
            return headline, means
    # Where stops count, a bound of 0 says only that the true one is no higher.
    elif result.lower_bound:
        headline, means = _gap(harvest, result.travel - result.lower_bound)
        means = _with_gears(means, harvest)
    else:
        headline = Message("not_proved_best")
        means = Message("not_proved_best_means", holds=_holds(harvest))
    if result.why:
        means = Message("two_sentences", first=means, second=result.why)
    return headline, means


def _with_gears(means: Message, harvest: Harvest) -> Message:
    """A claim about travel holds only with the changes of gear counted in."""
    counted = gears_counted(harvest.instance)
    if counted and harvest.settings.objective == "travel":
        return Message("two_sentences", first=means, second=counted)
    return means


def _holds(harvest: Harvest) -> Message:
    return Message("meets_and_fits" if harvest.has_two_qualities else "fits")


def _proof(harvest: Harvest) -> Message:
    settings, margin = harvest.settings, harvest.result.margin
    better = "has_less_travel"
    if settings.objective == "time":
        better = "takes_less_machine_time" if settings.machines > 1 else "takes_less_time"
    return Message(
        "proved_best_with_margin_means" if margin else "proved_best_means",
        holds=_holds(harvest),
        better=Message(better),
        margin_percent=100 * margin,
    )


def _gap(harvest: Harvest, units: int) -> tuple[Message, Message]:
    """Every figure is rounded up, as it is a promise."""
    metres = units * harvest.instance.metres_per_unit
    if harvest.settings.objective == "time":
        seconds = harvest.field.machine.driving_seconds(metres)
        share = seconds / harvest.seconds
        means = Message("within_time_means", seconds=math.ceil(seconds))
    else:
        share = harvest.result.gap or 0
        means = Message("within_travel_means", metres=math.ceil(metres))
    return Message("within", percent=math.ceil(1000 * share) / 10), means
