from dataclasses import replace

from benchmarks.paper import report
from vendange._research.study import Case

BLOCK = Case("T-0", "enumeration", "optimal", "T", 11, 300, 0, 900, travel=100, seconds=1.0)


def test_the_rise_with_the_quota_is_given_with_and_without_the_rows():
    text = report([BLOCK, replace(BLOCK, name="T-100", quota=100, travel=300)])

    assert "| T | travel alone | – | – | – | – | +200.0% |" in text
    assert "| T | with the rows | – | – | – | – | +20.0% |" in text


def test_cp_variants_are_compared_on_their_search_alone():
    plain = replace(
        BLOCK, method="cp:V3", first_cost=150, first_nodes=20, nodes=1000, seconds=1.5,
        model_seconds=0.5,
    )  # fmt: skip

    text = report([plain, replace(plain, method="cp:V4", nodes=800, seconds=2.0)])

    assert "| V3 | 1/1 | 20 (20–20) | 50.0% | 5.0% |" in text
    assert "| T-0 | V3 to V4 | -20% | +50% |" in text
