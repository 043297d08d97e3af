import random
from itertools import pairwise, permutations, product

import pytest

from vendange import Trip
from vendange._harvest.machines import share_trips


def drive(seed, count, bins):
    rng = random.Random(seed)
    stops = [0, *(rng.randrange(bins) for _ in range(count))]
    sorting = rng.randint(0, count)
    trips = [
        Trip("selective" if i < sorting else "mixed", [], start, end)
        for i, (start, end) in enumerate(pairwise(stops))
    ]
    return trips, [rng.randint(200, 900) for _ in trips]


def can_be_driven(trips):
    return all(
        a.to_bin == b.from_bin and (a.mode, b.mode) != ("mixed", "selective")
        for a, b in pairwise(trips)
    )


def finish(sharing, seconds):
    return max(sum(seconds[i] for i in shift) for shift in sharing.shifts)


def assert_sound(sharing, trips):
    assert sorted(i for shift in sharing.shifts for i in shift) == list(range(len(trips)))
    for shift in sharing.shifts:
        assert can_be_driven([trips[i] for i in shift])


@pytest.mark.parametrize("seed", range(36))
def test_small_sharings_agree_with_brute_force(seed):
    trips, seconds = drive(seed, 6, bins=1 + seed % 3)
    machines = 2 + seed % 2
    finishes = []
    for owners in product(range(machines), repeat=len(trips)):
        groups = [[i for i, owner in enumerate(owners) if owner == m] for m in range(machines)]
        if all(any(map(can_be_driven, permutations(trips[i] for i in g))) for g in groups):
            finishes.append(max(sum(seconds[i] for i in group) for group in groups))

    sharing = share_trips(trips, seconds, machines)

    assert_sound(sharing, trips)
    assert (finish(sharing, seconds), sharing.proved) == (min(finishes), True)


@pytest.mark.parametrize("bins", [1, 2, 4])
def test_many_trips_end_within_a_hundredth_of_an_even_share(bins):
    trips, seconds = drive(bins, 200, bins)

    sharing = share_trips(trips, seconds, 4)

    assert_sound(sharing, trips)
    assert finish(sharing, seconds) <= 1.01 * sum(seconds) / 4


def test_a_sharing_that_was_not_searched_through_is_not_called_proved():
    sharing = share_trips([Trip("mixed", [])] * 51, [600] * 51, 2)

    assert (finish(sharing, [600] * 51), sharing.proved) == (26 * 600, False)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_spare_machines_stay_idle(count):
    sharing = share_trips(*drive(0, count, 1), machines=3)

    assert [len(shift) for shift in sharing.shifts] == [1] * count + [0] * (3 - count)
