"""The problem as the solvers see it: rows, distances, hoppers and a quota, all in integers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, astuple, dataclass, fields
from operator import attrgetter
from typing import Any, Literal

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS, MAX_NUMBER, MAX_ROWS
from vendange._model import values
from vendange._model.values import Integers

INSTANCE_FORMAT = "vendange-instance/1"

Direction = Literal["forward", "backward"]
DIRECTIONS: tuple[Direction, Direction] = ("forward", "backward")


@dataclass(frozen=True, slots=True)
class Row:
    """A row of vines. Forward is from its head to its tail.

    Parameters
    ----------
    id
        The grower's name for it.
    length
        Its length, which is the same in every plan and so is not travel.
    total
        All that it bears.
    a_forward, a_backward
        What reaches the A hopper in each direction.
    one_way
        The only direction in which it may be picked, if there is one.

    Examples
    --------
    >>> Row("r7", length=100, total=420, a_forward=300, a_backward=290).most_a
    300
    """

    id: str
    length: int
    total: int
    a_forward: int
    a_backward: int
    one_way: Direction | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", values.name(self.id, "a row's id"))
        where = f'row "{self.id}":'
        for key in ("length", "total", "a_forward", "a_backward"):
            object.__setattr__(self, key, values.whole(getattr(self, key), f"{where} {key}"))
        for direction in DIRECTIONS:
            if self.a(direction) > self.total:
                raise InputError(
                    f"{where} a_{direction} is {self.a(direction)}, more than its total of "
                    f"{self.total}. The total is A and B together: raise it, or lower the A."
                )
        if self.one_way is not None:
            values.one_of(self.one_way, f"{where} one_way", DIRECTIONS)

    def a(self, direction: Direction) -> int:
        """What reaches the A hopper when the row is picked in `direction`."""
        values.one_of(direction, "The direction", DIRECTIONS)
        return self.a_forward if direction == "forward" else self.a_backward

    @property
    def most_a(self) -> int:
        """The A of its better direction, among those allowed."""
        return self.a(self.one_way) if self.one_way else max(self.a_forward, self.a_backward)


@dataclass(frozen=True, slots=True, eq=False)
class Bin:
    """A further bin: the drives from it to each row's ends and back, in the order of the rows."""

    to_head: Integers
    to_tail: Integers
    from_head: Integers
    from_tail: Integers


