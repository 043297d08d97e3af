"""What each quota costs."""

import pytest

import vendange
from vendange._web import limits


def whole_curve(visitor):
    visitor.post("/curve")
    visitor.visit.searches[-1].wait(60)
    return visitor.post("/curve").json


def test_each_point_is_the_extra_time_of_the_best_plan_for_its_quota(visitor, block, monkeypatch):
    monkeypatch.setattr(limits, "CURVE_SECONDS", 60)
    visitor.upload(*block)
    visitor.choose(hopper="300kg")

    curve = whole_curve(visitor)

    vineyard, machine = vendange.read_vineyard(*block), vendange.Machine(hopper=300)
    seconds = [
        vendange.plan(vineyard, f"{kg}kg", machine=machine, objective="time").seconds
        for kg, _ in curve["points"]
    ]
    assert not curve["running"]
    assert len(seconds) > 1
    extra = [each - seconds[0] for each in seconds]
    assert [time for _, time in curve["points"]] == pytest.approx(extra, abs=1)


def test_it_outlasts_a_new_quota_but_not_a_new_machine(visitor, block):
    visitor.upload(*block[:2])
    assert whole_curve(visitor)["points"]
    first = visitor.visit.searches[-1]

    visitor.choose(quota="10%")
    visitor.post("/curve")
    assert visitor.visit.searches[-1] is first
    visitor.choose(hopper="300kg")
    visitor.post("/curve")
    assert visitor.visit.searches[-1] is not first


def test_it_gives_way_to_a_plan(visitor, monkeypatch, endless_search):
    monkeypatch.setattr(limits, "CURVE_SECONDS", 600)
    visitor.post("/demo")
    visitor.choose(method="heuristic", objective="time")
    visitor.post("/curve")
    curve = visitor.visit.searches[-1]

    visitor.post("/plan")

    curve.wait(60)
    assert not curve.running
    assert visitor.post("/curve").json == {"running": True, "points": []}


def test_one_quality_has_no_curve(visitor, block):
    visitor.upload(block[0])
    assert visitor.post("/curve").json == {"running": False, "points": []}
