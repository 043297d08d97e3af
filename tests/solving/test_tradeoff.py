import threading
from dataclasses import replace

import pytest

import vendange
from tests.brute_force import front, random_instance
from vendange import InputError, Instance, Row, check
from vendange._research.blocks import lifelike_block
from vendange._research.families import paper_example, triangle
from vendange._solving.tradeoff.curve import bound_at
from vendange._solving.tradeoff.trace import tradeoff


def two_rows(**scale):
    rows = [Row("1", 100, 200, 82, 87), Row("2", 100, 200, 70, 75)]
    head, tail = [[0, 5, 4], [5, 0, 5], [4, 5, 0]], [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
    return Instance(rows, 200, 0, head, tail, **scale)


def awkward(seed):
    instance = random_instance(
        seed,
        2 + seed % 3,
        one_way=seed % 3 == 0,
        drive_back=seed % 2 == 0,
        bins=2 if seed % 5 < 2 else 1,
        trip_cost=seed % 7 < 3,
    )
    return instance, [0, 0.15, 0.4][seed // 3 % 3]


def pairs(curve):
    return [(point.a_total, curve.cost(point)) for point in curve.points]


def from_not_sorting(points):
    return sorted({*points, *((0, cost) for _, cost in points[:1])})


@pytest.fixture
def quota_by_quota(monkeypatch):
    """Treat every block as too large for dynamic programming."""
    monkeypatch.setattr("vendange._solving.tradeoff.trace.whole_front", lambda problem, clock: None)


def assert_complete(instance, margin):
    curve = tradeoff(instance, margin=margin)

    assert pairs(curve) == from_not_sorting(front(instance, margin))
    assert curve.complete == bool(curve.points)
    for point in curve.points:
        assert point.status == "optimal"
        assert check(replace(instance, min_a=curve.quota(point)), point).sound


@pytest.mark.parametrize("seed", range(36))
def test_the_front_agrees_with_brute_force(seed):
    assert_complete(*awkward(seed))


@pytest.mark.parametrize("seed", range(45, 63))
def test_the_front_traced_quota_by_quota_agrees_with_brute_force(seed, quota_by_quota):
    assert_complete(*awkward(seed))


@pytest.mark.parametrize("seed", range(70, 90))
def test_a_search_cut_short_claims_nothing_false(seed, quota_by_quota):
    instance, margin = awkward(seed)
    truth = from_not_sorting(front(instance, margin))

    curve = tradeoff(instance, margin=margin, work_limit=0.09 + 0.005 * (seed % 5))

    assert all(bound_at(curve.bounds, a) <= cost for a, cost in truth)
    for point, pair in zip(curve.points, pairs(curve), strict=True):
        assert point.status == "feasible" or pair in truth
    assert not curve.complete or pairs(curve) == truth


def test_not_sorting_is_a_point_even_where_sorting_costs_no_driving():
    curve = tradeoff(replace(two_rows(), capacity=400))

    assert pairs(curve)[:2] == [(0, 14), (157, 14)] and curve.complete
    assert [trip.mode for trip in curve.points[0].trips] == ["mixed"]


def test_the_papers_example_costs_66_at_its_quota():
    instance = paper_example()

    assert next(p.travel for p in tradeoff(instance).points if p.a_total >= instance.min_a) == 66


def test_under_a_limit_the_points_span_the_range_and_repeat():
    instance = triangle(41, 300, 0)

    curve = tradeoff(instance, work_limit=0.15)

    shares = [point.a_total / instance.most_a for point in curve.points]
    assert shares[0] == 0 and shares[1] < 0.8 and shares[-1] == 1 and len(shares) > 4
    assert not curve.complete and "work limit" in curve.reason
    assert "feasible" in {point["status"] for point in curve.to_dict()["points"]}
    assert tradeoff(instance, work_limit=0.15) == curve


@pytest.mark.parametrize("by_keyboard", [True, False])
def test_stopping_keeps_what_is_known(by_keyboard):
    stop, seen = threading.Event(), []

    def watch(curve):
        seen.append(curve)
        if len(seen) == 3 and by_keyboard:
            raise KeyboardInterrupt
        if len(seen) == 3:
            stop.set()

    curve = tradeoff(triangle(41, 300, 0), on_progress=watch, stop=stop)

    assert len(seen) == 3 and curve == seen[-1] and len(curve.points) > 1
    assert curve.reason == "Stopped on request."


def test_a_row_too_heavy_for_the_hoppers_leaves_no_point_and_a_reason():
    curve = tradeoff(replace(two_rows(), capacity=99))

    assert not curve.points and not curve.complete and 'Row "1"' in curve.reason


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="time limit"):
        tradeoff(two_rows(), -1)


def test_a_vineyards_quotas_are_met_by_their_points_even_from_its_instance_file(tmp_path):
    field = vendange.lay_out(lifelike_block(6), vendange.Machine(hopper=400))
    vendange.write_instance(field.instance("0%"), tmp_path / "instance.json")

    curve = vendange.tradeoff(vendange.read_instance(tmp_path / "instance.json"))

    assert len(curve.points) > 2
    for point in curve.points:
        assert vendange.check(field.instance(f"{curve.quota_kg(point)}kg"), point).sound
