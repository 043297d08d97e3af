import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import count, islice, product
from pathlib import Path

import pytest

from tests.brute_force import front, least_cost, random_instance
from vendange import InputError, check, lay_out
from vendange._common.quantities import Quota
from vendange._estate.curves import curve_of
from vendange._estate.file import read_sources
from vendange._estate.shares import EstateBlock, prices_for, share_quota
from vendange._estate.sources import folder_names
from vendange._estate.work import price_block, survey
from vendange._model.files import to_json
from vendange._research.blocks import lifelike_block
from vendange._research.families import triangle
from vendange._solvers.tuning import Sharing
from vendange._solving.tradeoff.curve import bound_at

SAVED = Path(__file__).parents[1] / "saved" / "estate-1.toml"


def traced(folder, instances, **settings):
    blocks = []
    for number, instance in enumerate(instances):
        path = folder / f"{number}.json"
        path.write_text(to_json(instance))
        curve = json.loads(json.dumps(survey(str(path), settings)))
        blocks.append(EstateBlock(path.stem, path, curve_of(curve)))
    return blocks


def awkward_estate(seed, lot=0):
    """Three blocks in different units, a margin, a quota, and the least cost by brute force."""
    rng, margin, least_time = random.Random(seed), [0, 0.15][seed % 2], seed % 3 == 0
    made = (
        replace(
            random_instance(
                100 * seed + i, rng.randint(2, 4), one_way=i % 2, drive_back=i % 3,
                bins=rng.choice([1, 1, 2]), trip_cost=least_time,
            ),
            kg_per_unit=rng.choice([1, 0.1, 2.5]),
            metres_per_unit=rng.choice([1, 0.3048]),
        )
        for i in count()
    )  # fmt: skip
    instances = list(islice((each for each in made if front(each, margin)), 3))
    keep, pace = 1 - Fraction(str(margin)), Fraction(3, 5) if least_time else 1
    fronts = [
        [
            (a * keep * Fraction(str(b.kg_per_unit)), c * pace * Fraction(str(b.metres_per_unit)))
            for a, c in front(b, margin)
        ]
        for b in instances
    ]
    if lot:
        fronts = [[(0, own[0][1]), *(point for point in own if point[0] >= lot)] for own in fronts]
    totals = [tuple(map(sum, zip(*choice, strict=True))) for choice in product(*fronts)]
    kg = max(rng.choice(totals)[0] + rng.choice([0, 0, 1]), Fraction(lot))
    least = min((cost for a, cost in totals if a >= kg), default=None)
    return instances, float(margin), Quota(kilograms=kg), least and float(least)


@pytest.mark.parametrize("seed", range(18))
def test_an_estate_agrees_with_brute_force(seed, tmp_path):
    instances, margin, quota, least = awkward_estate(seed)

    estate = share_quota(traced(tmp_path, instances, margin=margin), quota)

    assert estate.status == ("infeasible" if least is None else "optimal")
    assert estate.cost == estate.lower_bound == least
    for instance, block in zip(instances, estate.blocks, strict=True):
        if least is not None:
            posed, result = replace(instance, min_a=block.quota), block.result
            assert check(posed, result).sound
            cost = result.travel + posed.trip_cost * len(result.trips)
            assert (result.status == "optimal") == (cost == least_cost(posed, margin))


@pytest.mark.parametrize("seed", range(12))
def test_the_least_travel_in_lots_agrees_with_brute_force(seed, tmp_path):
    instances, margin, quota, least = awkward_estate(seed, lot := 10 + 5 * seed)

    estate = share_quota(traced(tmp_path, instances, margin=margin), quota, lot)

    assert estate.cost == estate.lower_bound == least
    assert all(block.quota_kg == 0 or block.quota_kg >= lot for block in estate.blocks)


