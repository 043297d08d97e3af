"""What each quota costs, found in the background while the visitor thinks."""

from vendange._field.field import Field
from vendange._harvest.bin_place import place_bin
from vendange._harvest.settings import Settings, settings_of
from vendange._solving.tradeoff.curve import Tradeoff
from vendange._solving.tradeoff.trace import tradeoff
from vendange._web import limits
from vendange._web.search import BackgroundSearch
from vendange._web.views import View

_SITING_SHARE = 0.2
_HANDOVER_SECONDS = 10


class QuotaCurve:
    """The least time found for each amount of A, by the forecast. It starts at once.

    `before` is an earlier curve, which may still be using the same field.
    """

    def __init__(self, field: Field, settings: Settings, before: "QuotaCurve | None") -> None:
        self.field, self.settings = field, _bearing_on_it(settings)
        self._points: list[tuple[float, float]] = []
        self._is_cut_short = False
        self._before = before
        self.search = BackgroundSearch(self._trace, "", limits.CURVE_SECONDS)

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
        return {"running": self.search.running, "points": self._points}

    def _trace(self, search: BackgroundSearch) -> None:
        if self._before:
            self._before.wait()
            self._before = None
        field, settings = self.field, self.settings
        if not field.bins:
            seconds = _SITING_SHARE * search.limit
            field = place_bin(field, settings.instance, settings.margin, 0, seconds, search.stop)[0]
        instance = settings.instance(field)
        self._keep(
            tradeoff(
                instance,
                search.limit,
                margin=settings.margin,
                on_progress=self._keep,
                stop=search.stop,
            )
        )

    def _keep(self, curve: Tradeoff) -> None:
        metres = [curve.cost(point) * curve.instance.metres_per_unit for point in curve.points]
        self._points = [
            (curve.quota_kg(point), round(self.field.machine.driving_seconds(cost - metres[0]), 1))
            for point, cost in zip(curve.points, metres, strict=True)
        ]


def _bearing_on_it(settings: Settings) -> Settings:
    return Settings(
        quota="0%",
        **settings_of(settings.machine()),
        margin=settings.margin,
        objective="time",
        drive_back=settings.drive_back,
    )
