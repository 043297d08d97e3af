"""Each cause, on a block small enough to check by eye."""

from dataclasses import replace
from itertools import permutations, product
from pathlib import Path

import pytest

from tests.brute_force import random_instance
from vendange import (
    Bin,
    Instance,
    Pass,
    Row,
    Trip,
    check,
    read_instance,
    read_plan,
    solve,
    usual_way,
)

SAVED = Path(__file__).parent / "saved"
# Rows of 100, 110 and 120, with A of 60/55, 45/50 and 0. A hopper holds 150, and the quota is 100.
PLAIN = read_instance(SAVED / "instance-1.json")
# The same, with row 1 forward only, row 3 backward only, driving back and a second bin.
FULL = read_instance(SAVED / "instance-1-every-key.json")


def trip(mode, passes, *bins):
    ways = {">": "forward", "<": "backward"}
    return Trip(mode, [Pass(word[:-1], ways[word[-1]]) for word in passes.split()], *bins)


SORTED, REST = trip("selective", "1> 2<"), trip("mixed", "3<")


def causes(instance, plan, margin=None):
    return [violation.cause for violation in check(instance, plan, margin).violations]


def test_a_sound_plan_gets_its_figures_trip_by_trip():
    verdict = check(PLAIN, [SORTED, REST])
    assert verdict.sound
    figures = [(t.travel, t.a, t.b) for t in verdict.trips]
    assert figures == [(3 + 7 + 6, 110, 100), (99 + 9, 0, 120)]


def test_driving_back_and_other_bins_are_costed_the_way_they_are_driven():
    verdict = check(FULL, [trip("selective", "1> 2>", 0, 1), trip("mixed", "3<", 1, 1)])
    assert verdict.sound
    assert [t.travel for t in verdict.trips] == [3 + 94 + 12, 2 + 86]


@pytest.mark.parametrize(
    ("instance", "trips", "cause"),
    [
        (PLAIN, [SORTED], "missed-row"),
        (PLAIN, [SORTED, REST, REST], "repeated-row"),
        (PLAIN, [SORTED, trip("mixed", "3< 4>")], "unknown-row"),
        (PLAIN, [SORTED, REST, trip("mixed", "")], "empty-trip"),
        (PLAIN, [trip("selective", "1> 2>"), REST], "direction"),
        (FULL, [SORTED, trip("mixed", "3>")], "one-way"),
        (FULL, [SORTED, trip("mixed", "3<", 1, 0)], "bin"),
        (FULL, [trip("selective", "1> 2<", 1, 0), REST], "bin"),
        (FULL, [SORTED, trip("mixed", "3<", 0, 2)], "bin"),
        (PLAIN, [trip("selective", "1> 2< 3>")], "overflow"),
        (PLAIN, [trip("mixed", "1> 2<"), REST], "quota"),
    ],
)
def test_a_fault_is_listed_under_its_own_cause_alone(instance, trips, cause):
    assert causes(instance, trips) == [cause]


@pytest.mark.parametrize(
    ("trips", "full"),
    [
        ([SORTED, REST], 110),  # A is 110, and B 100
        ([trip("selective", "1> 2< 3>")], 220),  # B is 220
        ([trip("mixed", "1> 2< 3>")], 165),  # 330 in two hoppers
    ],
)
def test_a_hopper_may_be_exactly_full(trips, full):
    assert causes(replace(PLAIN, capacity=full, min_a=0), trips) == []
    assert causes(replace(PLAIN, capacity=full - 1, min_a=0), trips) == ["overflow"]


def test_a_margin_is_exact_at_both_limits():
    # In doubles, 110 * 1.1 is a little over 121.
    tight = replace(PLAIN, capacity=121, min_a=99)
    assert causes(tight, [SORTED, REST], 0.1) == []
    assert causes(replace(tight, capacity=120), [SORTED, REST], "10%") == ["overflow"]
    assert causes(replace(tight, min_a=100), [SORTED, REST], "10%") == ["quota"]


def test_a_plan_s_own_margin_holds_unless_another_is_given():
    plan = replace(read_plan(SAVED / "plan-1.json"), margin=0.1)
    assert causes(PLAIN, plan) == ["quota"]
    assert causes(PLAIN, plan, 0) == []


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"travel": 123}, "figures"),
        ({"a_total": 111}, "figures"),
        ({"lower_bound": 123}, "status"),
        ({"lower_bound": None}, "status"),
        ({"status": "feasible", "lower_bound": 125}, "status"),
        ({"status": "infeasible"}, "status"),
    ],
)
def test_a_false_claim_is_caught(claims, cause):
    assert causes(PLAIN, replace(read_plan(SAVED / "plan-1.json"), **claims)) == [cause]


@pytest.mark.parametrize("seed", range(40))
def test_no_sound_plan_in_any_order_beats_the_proof_with_several_bins(seed):
    instance = random_instance(seed, rows=3, one_way=seed % 2, bins=2)
    best = solve(instance)
    plans = [usual.trips] if (usual := usual_way(instance)) else []
    assert all(check(instance, trips).sound for trips in plans)
    for rows, modes, bins in product(
        permutations(instance.rows),
        product(("selective", "mixed"), repeat=3),
        product((0, 1), repeat=3),
    ):
        passes = [[Pass(row.id, row.one_way or "forward")] for row in rows]
        plans.append(list(map(Trip, modes, passes, (0, *bins), bins)))

    sound = [verdict.travel for trips in plans if (verdict := check(instance, trips)).sound]

    assert bool(usual) == (best.status == "optimal")
    assert all(travel >= best.lower_bound for travel in sound)


def test_a_mixed_trip_may_come_first_only_where_the_order_makes_no_difference():
    rows = [Row("1", 9, 10, 5, 5), Row("2", 9, 10, 5, 5)]
    drives = [[1] * 3] * 3
    instance = Instance(rows, 50, 0, drives, drives, other_bins=[Bin(*[[1, 1]] * 4)])

    def causes(middle):
        first = Trip("mixed", [Pass("1", "forward")], 0, middle)
        second = Trip("selective", [Pass("2", "forward")], middle, 0)
        return [violation.cause for violation in check(instance, [first, second]).violations]

    assert (causes(middle=0), causes(middle=1)) == ([], ["order"])
