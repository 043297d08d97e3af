from dataclasses import replace

from vendange._research.records import from_csv, to_csv
from vendange._research.study import Case
from vendange._research.tables import study_tables

PROVED = Case(
    "T-11-300-0", "enumeration", "optimal", "T", 11, 300, 0,
    seconds=1.0, root_gap=0.5, root_gap_with_rows=0.05,
)  # fmt: skip


def test_table_5_has_means_over_the_quotas_with_the_families_side_by_side():
    cases = [
        PROVED,
        replace(
            PROVED, status="feasible", quota=90, seconds=4.0, root_gap=0.2, root_gap_with_rows=0.03
        ),
        replace(PROVED, family="S", rows=9),
    ]

    lines = study_tables(cases).splitlines()

    assert lines[4:6] == [
        "| 9 | 300 | – | – | – | – | 1/1 | 1.00 | 50.00 | 5.00 |",
        "| 11 | 300 | 1/2 | 2.50 | 35.00 | 4.00 | – | – | – | – |",
    ]


def test_methods_are_compared_by_cost_and_gap():
    def case(name, method, travel, bound, stops=0):
        cost = None if travel is None else travel + stops
        return Case(
            name, method, "feasible", travel=travel, lower_bound=bound, cost=cost, seconds=1
        )

    lines = study_tables(
        [
            case("north", "auto", 80, 70, stops=20),
            case("north", "heuristic", 90, None, stops=30),
            case("south", "auto", 200, 200),
            case("south", "heuristic", None, None),
        ]
    ).splitlines()

    assert lines[4:6] == [
        "| other | auto | 2/2 | 0/2 | 100.0 | 0.00 | 0.00 | 5.00 | 5.00 | 1.00 |",
        "| other | heuristic | 1/2 | 0/2 | 120.0 | 20.00 | 20.00 | – | 25.00 | 1.00 |",
    ]


def test_a_failed_case_is_listed_and_left_out_of_the_means():
    failed = replace(PROVED, status="failed", seconds=99.0, reason="a | b\nc")

    text = study_tables([PROVED, failed])

    assert "| 11 | 300 | 1/1 | 1.00 |" in text
    assert "| T-11-300-0 | enumeration | a \\| b c |" in text


def test_cases_come_back_from_their_file_unchanged(tmp_path):
    cases = [PROVED, replace(PROVED, travel=0, reason='Row "é", twice.\nMend it.')]
    (tmp_path / "results.csv").write_text(to_csv(Case, cases, "test/1"), encoding="utf-8")

    assert from_csv(Case, tmp_path / "results.csv", "test/1") == cases
