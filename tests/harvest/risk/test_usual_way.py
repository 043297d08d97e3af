import pytest

from tests.brute_force import least_cost, random_instance
from vendange import Instance, Row, check
from vendange._harvest.risk.usual_way import usual_way


def block(loads, capacity, min_a, **extras):
    """Rows 100 long and 2 apart, each given as (total, A forward, A backward)."""
    places = range(len(loads) + 1)
    head = [[2 * abs(i - j) for j in places] for i in places]
    tail = [[head[i][j] + 100 * (bool(i) != bool(j)) for j in places] for i in places]
    rows = [Row(str(i), 100, *load) for i, load in enumerate(loads, 1)]
    return Instance(rows, capacity, min_a, head, tail, **extras)


def shape(result):
    return [(trip.mode, sorted(step.row for step in trip.passes)) for trip in result.trips]


def test_trips_are_selective_until_the_quota_is_met_and_then_mixed():
    result = usual_way(block([(100, 50, 50)] * 6, capacity=100, min_a=100))

    assert shape(result) == [
        ("selective", ["1", "2"]),
        ("mixed", ["3", "4"]),
        ("mixed", ["5", "6"]),
    ]
    assert result.travel == 8 + 16 + 24


def test_a_trip_stops_a_row_early_if_that_saves_crossing_the_block_empty():
    result = usual_way(block([(100, 0, 0)] * 6, capacity=150, min_a=0))

    assert [len(trip.passes) for trip in result.trips] == [2, 2, 2]


def test_odd_trips_are_kept_if_a_stop_at_the_bin_costs_more_than_the_crossing():
    result = usual_way(block([(100, 0, 0)] * 6, capacity=150, min_a=0, trip_cost=500))

    assert [len(trip.passes) for trip in result.trips] == [3, 3]


def test_rows_with_no_a_fill_both_hoppers_even_before_the_quota_is_met():
    plain, rich = [(50, 0, 0)] * 4, [(100, 50, 50)] * 2

    result = usual_way(block(plain + rich + plain, capacity=100, min_a=100))

    assert [len(trip.passes) for trip in result.trips] == [2, 4, 4]


def test_a_full_quota_is_met_by_driving_back_empty():
    back = [[100] * 3] * 3
    instance = block([(50, 40, 35)] * 2, 100, 80, head_to_tail=back, tail_to_head=back)

    (trip,) = usual_way(instance).trips

    assert [step.direction for step in trip.passes] == ["forward", "forward"]


@pytest.mark.parametrize("seed", range(150))
def test_it_is_sound_whenever_a_plan_exists_and_never_beats_the_optimum(seed):
    margin, bins = (0, 0.15)[seed % 2], 1 + (seed % 5 == 0)
    instance = random_instance(
        seed, 1 + seed % 4, one_way=seed % 3 == 0, drive_back=seed % 7 < 3, bins=bins,
        trip_cost=seed % 11 < 4,
    )  # fmt: skip

    result, best = usual_way(instance, margin), least_cost(instance, margin)

    assert (result is None) == (best is None)
    if result:
        assert check(instance, result).sound
        # The optimum takes its selective trips first, which can cost more with several bins.
        assert bins > 1 or result.travel + instance.trip_cost * len(result.trips) >= best


def test_rows_in_two_parts_are_picked_one_wing_at_a_time():
    # Two wings of two short rows each, 100 apart, with the bin at the first one's heads.
    ends = {"head": [0, 0, 110, 0, 110], "tail": [0, 10, 120, 10, 120]}
    head, tail = ([[abs(i - j) for j in places] for i in places] for places in ends.values())
    rows = [Row(f"{row} ({part}/2)", 10, 1, 0, 0) for row in "12" for part in "12"]

    assert usual_way(Instance(rows, 10, 0, head, tail)).travel == 220
