"""Shares and nights, from made-up curves and days."""

import random
from fractions import Fraction
from itertools import accumulate, permutations
from pathlib import Path

import pytest

from vendange._common.quantities import Quota
from vendange._estate.curves import DayCurve
from vendange._estate.day import BlockDay
from vendange._estate.grading import divided_at, one_threshold
from vendange._estate.nights import in_order, nights_of
from vendange._estate.shares import EstateBlock, share_quota
from vendange._estate.sources import Source
from vendange._field.vineyard import Measured

HOUR = 3600


def day(hours, a_kg=0, loads=()):
    """A tip each hour."""
    tips = [(HOUR * (n + 1), a_kg / hours, 1000) for n in range(hours)]
    return BlockDay((), 1, hours * HOUR, 0, tips, loads)


def test_a_block_that_outlasts_the_night_goes_on_in_the_next():
    first, second = nights_of({"x": day(2, 600), "y": day(4, 400)}, 3 * HOUR + 1800, a_in=50)

    shape = [
        (s.block, s.start / HOUR, s.stop / HOUR, s.goes_on) for s in first.stints + second.stints
    ]
    assert shape == [("x", 0, 2, False), ("y", 2, 3.5, True), ("y", 0, 2.5, False)]
    assert (first.a_so_far_kg, second.a_so_far_kg) == (750, 1050)


def test_no_block_is_begun_for_the_last_few_minutes():
    nights = nights_of({"x": day(2), "y": day(2)}, 2 * HOUR + 900)

    assert [[stint.block for stint in night.stints] for night in nights] == [["x"], ["y"]]


def test_the_next_block_starts_so_that_its_trailer_is_back_for_the_first_tip():
    loads = [(0, 600, HOUR, HOUR + 3000)]

    (night,) = nights_of({"x": day(1, 0, loads), "y": day(1, 0, loads)}, None)

    assert night.stints[1].start == HOUR + 3000 - 600
    assert [stint.waited for stint in night.stints] == [0, 3000 - 600]


def test_a_is_not_taken_where_it_would_keep_the_next_block_waiting():
    def shares(*waits):
        curves = (
            DayCurve(
                name="", kg_per_unit=1, margin=0, most_a=2000, rounded_up_kg=0, warnings=(),
                times=[(0, 0), (2000, seconds)], waits=[0, wait], safe_a=2000, hopper=1000,
            )
            for seconds, wait in zip((100, 200), waits, strict=True)
        )  # fmt: skip
        blocks = [EstateBlock(str(n), Path(), curve) for n, curve in enumerate(curves)]
        return [block.quota_kg for block in share_quota(blocks, Quota.parse("2t")).blocks]

    assert (shares(0, 0), shares(900, 0)) == ([2000, 0], [0, 2000])


@pytest.mark.parametrize("seed", range(20))
def test_no_order_brings_the_a_in_sooner(seed):
    dice = random.Random(seed)
    days = {name: day(dice.randint(1, 6), dice.choice([0, 500, 900, 4000])) for name in "vwxyz"}

    def lateness(order):
        ends = accumulate(days[name].finish for name in order)
        return sum(days[name].a_kg * end for name, end in zip(order, ends, strict=True))

    assert lateness(in_order(days, [], {})) == pytest.approx(min(map(lateness, permutations(days))))


@pytest.mark.parametrize("seed", range(150))
def test_shares_add_up_to_the_quota_in_safe_lots_wherever_that_can_be(seed):
    dice = random.Random(seed)
    blocks = []
    for number in range(dice.randint(1, 8)):
        most = dice.choice([0, 300, 1500, 9000])
        times = [(a, dice.uniform(0, 900)) for a in sorted({0, most // 3, most})]
        curve = DayCurve(
            name="", kg_per_unit=1, margin=0, most_a=most, rounded_up_kg=0, warnings=(),
            times=times, safe_a=int(0.7 * most), hopper=1000,
        )  # fmt: skip
        blocks.append(EstateBlock(str(number), Path(), curve))
    most = sum(block.curve.most_a for block in blocks)
    kg = round(most * dice.choice([0, 0.05, 0.3, 0.6, 0.9, 1]))

    estate = share_quota(blocks, Quota(kilograms=Fraction(kg)))

    shares = [(block.quota_kg, block.curve) for block in estate.blocks]
    assert kg <= sum(share for share, _ in shares) <= kg + 1000
    assert all(share <= curve.most_a for share, curve in shares)
    if kg <= sum(curve.safe_a for _, curve in shares):
        assert all(share <= curve.safe_a for share, curve in shares)
    if kg <= sum(curve.safe_a for _, curve in shares if curve.safe_a >= 1000):
        assert all(share == 0 or share >= min(kg, 1000) for share, _ in shares)
    else:
        assert estate.remarks.notes or min(filter(None, (s for s, _ in shares))) >= min(kg, 1000)


def test_a_block_whose_own_map_lies_to_one_side_of_the_threshold_is_all_of_one_grade():
    low, high = (Measured("low", [v, v + 0.1], 1, (v, v + 0.1)) for v in (0.2, 0.6))

    limit = one_threshold([low, high], 0.5)

    source = Source("x", Path(), {"a_share": 0.5})
    rules = [divided_at(source, each, limit).settings for each in (low, high)]
    assert (limit, rules) == (0.45, [{"a_share": 1}, {"a_share": 0}])
