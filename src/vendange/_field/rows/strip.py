"""What one pass picks: a row, or a part of one."""

from dataclasses import dataclass, replace

from shapely import LineString
from shapely.ops import substring

from vendange._model.instance import Direction


@dataclass(frozen=True, slots=True)
class Strip:
    """One row of the instance, with its real loads in kilograms.

    Attributes
    ----------
    id
        The instance's id: the row's name, or such as ``7 (1/2)`` for a part.
    row
        The grower's name for the row.
    part, parts
        Which part of the row it is, from 1 at the head, and how many there are.
    place
        How many rows lie before it across the block. Parts of a row share their place.
    course
        The line that the machine must follow from headland to headland, from head to tail.
    start, stop
        Metres along `course` between which the strip lies.
    area
        Square metres of vines.
    a_forward, a_backward
        What reaches the A hopper in each direction.
    a_mapped
        What grows in A zones, before the latency takes its share.
    ends
        The numbers of the course's head and tail in the field's roads.
    whole
        If it was cut for a planned stop in mid-row, the id of the strip that it is part of.
    """

    id: str
    row: str
    part: int
    parts: int
    place: int
    course: LineString
    start: float
    stop: float
    area: float
    total: float
    a_forward: float
    a_backward: float
    a_mapped: float
    one_way: Direction | None
    ends: tuple[int, int]
    whole: str = ""

    @property
    def line(self) -> LineString:
        """The vines that it picks, from head to tail."""
        return substring(self.course, self.start, self.stop) if self.is_cut else self.course

    @property
    def length(self) -> float:
        """Metres."""
        return self.stop - self.start

    @property
    def is_cut(self) -> bool:
        """Whether picking starts or stops in mid-row, so that some of the pass is driven empty."""
        return bool(self.start > 0 or self.stop < self.course.length)

    @property
    def most_a(self) -> float:
        """The A of its better direction, among those allowed."""
        return self.a(self.one_way) if self.one_way else max(self.a_forward, self.a_backward)

    def a(self, direction: Direction) -> float:
        """What reaches the A hopper when it is picked in `direction`."""
        return self.a_forward if direction == "forward" else self.a_backward

    def joined(self, other: "Strip") -> "Strip":
        """This strip and the one that it meets, as one."""
        names = "area", "total", "a_forward", "a_backward", "a_mapped"
        sums = {name: getattr(self, name) + getattr(other, name) for name in names}
        start, stop = min(self.start, other.start), max(self.stop, other.stop)
        return replace(self, start=start, stop=stop, **sums)

    def scaled(self, factor: float) -> "Strip":
        """The same strip, bearing `factor` times as much."""
        return replace(
            self,
            total=self.total * factor,
            a_forward=self.a_forward * factor,
            a_backward=self.a_backward * factor,
            a_mapped=self.a_mapped * factor,
        )

    def corrected(self, on_a: float, on_b: float) -> "Strip":
        """The same strip, if A ground bears `on_a` times as much, and B ground `on_b` times."""
        if on_a == on_b == 1:
            return self
        total = self.a_mapped * on_a + (self.total - self.a_mapped) * on_b
        return replace(self.scaled(on_a), total=total)
