"""`vendange solve`."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.small_project import vendange
from vendange import Result, check, read_instance, read_plan, write_instance
from vendange._cli.progress import standing
from vendange._research.families import triangle
from vendange._solving import solve as planning

INSTANCE = Path(__file__).parents[1] / "saved" / "instance-1.json"


def test_the_plan_alone_goes_to_standard_output(capsys):
    assert vendange("solve", INSTANCE) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["travel"] == 124
    assert "proved best" in err
    assert "\x1b" not in err


def test_a_quota_out_of_reach_gives_3_and_says_what_can_be_had(tmp_path, capsys):
    write_instance(replace(read_instance(INSTANCE), min_a=111), tmp_path / "i.json")
    assert vendange("solve", tmp_path / "i.json", "--out", tmp_path / "plan.json") == 3
    assert "110" in capsys.readouterr().err
    assert read_plan(tmp_path / "plan.json").status == "infeasible"


def test_no_plan_in_time_gives_4(monkeypatch, capsys):
    monkeypatch.setattr(planning, "load_method", lambda *_: lambda search: None)
    assert vendange("solve", INSTANCE, "--time-limit", 0) == 4
    plan = json.loads(capsys.readouterr().out)
    assert (plan["status"], plan["travel"], plan["trips"]) == ("unknown", None, [])


def test_a_solver_s_fault_gives_1_and_no_plan(monkeypatch, capsys):
    monkeypatch.setattr(planning, "load_method", lambda *_: lambda search: 1 / 0)
    assert vendange("solve", INSTANCE) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith("Internal fault")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method best", "There is no method 'best'"),
        ("--time-limit -1", "The time limit is -1"),
        ("--margin 15", "Write it like 15%"),
        ("--variant V4", "has no option 'variant'"),
        ("--out i.json", "is an input"),
    ],
)
def test_bad_usage_gives_2(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("i.json").write_bytes(INSTANCE.read_bytes())
    assert vendange("solve", "i.json", *flags.split()) == 2
    assert message in capsys.readouterr().err
    assert Path("i.json").read_bytes() == INSTANCE.read_bytes()


@pytest.mark.parametrize(
    ("bound", "words"), [(None, "no bound"), (0, "no bound"), (75, "gap 25.00%")]
)
def test_a_gap_is_shown_only_with_a_bound(bound, words):
    assert standing(Result("feasible", (), 100, bound, 0)) == words


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    instance = triangle(301, 300, 70)
    write_instance(instance, tmp_path / "i.json")
    screen, terminal = pty.openpty()
    child = subprocess.Popen(
        [sys.executable, "-m", "vendange", "solve", "i.json", "--time-limit=600", "--out=p.json"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        # A shell that starts the tests in the background has them ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)

    def wait_for(text):
        shown = b""
        while text not in shown:
            assert select.select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 4096)

    try:
        wait_for(b"travel ")
        child.send_signal(signal.SIGINT)
        wait_for(b"Stopped on request")
        assert child.wait(60) == 0
    finally:
        child.kill()
        child.wait()
        os.close(screen)
    plan = read_plan(tmp_path / "p.json")
    assert plan.status == "feasible"
    assert check(instance, plan).sound