@dataclass(frozen=True, slots=True, eq=False)
class Instance:
    """A block to be planned, validated on construction. Matrices may be given as lists.

    Parameters
    ----------
    rows
        The rows. Index i of a matrix is ``rows[i - 1]``, and index 0 is the bin.
    capacity
        What one of the two hoppers holds.
    min_a
        The quota.
    head, tail
        The drives between the rows' heads, and between their tails.
    head_to_tail, tail_to_head
        If given, the empty drives that let two passes in a row have the same direction.
    other_bins
        Bins 1, 2, …. The drive starts at bin 0, and each trip starts where the last one ended.
    trip_cost
        Travel that takes as long as one stop at a bin. Above 0, the best plan is the one of
        least time: travel plus this for each trip.
    bin_numbers
        The number by which people know each bin, if those are not 1, 2, ….
    rounded_up_kg
        For a vineyard, the most by which whole units overstate the A of any plan.
    gear_change_cost
        What the drives already charge for each change of gear, as travel. It is there to be shown.

    Examples
    --------
    >>> row = Row("1", length=100, total=100, a_forward=82, a_backward=87)
    >>> Instance([row], 200, 80, head=[[0, 5], [5, 0]], tail=[[0, 105], [105, 0]]).most_a
    87
    """

    rows: Sequence[Row]
    capacity: int
    min_a: int
    head: Integers
    tail: Integers
    _: KW_ONLY
    name: str = ""
    head_to_tail: Integers | None = None
    tail_to_head: Integers | None = None
    other_bins: Sequence[Bin] = ()
    trip_cost: int = 0
    metres_per_unit: float = 1
    kg_per_unit: float = 1
    bin_numbers: Sequence[int] = ()
    rounded_up_kg: float | None = None
    gear_change_cost: int = 0

    def __post_init__(self) -> None:
        for key, kind in (("rows", Row), ("other_bins", Bin)):
            items = arguments.several(getattr(self, key), kind, key, f"a list of {kind.__name__}s")
            object.__setattr__(self, key, items)
        count = len(self.rows)
        if count > MAX_ROWS or len(self.other_bins) >= MAX_BINS:
            raise InputError(
                f"there are {count:,} rows and {len(self.other_bins) + 1} bins, but the limits are "
                f"{MAX_ROWS:,} and {MAX_BINS}. Split the block."
            )
        for row_id, uses in Counter(row.id for row in self.rows).most_common(1):
            if uses > 1:
                raise InputError(f'{uses} rows have the id "{row_id}". Give each its own.')
        checked: dict[str, Any] = {
            "name": ""
            if self.name is None or str(self.name) == ""
            else values.name(self.name, "name"),
            "bin_numbers": _checked_bin_numbers(self.bin_numbers, 1 + len(self.other_bins)),
            "min_a": values.whole(self.min_a, "min_a", MAX_NUMBER * MAX_ROWS),
            "other_bins": tuple(_checked_bin(b, i, count) for i, b in enumerate(self.other_bins)),
        }
        if self.rounded_up_kg is not None:
            rounded_up = arguments.amount(self.rounded_up_kg, "rounded_up_kg")
            checked["rounded_up_kg"] = min(rounded_up, MAX_NUMBER)
        for key in ("capacity", "trip_cost", "gear_change_cost"):
            checked[key] = values.whole(getattr(self, key), key)
        for key in ("metres_per_unit", "kg_per_unit"):
            checked[key] = values.positive(getattr(self, key), key)
        for key in ("head", "tail", "head_to_tail", "tail_to_head"):
            if getattr(self, key) is not None or "_to_" not in key:
                checked[key] = values.matrix(getattr(self, key), key, count + 1)
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name[:60]!r}: {len(self.rows)} rows, capacity {self.capacity}, "
            f"min_a {self.min_a}>"
        )

    @property
    def most_a(self) -> int:
        """Each row's better direction, summed: what a quota of 100% asks for."""
        return sum(row.most_a for row in self.rows)

    def is_like(self, other: "Instance") -> bool:
        """Whether both pose the same problem, but for a unit that rounding may add to a drive."""
        figures = attrgetter("rows", "capacity", "min_a", "trip_cost", "gear_change_cost")
        own, others = self._drives(), other._drives()
        if figures(self) != figures(other) or len(own) != len(others):
            return False
        return all(abs(one - two).max() <= 1 for one, two in zip(own, others, strict=True))

    def _drives(self) -> list[Integers]:
        matrices = self.head, self.tail, self.head_to_tail, self.tail_to_head
        to_bins = [drives for other in self.other_bins for drives in astuple(other)]
        return [*(matrix for matrix in matrices if matrix is not None), *to_bins]

    def to_dict(self) -> dict[str, Any]:
        """The instance file's content. Optional keys at their defaults are left out."""
        items = self._content().items()
        return {key: own.tolist() if hasattr(own, "tolist") else own for key, own in items}

    def _content(self) -> dict[str, Any]:
        """The same, with the matrices as arrays: as lists, a large block's take 160 MB."""
        content = {"format": INSTANCE_FORMAT, "name": self.name} | _plain(self)
        content["rows"] = [_plain(row) for row in self.rows]
        if self.other_bins:
            content["other_bins"] = [_plain(other) for other in self.other_bins]
        if self.bin_numbers:
            content["bin_numbers"] = list(self.bin_numbers)
        return content


def instance_of(given: object) -> Instance:
    """An argument that must be an instance."""
    wanted = "an Instance, such as `read_instance(path)` or `field.instance(quota)` gives"
    return arguments.one(given, Instance, "instance", wanted)


def _checked_bin(other: Bin, index: int, count: int) -> Bin:
    keys = [field.name for field in fields(Bin)]
    return Bin(
        *(values.distances(getattr(other, k), f"other_bins[{index}].{k}", count) for k in keys)
    )


def _checked_bin_numbers(given: object, bins: int) -> tuple[int, ...]:
    wanted = f"a different whole number for each of the {bins} bins"
    items = arguments.listed(given, "bin_numbers", wanted)
    numbers = tuple(arguments.whole(item, "A bin's number", least=1) for item in items)
    if numbers and not len(numbers) == len(set(numbers)) == bins:
        raise arguments.wrong("bin_numbers", numbers, wanted)
    return numbers


def _plain(record: Row | Bin | Instance) -> dict[str, Any]:
    content = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if hasattr(value, "tolist"):
            content[field.name] = value if isinstance(record, Instance) else value.tolist()
        elif value != field.default:
            content[field.name] = value
    return content