@pytest.mark.parametrize("seed", range(30, 42))
def test_the_bound_holds_when_the_curves_are_cut_short(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("vendange._solving.tradeoff.trace.whole_front", lambda problem, clock: None)
    instances, margin, quota, least = awkward_estate(seed)
    blocks = traced(tmp_path, instances, margin=margin, work_limit=0.015 * (seed - 30))

    estate = share_quota(blocks, quota)

    assert (estate.status == "infeasible") == (least is None)
    if least is not None:
        assert estate.lower_bound <= least <= estate.cost
        assert (estate.status == "optimal") == (estate.lower_bound == estate.cost)


def priced(estate, **limits):
    jobs = prices_for(estate)
    for block in estate.blocks:
        found = {}
        if block.id in jobs:
            found = price_block(str(block.source), limits, None, (1, 1), **jobs[block.id])
        yield replace(block, curve=replace(block.curve, **found))


@pytest.fixture
def as_large_blocks(monkeypatch):
    monkeypatch.setattr("vendange._solving.tradeoff.trace.whole_front", lambda problem, clock: None)
    monkeypatch.setattr("vendange._solvers.auto.SHARING", Sharing(outright_rows=0))
    monkeypatch.setattr("vendange._estate.work._WHOLE_CURVE_ROWS", 0)


@pytest.mark.usefixtures("as_large_blocks")
def test_lines_lie_under_the_curves_and_raise_the_bound(tmp_path):
    raised = sloping = 0
    for seed in range(50, 68):
        instances, margin, quota, least = awkward_estate(seed)
        first = share_quota(traced(tmp_path, instances, margin=margin, work_limit=0.02), quota)

        estate = share_quota(list(priced(first, margin=margin, work_limit=5)), quota)

        if least is None:
            assert estate.status == "infeasible"
            continue
        assert first.lower_bound <= estate.lower_bound <= least <= estate.cost <= first.cost
        raised += estate.lower_bound > first.lower_bound
        for instance, block in zip(instances, estate.blocks, strict=True):
            assert check(replace(instance, min_a=block.quota), block.result).sound
            points, (low, high) = front(instance, margin), block.curve.line or (0, 0)
            most = max(points[-1][0], 1)
            assert all(cost >= low + Fraction(high - low, most) * a for a, cost in points)
            assert all(cost >= bound_at(block.curve.bounds, a) for a, cost in points)
            sloping += high > low
    assert raised > 9 and sloping > 9


def test_one_price_bounds_larger_blocks_more_closely_than_their_steps(tmp_path):
    instances = [lay_out(lifelike_block(22, seed)).instance("0%") for seed in range(2)]
    quota = Quota.parse("90%")
    first = share_quota(traced(tmp_path, instances, work_limit=0.5), quota)

    estate = share_quota(list(priced(first, work_limit=2)), quota)

    assert not prices_for(estate)
    assert estate.lower_bound > 0.97 * estate.cost > first.lower_bound


def test_a_share_is_of_the_most_a_of_all_the_blocks(tmp_path):
    instances = [triangle(4, 200, 0), replace(triangle(5, 200, 0), kg_per_unit=2)]

    estate = share_quota(traced(tmp_path, instances), Quota.parse("100%"))

    assert estate.quota_kg == instances[0].most_a + 2 * instances[1].most_a
    assert [block.quota for block in estate.blocks] == [each.most_a for each in instances]


def test_nothing_is_proved_of_an_estate_with_a_block_left_out(tmp_path):
    blocks = [EstateBlock("torn", Path("torn.json"), why="torn")]
    assert share_quota(blocks, Quota.parse("50%")).status == "unknown"
    blocks += traced(tmp_path, [triangle(4, 200, 0)])

    assert share_quota(blocks, Quota.parse("50%")).status == "feasible"
    assert share_quota(blocks, Quota.parse("9t")).status == "unknown"


def test_least_time_gives_an_instance_the_usual_stop(tmp_path):
    (block,) = traced(tmp_path, [triangle(3, 200, 0)], objective="time")

    assert block.curve.trip_cost == 150  # 90 s at 6 km/h


def test_each_block_gets_a_safe_folder_of_its_own():
    paths = [
        "a/north/block.toml",
        "a/south/block.toml",
        "<Côte>.json",
        "x.json",
        "X.toml",
        "..json",
        "CON.json",
        "nul .json",
        "Pré..toml",
    ]

    names = folder_names([Path(path) for path in paths])

    assert names == [
        "north-block",
        "south-block",
        "Côte",
        "x",
        "X-2",
        "block",
        "_CON",
        "_nul",
        "Pré",
    ]
    with pytest.raises(InputError, match="listed twice"):
        folder_names([Path("x.json"), Path("a/../x.json")])


def test_an_estate_file_of_version_1_opens():
    blocks, settings = read_sources([SAVED])

    assert blocks == [SAVED.parent / "north/block.toml", SAVED.parent / "south.json"]
    assert settings == {"name": "Clos du Nord", "quota": "9t", "margin": "10%", "time_limit": 5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("blocks = []", "List a farm"),
        ('blocks = "a.json"', "List a farm"),
        ('blocks = ["a.json"]\nhoper = "1t"', "Did you mean hopper"),
        ('blocks = ["a.json"]\nrows = "b.json"', "each block’s own"),
        ('blocks = ["a.json"]\nquota = 60', "not an amount with a unit"),
        ('format = "vendange-estate/2"', "Upgrade vendange"),
        ("blocks = [", "not valid TOML"),
    ],
)
def test_a_bad_estate_file_is_named_with_the_remedy(text, message, tmp_path):
    (path := tmp_path / "estate.toml").write_text(text, encoding="utf-8-sig")

    with pytest.raises(InputError, match=f"estate.toml: .*{message}"):
        read_sources([path])
