"""What the blocks' folders say has been picked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._estate.day import BlockDay
from vendange._estate.sources import Source
from vendange._estate.work import outline_of
from vendange._field.rows.strip import Strip
from vendange._harvest.harvest import Harvest
from vendange._harvest.risk.error import RELIABLE
from vendange._model.result import Result
from vendange._store.logbook import open_logbook
from vendange._store.names import replan_folders
from vendange._store.taps import read_taps

# A forecast that is off by less is left as it is, and with it the sheets that are printed.
_WORTH_CORRECTING = 0.03


@dataclass(frozen=True, slots=True)
class Begun:
    """A block whose driver has a sheet in hand, which the estate leaves as it is.

    Attributes
    ----------
    most_kg
        Its most A by the first forecast.
    a_kg, sure_kg
        The A sorted so far; and the same with less for what was not weighed.
    counts_for
        That, and what the sheet for the rest is sure to add.
    factors, weighed_kg
        What so much weighing says of the forecast, on A ground and on B ground.
    """

    name: str
    outline: Sequence[Sequence[Sequence[float]]]
    most_kg: float
    a_kg: float
    sure_kg: float
    counts_for: float
    factors: Sequence[float]
    weighed_kg: float
    rest: Result | None
    day: BlockDay | None
    travel_metres: float


def begun_in(folder: Path, source: Source) -> Begun | None:
    """None if nothing of the block has been reported as picked, or tapped as done."""
    if not (read_taps(folder) or replan_folders(folder)):  # it may hold no plan at all
        return None
    with open_logbook(folder) as book:
        if not book.is_begun:
            return None
        day, block = book.day(book.sheet), book.block
        rest = book.harvest(book.sheet)
    outline, progress = outline_of(block.vineyard), day.progress
    if source.outline and not source.outline.intersects(
        shapely.Polygon(outline[0]).centroid.buffer(2e-4)
    ):
        raise InputError(Message("folder_of_another_block", folder=folder, block=source.id))
    rest = rest if rest and rest.result.trips else None
    sure = progress.a_kg(day.doubt)
    # An earlier run may have corrected the forecast of this block's first plan.
    planned, read = _by_ground(day.field.strips), _by_ground(block.strips)
    before = np.divide(planned, read, out=np.ones(2), where=read > 0)
    return Begun(
        name=block.vineyard.name,
        outline=outline,
        most_kg=block.most_a_kg,
        a_kg=progress.a_kg(),
        sure_kg=sure,
        counts_for=sure + (_sure_of(rest) if rest else 0),
        factors=(before * progress.factors).tolist(),
        weighed_kg=sum(weighing.kg for weighing in progress.weighings),
        rest=rest.result if rest else None,
        day=BlockDay.of(rest.rehearsal.outcomes, rest.night) if rest else None,
        travel_metres=round(rest.travel_metres, 1) if rest else 0,
    )


def the_year(begun: Sequence[Begun]) -> tuple[float, float]:
    """What the loads so far say of the other blocks' forecast, since the year is common to all."""
    if not (weighed := [each for each in begun if each.weighed_kg]):
        return 1, 1
    factors = np.average([b.factors for b in weighed], 0, [b.weighed_kg for b in weighed]).round(2)
    return tuple(factors.tolist()) if abs(factors - 1).max() > _WORTH_CORRECTING else (1, 1)


def _sure_of(rest: Harvest) -> float:
    return min(rest.quota_kg, float(np.quantile(rest.rehearsal.outcomes.a_kg, 1 - RELIABLE)))


def _by_ground(strips: Sequence[Strip]) -> np.ndarray:
    on_a = sum(strip.a_mapped for strip in strips)
    return np.array([on_a, sum(strip.total for strip in strips) - on_a])
