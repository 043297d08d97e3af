"""The reference instances, judged by their own verifier."""

import json

import pytest

import vendange
from tests.shared import bench_script, needs_shared, reference_optima

pytestmark = [needs_shared, pytest.mark.slow, pytest.mark.unsanitized]


@pytest.mark.parametrize("rows", range(10, 15))
@pytest.mark.parametrize("family", "TSG")
def test_branch_and_price_proves_each_known_optimum(family, rows, tmp_path):
    optima = {n: t for n, t in reference_optima().items() if n.startswith(f"{family}-{rows}-")}
    assert optima
    for name, travel in optima.items():
        content = bench_script("instances")["build"](name)
        (tmp_path / "instance.json").write_text(json.dumps(content))
        result = vendange.solve(
            vendange.read_instance(tmp_path / "instance.json"), "branch-and-price"
        )
        assert (name, result.status, result.travel) == (name, "optimal", travel)
        assert bench_script("verify")["faults"](content, result.to_dict(), (travel, True)) == []


def test_no_bound_is_above_a_small_published_optimum_and_no_plan_below(tmp_path):
    small = [case for case in bench_script("published")["cases"]() if len(case[0]["rows"]) <= 31]
    proved = 0
    for content, optimum in small:
        (tmp_path / "instance.json").write_text(json.dumps(content))
        instance = vendange.read_instance(tmp_path / "instance.json")
        result = vendange.solve(instance, "branch-and-price", work_limit=0.4)
        assert result.lower_bound <= optimum <= result.travel, content["name"]
        proved += result.status == "optimal"
    assert 2 * proved > len(small)
