"""What a block's night comes to at several quotas, by a quick simulation of each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vendange._common.quantities import parse_margin
from vendange._harvest.risk.simulation import Outcomes, Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import SCREENING_SLACK, screened, usual_ways
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Result
from vendange._solvers.problem import Route, to_routes

# Of the driver's ways, so many by eye and so many in fixed trips are tried at each quota.
_BY_EYE, _IN_TRIPS = 2, 1


class Quotas:
    """A block whose quota is still open. Quotas are in the units of its instance.

    `tolled` is the same instance with a toll on each drive that trespasses.
    """

    def __init__(self, instance: Instance, settings: Settings, tolled: Instance | None = None):
        self._instance, self._settings, self._tolled = instance, settings, tolled
        self.most = int(instance.most_a * (1 - parse_margin(settings.margin)))
        middling = self._simulator(self.most // 2)
        self.safe = min(math.floor(middling.safe_quota() + 1e-6), self.most)
        ways = usual_ways(middling)
        self._ways = [way for way in ways if way.by_eye][:_BY_EYE]
        self._ways += [way for way in ways if not way.by_eye][:_IN_TRIPS]

    def roughly(self, quota: int) -> tuple[float, Outcomes | None]:
        """The mean time to finish, and the few harvests that give it. None if all ways trespass."""
        simulator = self._simulator(quota)
        days = filter(None, map(simulator.screen, dict.fromkeys(self._ways_for(quota, ()))))
        timed = ((simulator.rank(day, SCREENING_SLACK)[1], day) for day in days)
        return min(timed, key=lambda each: each[0], default=(0, None))

    def in_full(self, quota: int, plans: Sequence[Result]) -> Outcomes:
        """The best of the driver's ways and some `plans`, in all the harvests."""
        simulator, ways = self._simulator(quota), list(self._ways_for(quota, plans))
        ranks = screened(simulator, ways)
        finalists = sorted(ranks, key=ranks.__getitem__)[:2] or ways[:1]
        return min((simulator.rehearse(way).outcomes for way in finalists), key=simulator.rank)

    def _simulator(self, quota: int) -> Simulator:
        tolled = self._tolled and replace(self._tolled, min_a=quota)
        return Simulator(replace(self._instance, min_a=quota), self._settings, tolled)

    def _ways_for(self, quota: int, plans: Sequence[Result]) -> Iterator[Way]:
        for way in (*(Way.of(to_routes(self._instance, p.trips)) for p in plans), *self._ways):
            unsorted = (tuple(Route(False, route.nodes) for route in own) for own in way.shifts)
            yield way if quota else replace(way, shifts=tuple(unsorted))
