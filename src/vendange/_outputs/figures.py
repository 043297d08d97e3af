"""Figures as the terminal's summaries, which are in English, write them."""

from vendange._common.words.catalogue import ENGLISH, Message, words
from vendange._model.instance import Instance

_SAY = words(ENGLISH)
tonnes, distance, duration, percent = _SAY.tonnes, _SAY.distance, _SAY.duration, _SAY.chance


def gears_counted(instance: Instance) -> Message | None:
    """What to say beside an instance's travel, if that is more than the metres driven."""
    metres = instance.gear_change_cost * instance.metres_per_unit
    return Message("gear_changes_counted", metres=metres) if metres else None
