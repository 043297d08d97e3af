"""What each quota costs."""

import pytest


def whole_curve(grower):
    grower.post("curve")
    grower.block.searches[-1].wait(60)
    return grower.post("curve")


def test_it_counts_the_waiting_that_sorting_brings(grower):
    grower.post("blocks", demo=True)
    grower.type(work_limit="0.1")

    curve = whole_curve(grower)

    kg, seconds = curve["points"][6]
    grower.type(quota=f"{kg:.0f}kg")
    grower.run("plan")
    assert not curve["running"] and seconds > 900
    saved = grower.file("summary.json").json["not_sorting_saving_seconds"]
    assert seconds == pytest.approx(saved, rel=0.3)
    grower.type(trailers="")
    assert whole_curve(grower)["points"][6][1] < seconds / 3


def test_it_outlasts_a_new_quota_but_not_a_new_machine(grower, block):
    grower.upload(*block[:2])
    assert whole_curve(grower)["points"]
    first = grower.block.searches[-1]

    grower.type(quota="10%")
    grower.post("curve")
    assert grower.block.searches[-1] is first
    grower.type(hopper="300kg")
    grower.post("curve")
    assert grower.block.searches[-1] is not first


def test_it_gives_way_to_a_plan(grower, block, endless_search):
    grower.upload(*block)
    grower.post("plan")
    assert grower.post("curve") == {"running": True, "points": []}


def test_one_quality_has_no_curve(grower, block):
    grower.upload(block[0])
    assert grower.post("curve") == {"running": False, "points": []}
