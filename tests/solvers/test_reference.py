"""The reference instances, judged by their own verifier."""

import json

import pytest

import vendange
from tests.shared import bench_script, needs_shared, reference_optima

pytestmark = [needs_shared, pytest.mark.slow]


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
