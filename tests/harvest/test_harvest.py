"""From a vineyard to a plan."""

import random
from dataclasses import replace

import pytest

from tests.brute_force import least_cost
from tests.field.made_up import row, square, vineyard
from vendange import InputError, InternalError, Pass, Trip
from vendange._common.quantities import parse_margin
from vendange._field.field import lay_out
from vendange._field.machine import Machine
from vendange._harvest.planning import check_real_loads, plan, plan_field
from vendange._harvest.settings import Settings
from vendange._research.blocks import lifelike_block

QUICK = {"objective": "travel", "method": "heuristic", "work_limit": 0.02}


def small_case(seed):
    """At most five strips, some of them parts, with one-way rows, bins, a margin and stops."""
    rng = random.Random(seed)
    while True:
        rows = [
            row(
                i,
                2.5 * i,
                rng.sample([rng.uniform(0, 5), rng.uniform(30, 90)], 2),
                one_way=rng.random() < 0.3,
            )
            for i in range(rng.randint(2, 3))
        ]
        start = rng.uniform(-20, 30)
        bins = [(rng.uniform(-9, 9), -12), (rng.uniform(-9, 9), 100)][: rng.randint(1, 2)]
        settings = Settings(
            quota=rng.choice(["0", "40%", "75%", "100%"]),
            hopper=f"{rng.uniform(25, 60)}kg",
            margin=rng.choice([0, 0, 0.15]),
            objective=rng.choice(["travel", "time"]),
            drive_back=rng.random() < 0.8,
            work_limit=5,
        )
        block = vineyard(rows, [(start, start + rng.uniform(20, 60))], bins)
        field = lay_out(block, settings.machine(), margin=settings.margin)
        if len(rows) < len(field.strips) <= 5:
            return field, settings


@pytest.mark.parametrize("seed", range(25))
def test_small_vineyards_with_cut_rows_agree_with_brute_force(seed):
    field, settings = small_case(seed)

    harvest = plan_field(field, settings)

    result, best = harvest.result, least_cost(harvest.instance, parse_margin(settings.margin))
    assert (best is None) == (settings.quota == "100%" and settings.margin != "0%")
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.travel + harvest.instance.trip_cost * len(result.trips) == best


def test_the_totals_add_up_and_are_those_of_the_drawn_lines():
    harvest = plan(lifelike_block(14, 1), "60%", **QUICK)

    picking = sum(strip.length for strip in harvest.field.strips)
    assert harvest.a_kg + harvest.b_kg == pytest.approx(harvest.field.total_kg)
    assert harvest.a_kg >= harvest.quota_kg == pytest.approx(0.6 * harvest.field.most_a_kg)
    assert harvest.metres == pytest.approx(sum(s.line.length for s in harvest.stretches))
    assert harvest.metres == pytest.approx(picking + harvest.travel_metres)
    assert harvest.seconds == pytest.approx(
        0.9 * picking + 30 * 14 + 0.6 * harvest.travel_metres + 90 * len(harvest.trips)
    )


def test_driving_back_empty_cures_the_cost_of_a_full_quota():
    # Every row gives its most going away from a bin that stands far off.
    block = vineyard(square(6), [(-5, 60)], bins=[(0, -80)])

    with_it, without = (plan(block, "100%", drive_back=on, **QUICK) for on in (True, False))

    assert with_it.a_kg == without.a_kg == pytest.approx(360)
    assert (len(with_it.trips), len(without.trips)) == (1, 6)
    assert with_it.travel_metres < without.travel_metres


def test_least_time_counts_a_stop_as_the_drive_that_takes_as_long():
    field = lay_out(vineyard(square(2)))

    assert field.instance("0", objective="time").trip_cost == 1500
    assert field.instance("0").trip_cost == 0


def test_with_a_bin_on_each_headland_no_row_is_driven_empty():
    block = vineyard(square(3), bins=[(0, -10), (0, 110)])

    harvest = plan(block, "0", machine=Machine(hopper=50), **QUICK)

    assert [(t.from_bin, t.to_bin) for t in harvest.result.trips] == [(0, 1), (1, 0), (0, 1)]
    assert harvest.travel_metres < 70


@pytest.mark.parametrize(
    ("a", "quota", "margin", "reason"),
    [
        ([(-5, 60)], "4t", 0, "The quota is 4,000 kg, but at most 120 kg of A can be had."),
        ([(-5, 60)], "100%", "15%", "and 102 kg if the rows bear 15% less"),
        ([(20, 23)], "1kg", 0, "no A can be had"),
    ],
)
def test_a_quota_out_of_reach_says_how_much_a_can_be_had(a, quota, margin, reason):
    harvest = plan(vineyard(square(2), a), quota, margin=margin)

    assert harvest.result.status == "infeasible"
    assert reason in harvest.result.reason
    assert (harvest.stretches, harvest.metres) == ((), 0)


@pytest.mark.parametrize(("mode", "fault"), [("selective", "hopper"), ("mixed", "of A")])
def test_a_plan_that_fails_with_the_real_loads_is_never_let_out(mode, fault):
    harvest = plan(vineyard(square(2), [(-5, 60)]), "50%", machine=Machine(hopper=110), **QUICK)
    both = Trip(mode, [Pass("1", "forward"), Pass("2", "backward")])

    with pytest.raises(InternalError, match=fault):
        check_real_loads(harvest.with_trips([both]))


def test_a_field_is_cut_for_the_margin_that_it_is_planned_with():
    field = lay_out(vineyard(square(2)), Machine(hopper=52))

    harvest = plan_field(field, Settings(quota="0", margin="10%", **QUICK))

    assert (len(field.strips), len(harvest.field.strips), len(harvest.trips)) == (2, 4, 4)


@pytest.mark.parametrize(
    "wrong",
    [{"quota": "60"}, {"margin": 1}, {"objective": "fuel"}, {"machines": 0}, {"time_limit": -1}],
)
def test_settings_are_validated(wrong):
    with pytest.raises(InputError, match=next(iter(wrong)).replace("_", "-")):
        replace(Settings(quota="60%"), **wrong)
