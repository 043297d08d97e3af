"""Where a plan must trespass, a second search for one that trespasses less.

An instance holds only metres and times, so the first search cannot tell which drives trespass.
"""

import threading
from collections.abc import Sequence
from dataclasses import replace

from vendange._check import check
from vendange._common.words.catalogue import Message
from vendange._field.field import TOLL
from vendange._harvest.harvest import Harvest
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip
from vendange._solving.solve import solve_within

# The share of the limits that the second search may take.
TRESPASS_SHARE = 0.25


def with_least_trespass(
    found: Harvest, limits: Limits, start: Sequence[Trip] | None, stop: threading.Event | None
) -> Result:
    """The result of `found`, or a plan that trespasses less, of which nothing is then proved."""
    settings, result = found.settings, found.result
    if not result.trips or result.ending is Ending.INTERRUPTED:
        return result
    tolled = found.simulator.tolled

    def trespass(trips: Sequence[Trip]) -> int:
        units = check(tolled, trips).travel - check(found.instance, trips).travel
        return round(units * tolled.metres_per_unit / TOLL)

    if not (before := trespass(result.trips)):
        return result
    # A driver's trips are not made anew if they already trespass less.
    if not (start and check(tolled, start, result.margin).sound and trespass(start) < before):
        start = result.trips
    sparing = solve_within(
        tolled,
        Limits(
            time_limit=None if limits.seconds == float("inf") else TRESPASS_SHARE * limits.seconds,
            work_limit=limits.work_limit and TRESPASS_SHARE * limits.work_limit,
            use_up=False,
        ),
        method="heuristic",
        seed=settings.seed,
        margin=settings.margin,
        start=start,
        stop=stop,
    )
    if not sparing.trips or trespass(sparing.trips) >= before:
        return result
    travel = check(found.instance, sparing.trips).travel
    if (travel, len(sparing.trips)) == (result.travel, len(result.trips)):
        return replace(result, trips=sparing.trips, a_total=sparing.a_total)
    return replace(
        sparing,
        status="feasible",
        travel=travel,
        lower_bound=None,
        ending=Ending.INTERRUPTED if stop and stop.is_set() else Ending.LOCAL_SEARCH_DONE,
        why=Message("chosen_for_less_trespass"),
        statistics=result.statistics,
    )
