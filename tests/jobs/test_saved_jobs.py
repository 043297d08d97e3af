import gc
import json
import os
import subprocess
import sys
import threading
import time
import weakref
from pathlib import Path

import psutil
import pytest

from tests.processes import ends
from vendange import InputError
from vendange._jobs.saved import Job, run_jobs
from vendange._jobs.workers import StoppedError

LITTER = weakref.WeakSet()


def work(x, fate="live"):
    if fate == "die":
        os._exit(1)
    if fate == "refuse":
        raise InputError("block.toml: no rows.")
    return (12 // x,)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs")
    (folder / "rows").write_text("one")
    jobs = [
        Job("a/b", {"x": 4}, [folder / "rows"]),
        Job("zero", {"x": 0}),
        Job("deadly", {"x": 1, "fate": "die"}),
        Job("bad", {"x": 1, "fate": "refuse"}),
        Job("last", {"x": 1}),
    ]
    seen = []
    outcomes = run_jobs(
        work, jobs, folder / "store", workers=2, on_outcome=lambda o, *counts: seen.append(counts)
    )
    return folder, jobs, outcomes, seen


def test_failures_and_a_dead_worker_are_recorded_and_the_rest_go_on(first_run):
    folder, _, (good, zero, deadly, bad, last), seen = first_run

    assert (good.value, good.error, last.error) == ([3], None, None)
    assert zero.error.startswith("ZeroDivisionError")
    assert "worker died" in deadly.error
    assert bad.error == "block.toml: no rows."
    assert seen == [(done, 5) for done in range(1, 6)]
    saved = [json.loads(path.read_text()) for path in (folder / "store").glob("*.json")]
    assert sorted(s["name"] for s in saved if s["error"]) == ["bad", "deadly", "zero"]


def test_a_result_is_reused_only_for_the_same_arguments_and_files(first_run):
    folder, jobs, _, _ = first_run

    def reused(job):
        return run_jobs(work, [job], folder / "store")[0].resumed

    assert reused(jobs[0])
    assert not reused(jobs[1])
    assert not reused(Job("a/b", {"x": 6}, jobs[0].files))
    (folder / "rows").write_text("two")
    assert not reused(jobs[0])
    assert reused(jobs[-1])
    next((folder / "store").glob("last-*")).write_text('{"format": ')
    assert not reused(jobs[-1])


def test_workers_cannot_be_asked_of_a_scheduler():
    with pytest.raises(InputError, match="only without a scheduler"):
        run_jobs(work, [], Path("unused"), scheduler="tcp://127.0.0.1:1", workers=2)


def test_with_no_scheduler_dask_is_not_needed(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    assert run_jobs(work, [Job("one", {"x": 2})], tmp_path)[0].value == [6]
    with pytest.raises(InputError, match=r"vendange\[cluster\]"):
        run_jobs(work, [Job("two", {"x": 3})], tmp_path, scheduler="nowhere://")


class Cycle:
    def __init__(self):
        self.itself = self


def litter():
    """How many cycles of earlier jobs are still in memory."""
    left, cycle = len(LITTER), Cycle()
    LITTER.add(cycle)
    gc.collect()  # it is now as old as the arrays of a long search
    return left


def test_a_worker_keeps_nothing_of_a_job_that_has_ended(tmp_path):
    outcomes = run_jobs(litter, [Job(name, {}) for name in "abc"], tmp_path, workers=1)

    assert [outcome.value for outcome in outcomes] == [0, 0, 0]


def nap(seconds):
    time.sleep(seconds)


def test_a_stop_ends_a_running_job_and_spares_those_of_another_thread(tmp_path):
    stop, others = threading.Event(), []
    other = threading.Thread(
        target=lambda: others.extend(run_jobs(nap, [Job("c", {"seconds": 1})], tmp_path, workers=2))
    )

    def interfere(*_):
        other.start()
        threading.Timer(0.3, stop.set).start()

    jobs = [Job("a", {"seconds": 0}), Job("b", {"seconds": 60})]
    with pytest.raises(StoppedError):
        run_jobs(nap, jobs, tmp_path, workers=2, on_outcome=interfere, stop=stop)
    other.join()

    assert [outcome.error for outcome in others] == [None]
    assert sorted(path.name[0] for path in tmp_path.glob("*.json")) == ["a", "c"]


def test_a_worker_ends_when_its_parent_is_killed():
    script = """
import os, sys, time
from vendange._jobs.workers import _pool
worker = _pool(1).submit(os.getpid).result()
_pool(1).submit(time.sleep, 600)
print(worker, flush=True)
sys.stdin.read()
os._exit(9)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
    assert ends(worker, seconds=8)
