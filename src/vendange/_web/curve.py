"""What each quota costs, found in the background while the grower thinks."""

from dataclasses import fields, replace

from vendange._field.field import Field
from vendange._harvest.bin_place import place_bins
from vendange._harvest.quotas import Quotas
from vendange._harvest.settings import Goal, Harvesters, Haulage, Settings
from vendange._web.search import BackgroundSearch
from vendange._web.views import View

_STEPS = 10
_SITING_SECONDS = 2.0
_HANDOVER_SECONDS = 10


class QuotaCurve:
    """The mean time that each amount of A adds, waiting included. It starts at once.

    `before` is an earlier curve, which may still be using the same field.
    """

    def __init__(self, field: Field, settings: Settings, before: "QuotaCurve | None") -> None:
        self.field, self.settings = field, _bearing_on_it(settings)
        self._points: list[tuple[float, float]] = []
        self._safe_kg: float | None = None
        self._is_cut_short = False
        self._before = before
        self.search = BackgroundSearch(self._trace, "", 0)

    def is_for(self, field: Field, settings: Settings) -> bool:
        """Whether it is, or is on its way to being, the whole curve of that block."""
        is_same = field is self.field and _bearing_on_it(settings) == self.settings
        return is_same and not self._is_cut_short

    def give_way(self) -> None:
        """Stop, so that other work has the machine."""
        if self.search.running:
            self._is_cut_short = True
            self.search.abandon()

    def wait(self) -> None:
        """Until it has left the field alone."""
        self.search.wait(_HANDOVER_SECONDS)

    def view(self) -> View:
        """Each point is a quota in kilograms, and its seconds beyond those of sorting nothing."""
        # In this order, so that a curve that has ended has all its points.
        return {"running": self.search.running, "points": self._points, "safe_kg": self._safe_kg}

    def _trace(self, search: BackgroundSearch) -> None:
        if self._before:
            self._before.wait()
            self._before = None
        field, settings = self.field, self.settings
        if len(field.bins) < (settings.bins or 1):
            middling = replace(settings, quota="50%")
            field = place_bins(field, middling, _SITING_SECONDS, search.stop)[0]
        instance = settings.instance(field)
        quotas, seconds = Quotas(instance, settings), list[float]()
        self._safe_kg = quotas.safe * instance.kg_per_unit
        for quota in (quotas.safe * step // _STEPS for step in range(_STEPS + 1)):
            if search.stop.is_set():
                return
            # More A is never quicker, as a plan for it would serve for less.
            seconds.append(max([quotas.roughly(quota)[0], *seconds]))
            point = quota * instance.kg_per_unit, round(seconds[-1] - seconds[0], 1)
            self._points = [*self._points, point]


def _bearing_on_it(settings: Settings) -> Settings:
    names = (item.name for part in (Goal, Harvesters, Haulage) for item in fields(part))
    given = {name: getattr(settings, name) for name in names}
    return Settings.of(**given | {"quota": "0%", "objective": "expected", "start": None})
