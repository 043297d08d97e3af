"""Nights small enough to work out by hand. A hopper is 1,000 kg, and a stop 100 s."""

import random
from itertools import pairwise

import numpy as np
import pytest

from vendange._harvest import clock
from vendange._harvest.clock import Night
from vendange._harvest.settings import Fleet


def night(*machines, trailers=None, kg=4000, away=3000):
    """A tip is its seconds of work, its A or None if it is mixed, its B, and perhaps its bin."""
    tips = [
        np.array(
            [
                (0, w, *(at or [0]), (a or 0) / 1000, b / 1000, a is not None, -1)
                for w, a, b, *at in own
            ],
            float,
        )
        for own in machines
    ]
    return Night(tips, 1000, 100, trailers and Fleet(trailers, kg, away))


def loads(found):
    columns = [clock.IS_A, clock.AMOUNT, clock.FIRST_TIP, clock.LEAVES]
    return [("BA"[int(a)], round(1000 * t), *times) for a, t, *times in found.loads[:, columns]]


def test_with_no_trailers_one_is_always_there():
    found = night([(900, None, 2000)] * 3, [(400, None, 2000)])

    assert (found.finish_seconds, found.seconds, found.waiting_seconds) == (3000, 3500, 0)


def test_one_trailer_leaves_when_it_is_full_and_the_harvester_waits_for_it():
    found = night([(900, None, 2000)] * 3, trailers=1)

    assert loads(found) == [("B", 4000, 900, 2000), ("B", 2000, 5000, 5100)]
    assert (found.waiting_seconds, found.finish_seconds) == (5000 - 2900, 5100)


def test_a_second_trailer_takes_over_between_two_hoppers():
    found = night([(900, None, 2000)] * 3, trailers=2, kg=3000)

    assert loads(found) == [("B", 3000, 900, 1950), ("B", 3000, 1950, 3000)]
    assert found.waiting_seconds == 0


def test_a_trailer_leaves_along_with_one_that_must_be_waited_for():
    # A is full after three tips, and B after five. Apart, they would each be waited for.
    found = night([(900, 650, 400)] * 6, trailers=2, kg=2000)

    assert sorted(each[:2] for each in loads(found)) == [("A", 1950)] * 2 + [("B", 1200)] * 2
    assert found.waiting_seconds == pytest.approx(3000 - 900, abs=50)


def test_one_trailer_for_two_grades_is_waited_for_at_every_stop():
    found = night([(900, 500, 500)] * 2, trailers=1)

    assert [(grade, kg) for grade, kg, *_ in loads(found)] == [("A", 500), ("B", 1000), ("A", 500)]
    assert found.waiting_seconds == 2 * 3000


def test_each_bin_in_use_needs_a_trailer_of_its_own():
    tips = [(900, None, 1000, 0), (900, None, 1000, 1)] * 2

    assert night(tips, trailers=2).waiting_seconds == 0 < night(tips, trailers=1).waiting_seconds


def test_machines_share_the_trailers():
    found = night([(900, None, 2000)], [(1000, None, 2000)], [(1100, None, 2000)], trailers=1)

    assert loads(found) == [("B", 4000, 900, 1100), ("B", 2000, 4100, 4200)]


def test_fruit_does_not_stand_for_hours():
    found = night([(3000, None, 200)] * 6, trailers=2)

    assert [(kg, leaves - first) for _, kg, first, leaves in loads(found)] == [(600, 6300)] * 2


@pytest.mark.parametrize("seed", range(200))
def test_more_trailers_never_make_the_night_longer_and_the_kilograms_add_up(seed):
    dice = random.Random(seed)
    bins, kg, away = dice.randint(1, 2), dice.uniform(1000, 6000), dice.uniform(300, 6000)

    def tip(sorts):
        a, b = (
            (dice.uniform(0, 1000), dice.uniform(1, 1000))
            if sorts
            else (None, dice.uniform(1, 2000))
        )
        return dice.uniform(200, 1500), a, b, dice.randrange(bins)

    machines = [
        [tip(sorts) for sorts in (True, False) for _ in range(dice.randint(not sorts, 6))]
        for _ in range(dice.randint(1, 3))
    ]

    nights = [night(*machines, trailers=count, kg=kg, away=away) for count in range(1, 8)]

    finishes = [found.finish_seconds[0] for found in (*nights, night(*machines))]
    assert all(more <= fewer + 1e-6 for fewer, more in pairwise(finishes))
    for found in nights:
        table = found.loads
        for is_a, column in enumerate((clock.B, clock.A)):
            carried = table[table[:, clock.IS_A] == is_a, clock.AMOUNT].sum()
            assert carried == pytest.approx(found.total(column)[0])
        assert table[:, clock.AMOUNT].max() <= kg / 1000 + 1e-6
        assert (table[:, clock.LEAVES] - table[:, clock.FIRST_TIP]).max() <= 7200 + 100
        for trailer in set(table[:, clock.TRAILER]):
            for one, other in pairwise(table[table[:, clock.TRAILER] == trailer]):
                assert other[clock.FIRST_TIP] >= one[clock.LEAVES] + away - 1e-6
