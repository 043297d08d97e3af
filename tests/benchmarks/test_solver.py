from dataclasses import replace

import pytest

from benchmarks.solver import vrpsolver
from benchmarks.solver.__main__ import main
from benchmarks.solver.measure import AUTO, CP_SAT, PYVRP, RUN_FORMAT, VRPSOLVER, Run
from benchmarks.solver.targets import LINES, faults, targets_table
from vendange._model.files import to_json
from vendange._research.families import triangle
from vendange._research.records import from_csv

PROVED = Run("block", AUTO, status="optimal", time_limit=60, seconds=0.05, travel=100, bound=100)
OPEN = replace(PROVED, status="feasible", seconds=60, bound=98, travel_10s=101, bound_10s=99)


def holds(line, *runs):
    table = targets_table([replace(run, line=line) for run in runs]).splitlines()
    return table[2 + list(LINES).index(line)].split("|")[-2].strip()


@pytest.mark.parametrize(
    ("line", "runs", "verdict"),
    [
        ("paper-size", [PROVED], "yes"),
        ("paper-size", [replace(PROVED, seconds=0.2)], "no"),
        ("paper-size", [replace(PROVED, fault="overflow")], "no"),
        ("paper-size", [replace(OPEN, time_limit=1)], "open"),
        ("cp-sat", [PROVED, replace(PROVED, solver=CP_SAT, seconds=6)], "yes"),
        ("cp-sat", [replace(PROVED, seconds=1), replace(PROVED, solver=CP_SAT, seconds=6)], "no"),
        ("cp-sat", [replace(PROVED, seconds=1), replace(OPEN, solver=CP_SAT)], "open"),
        ("large-proved", [PROVED, OPEN], "no"),
        ("large-10s", [replace(OPEN, reference=101)], "yes"),
        ("large-10s", [replace(OPEN, reference=100)], "no"),
        ("large-10s", [OPEN], "open"),
        ("large-60s", [OPEN], "no"),
        ("real", [PROVED, replace(OPEN, name="other", bound=99)], "yes"),
        ("real", [replace(OPEN, bound=99)], "no"),
        ("real-10s", [replace(OPEN, travel_10s=100, reference=100)], "yes"),
        ("real-10s", [replace(OPEN, bound_10s=101, reference=100)], "no"),
        ("real-10s", [replace(OPEN, reference=101)], "no"),
        ("vrpsolver", [OPEN, replace(OPEN, solver=VRPSOLVER, travel=None, bound=96)], "yes"),
        ("vrpsolver", [OPEN, replace(OPEN, solver=VRPSOLVER, travel=None, bound=98)], "no"),
        ("pyvrp", [replace(OPEN, travel_1s=100), replace(OPEN, solver=PYVRP)], "yes"),
        ("pyvrp", [replace(OPEN, travel_1s=101), replace(OPEN, solver=PYVRP)], "no"),
        ("memory", [replace(OPEN, peak_mb=1200)], "no"),
    ],
)
def test_a_target_holds_only_if_the_runs_show_it(line, runs, verdict):
    assert holds(line, *runs) == verdict


def test_a_bound_above_any_known_plan_is_a_fault():
    assert not faults([replace(PROVED, reference=101, reference_kind="best known"), OPEN])
    assert faults([replace(PROVED, reference=99, reference_kind="best known")])
    assert faults([replace(PROVED, reference=101, reference_kind="optimum")])
    assert faults([PROVED, replace(OPEN, solver=PYVRP, travel=99, bound=None)])


def test_lines_run_apart_add_up_and_a_wrong_reference_fails_the_run(tmp_path, capsys):
    for rows in (10, 30):
        (tmp_path / f"T-{rows}.json").write_text(to_json(triangle(rows, 100, 0)))
    (tmp_path / "reference.csv").write_text("name,travel,kind\nT-30,1000000,optimum\n")
    words = ["--instances", str(tmp_path), "--out", str(tmp_path / "out"), "--time-limit", "0.2"]

    assert main([*words, "--lines", "paper-size", "cp-sat"]) == 0
    reference = ["--reference", str(tmp_path / "reference.csv")]
    assert main([*words, *reference, "--lines", "large-10s", "large-60s"]) == 1

    runs = from_csv(Run, tmp_path / "out" / "results.csv", RUN_FORMAT)
    assert [(run.line, run.solver) for run in runs] == [
        ("paper-size", AUTO), ("cp-sat", AUTO), ("cp-sat", CP_SAT),
        ("large-60s", AUTO), ("large-10s", AUTO),
    ]  # fmt: skip
    assert runs[-1].seconds == runs[-2].seconds and runs[-1].peak_mb > 10
    assert "Fault: T-30: the reference has a bound" in capsys.readouterr().out
    assert (tmp_path / "out" / "proved.png").is_file()


@pytest.mark.parametrize("installed", sorted({False, vrpsolver.is_installed()}))
def test_vrpsolver_confirms_our_optimum_or_is_passed_over(installed, tmp_path, monkeypatch):
    monkeypatch.setattr(vrpsolver, "is_installed", lambda: installed)
    (tmp_path / "T-8.json").write_text(to_json(triangle(8, 200, 0)))
    out = tmp_path / "out"

    assert main(["--real", str(tmp_path), "--out", str(out), "--lines", "vrpsolver"]) == 0

    said = "VRPSolver proves 1" if installed else "on each | not measured"
    assert said in (out / "targets.md").read_text()
