"""The harvester, as far as a plan depends on it."""

from dataclasses import dataclass
from numbers import Real

from vendange._common.errors import InputError

_RANGES = {
    "hopper": (1, 1_000_000, "kg"),
    "turning_radius": (0, 30, "m"),
    "latency": (0, 1_000, "m"),
    "headland": (0, 50, "m"),
    "picking_speed": (0.1, 100, "km/h"),
    "headland_speed": (0.1, 100, "km/h"),
    "emptying_time": (0, 86_400, "s"),
}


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

    Examples
    --------
    >>> Machine().seconds(picking=400, travel=100, stops=1)
    510.0
    """

    hopper: float = 960.0
    turning_radius: float = 4.0
    latency: float = 5.0
    headland: float = 7.0
    picking_speed: float = 4.0
    headland_speed: float = 6.0
    emptying_time: float = 90.0

    def __post_init__(self) -> None:
        for key, (least, most, unit) in _RANGES.items():
            value = getattr(self, key)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and least <= value <= most):
                raise InputError(
                    f"The {key.replace('_', ' ')} is {value!r}. "
                    f"Use a number from {least:,} to {most:,} ({unit})."
                )
            object.__setattr__(self, key, float(value))

    def seconds(self, picking: float, travel: float, stops: int) -> float:
        """The time for so many metres of picking and of travel, and so many stops at a bin."""
        driving = picking * 3.6 / self.picking_speed + travel * 3.6 / self.headland_speed
        return driving + stops * self.emptying_time
