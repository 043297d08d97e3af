"""The harvester, as far as a plan depends on it."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from vendange._common.errors import InputError
from vendange._common.settings import flag
from vendange._common.words.catalogue import Message, shown

# An assumption: the middle of a harvester is this far from its sides.
HALF_WIDTH = 1.25

_LARGEST = 1e30
RANGES = {
    "hopper": (1, 1_000_000, "kg"),
    "turning_radius": (0, 30, "m"),
    "latency": (0, 1_000, "m"),
    "headland": (0, 50, "m"),
    "picking_speed": (0.1, 100, "km/h"),
    "headland_speed": (0.1, 100, "km/h"),
    "emptying_time": (0, 86_400, "s"),
    "gear_change_time": (0, 120, "s"),
    "row_end_time": (0, 3_600, "s"),
}


class Assumed(float):
    """A figure that nobody gave."""


@dataclass(frozen=True, slots=True)
class Machine:
    """A two-hopper harvester. The defaults are assumptions, not measurements.

    Parameters
    ----------
    hopper
        Kilograms that one of the two hoppers holds.
    turning_radius
        Metres.
    latency
        Metres after a change from B to A for which the picking head still holds B.
    headland
        Metres of open ground round the block.
    picking_speed, headland_speed
        Kilometres an hour when picking, and when not.
    emptying_time
        Seconds for each stop at a bin.
    gear_change_time
        Seconds for each change between forward and reverse.
    row_end_time
        Seconds at the end of each pass, beyond the driving: to lift the head, and to line up.

    Examples
    --------
    >>> Machine().seconds(picking=400, travel=100, stops=1)
    510.0
    >>> Machine().seconds(picking=400, travel=100, stops=1, gear_changes=2, passes=4)
    640.0
    """

    hopper: float = Assumed(960)
    turning_radius: float = 4.0
    latency: float = 5.0
    headland: float = 7.0
    picking_speed: float = 4.0
    headland_speed: float = 6.0
    emptying_time: float = 90.0
    gear_change_time: float = 5.0
    row_end_time: float = 30.0

    def __post_init__(self) -> None:
        for key, (least, most, unit) in RANGES.items():
            value = getattr(self, key)
            if not _is_within(value, least, most):
                raise InputError(
                    Message(
                        "machine_out_of_range",
                        name=Message(f"machine_{key}"),
                        flag=flag(key),
                        value=shown(value),
                        least=least,
                        most=most,
                        unit=unit,
                    )
                )
            object.__setattr__(self, key, value if isinstance(value, Assumed) else float(value))

    @property
    def gear_change_metres(self) -> float:
        """The distance that could be driven while changing gear, which is what a change costs."""
        return self.gear_change_time * self.headland_speed / 3.6

    @property
    def stop_metres(self) -> float:
        """The distance that could be driven while emptying, which is what a stop costs."""
        return self.emptying_time * self.headland_speed / 3.6

    def picking_seconds(self, metres: float) -> float:
        """The time to pick so much of a row."""
        return metres * 3.6 / self.picking_speed

    def driving_seconds(self, metres: float) -> float:
        """The time to drive so far without picking."""
        return metres * 3.6 / self.headland_speed

    def seconds(
        self, picking: float, travel: float, stops: int, gear_changes: int = 0, passes: int = 0
    ) -> float:
        """The time for so many metres of picking and of travel, stops, gear changes and passes."""
        given = {"picking": picking, "travel": travel, "stops": stops}
        for name, value in (given | {"gear_changes": gear_changes, "passes": passes}).items():
            # Below zero is allowed, for the difference between two plans.
            if not _is_within(value, -_LARGEST, _LARGEST):
                raise InputError(
                    Message(
                        "argument_wrong",
                        name=f"`{name}`",
                        value=shown(value),
                        wanted=Message("wanted_number"),
                    )
                )
        standing = stops * self.emptying_time + gear_changes * self.gear_change_time
        moving = self.picking_seconds(picking) + self.driving_seconds(travel)
        return float(moving + standing + passes * self.row_end_time)


def _is_within(value: Any, least: float, most: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(least <= value <= most)
