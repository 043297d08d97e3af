import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from tests.brute_force import least_cost
from tests.processes import ends
from vendange import __version__, solve
from vendange._cli.app import main
from vendange._model.files import to_json
from vendange._research.families import square, triangle
from vendange._research.study import read_study

SAVED = Path(__file__).parents[1] / "saved" / "study-1.csv"


def study(words, *more):
    with pytest.raises(SystemExit) as ended:
        main(["study", *words.split(), *map(str, more)])
    return ended.value.code


@pytest.mark.slow
def test_a_folder_is_studied_on_a_scheduler_and_bad_cases_do_not_stop_it(
    scheduler, tmp_path, capsys
):
    blocks = {"T-5-200-70": triangle(5, 200, 70), "north": square(4, 100, 50)}
    for name, block in blocks.items():
        (tmp_path / f"{name}.json").write_text(to_json(block))
    (tmp_path / "torn.json").write_text("{")
    out, words = tmp_path / "out", f"--method enumeration,cp:V4 --scheduler {scheduler}"

    assert study(words, "--instances", tmp_path, "--out", out) == 0

    *solved, torn, _ = read_study(out / "results.csv")
    assert [(c.name, c.method, c.status, c.travel) for c in solved] == [
        (name, method, "optimal", least_cost(block))
        for name, block in blocks.items()
        for method in ("enumeration", "cp:V4")
    ]
    m1, m2, north, _ = solved
    assert m1.root_gap == pytest.approx((m1.travel - m1.root_bound) / m1.travel, abs=1e-5)
    assert m1.root_gap_with_rows == pytest.approx(
        m1.root_gap * m1.travel / (m1.travel + 500), abs=1e-5
    )
    assert m1.root_gap > 0 and 0 < m2.first_nodes <= m2.nodes
    assert (north.family, north.rows, north.capacity, north.quota) == ("other", 4, 100, 50)
    assert (torn.status, "not valid JSON" in torn.reason) == ("failed", True)
    printed = capsys.readouterr()
    assert (out / "tables.md").read_text().startswith(printed.out)
    assert all(title in printed.out for title in ("Table 3", "Table 4", "Table 5", "Failed"))
    assert "[4/4]" in printed.err


@pytest.mark.slow
def test_a_killed_study_leaves_no_process_and_goes_on_where_it_was(scheduler, tmp_path, capsys):
    words = "--family T --rows 20 --capacity 300 --quota 0,50,90 --method cp --time-limit 0.7"
    command = [sys.executable, "-m", "vendange", "study", *words.split(), "--workers", "1"]
    with subprocess.Popen([*command, "--out", tmp_path], stderr=subprocess.PIPE) as run:
        first = run.stderr.readline()
        cluster = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert first.startswith(b"[1/3] T-20-300-0 cp")
    assert len(cluster) >= 2 and all(map(ends, cluster))
    saved = {path: path.read_bytes() for path in tmp_path.glob("saved/*.json")}

    assert study(words, "--scheduler", scheduler, "--out", tmp_path) == 0

    assert f"{len(saved)} of 3 cases came from an earlier run" in capsys.readouterr().err
    assert all(path.read_bytes() == content for path, content in saved.items())
    assert [case.quota for case in read_study(tmp_path / "results.csv")] == [0, 50, 90]


def test_a_work_limit_repeats_a_study_which_says_how_it_was_run(scheduler, tmp_path, capsys):
    block = replace(triangle(30, 400, 90), trip_cost=1000)
    (tmp_path / "block.json").write_text(to_json(block))
    words = f"--method auto,heuristic --work-limit 0.01 --seed 3 --scheduler {scheduler}"

    assert study(words, "--instances", tmp_path, "--out", tmp_path / "out") == 0

    cases, printed = read_study(tmp_path / "out" / "results.csv"), capsys.readouterr().out
    for case, method in zip(cases, ("auto", "heuristic"), strict=True):
        again = solve(block, method, seed=3, work_limit=0.01)
        assert (case.cost, case.reason) == (again.travel + 1000 * len(again.trips), again.reason)
        assert (case.time_limit, case.work_limit, case.seed) == (None, 0.01, 3)
        assert case.version == __version__
        assert f"| other | {method} | 1/1 | 0/1 | {case.cost}.0 |" in printed
    assert "Table 3" not in printed


def test_saved_results_of_version_1_are_drawn_again(tmp_path, capsys):
    assert study("--results", SAVED, "--out", tmp_path) == 0

    printed = capsys.readouterr().out
    assert "Table 5: T and S, by `enumeration`" in printed
    assert re.search(r"\| T \| hybrid \| (\d+)/\1 \| \1/\1 \| [\d.]+ \| 0.00 ", printed)
    for number in (8, 9):
        assert (tmp_path / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("study/1", "study/2", "line 2 has the format"), (",T,", ",T,x", "for rows")],
)
def test_results_that_cannot_be_read_are_refused(old, new, message, tmp_path, capsys):
    path = Path(shutil.copy(SAVED, tmp_path))
    path.write_text(path.read_text().replace(old, new))

    assert study("--results", path, "--out", tmp_path) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method simplex", "no method 'simplex'"),
        ("--method cp:V9", "'V9' after a colon"),
        ("--method cp:cuts", "no option 'root_cuts'"),
        ("--time-limit 0", "above 0"),
        ("--work-limit 0", "work limit is 0.0"),
        ("--family large,T", "one set alone"),
        ("--rows 10 --instances .", "only one of"),
        ("--instances nowhere", "has no .json file"),
    ],
)
def test_bad_settings_are_refused_before_any_work(words, message, tmp_path, capsys):
    assert study(words, "--out", tmp_path) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
