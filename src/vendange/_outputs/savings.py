"""What a plan saves on the day, in words."""

import math
from collections.abc import Iterator

from vendange._common.words.catalogue import ENGLISH, Message, words
from vendange._harvest.assessment import Assessment
from vendange._harvest.savings import MOST_HARVESTS, Rival, Saving, Whose

# Less than this is lost in a day's other delays.
NOTICED_SECONDS = 60


def claimed(seconds: float) -> int:
    """A saving in whole minutes, rounded down, as seconds."""
    return 60 * math.floor(seconds / 60)


def saving(rival: Rival) -> Message:
    """What the plan saves against a rival, with its range."""
    if rival.saving is None:
        return Message("own_plan_unsound")
    mean = rival.saving.mean
    facts = {"rival": Message(f"than_{rival.way}"), "range": _range(rival.saving)}
    if mean >= NOTICED_SECONDS:
        return Message("saves", mean=claimed(mean), **facts)
    return Message("loses" if mean <= -NOTICED_SECONDS else "saves_nothing", mean=-mean, **facts)


def about_the_comparison(assessment: Assessment) -> Iterator[Message]:
    """What a saving leaves out, and how more might be had."""
    harvest = assessment.harvest
    yield Message("bins_held_still" if len(harvest.field.bins) > 1 else "bin_held_still")
    if place := harvest.bin_saving:
        yield Message(
            "bin_saves", seconds=place.seconds, most_seconds=place.most_seconds, places=place.places
        )
    if harvest.settings.objective != "expected" and sum(harvest.detours) >= 1:
        yield Message("detours_taken", seconds=sum(harvest.detours))
    usual = next((rival.saving for rival in assessment.rivals if rival.way is Whose.USUAL), None)
    if harvest.settings.objective != "expected" and usual and usual.mean < NOTICED_SECONDS:
        yield Message("try_expected")


def _range(saved: Saving) -> Message:
    low, high = round(saved.low), round(saved.high)
    key = "range_saved" if low >= 0 else "range_lost" if high <= 0 else "range_either"
    say, low, high = words(ENGLISH), abs(low), abs(high)
    if key != "range_either" and say.duration(low) == say.duration(high):
        key += "_alike"
    return Message(key, low=low, high=high, share=MOST_HARVESTS)
