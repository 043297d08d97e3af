import json
import os
from pathlib import Path

import psutil
import pytest

from vendange import InputError
from vendange._jobs.cluster import Job, run_jobs


def work(x, fate="live"):
    if fate == "die":
        os._exit(1)
    if fate == "refuse":
        raise InputError("block.toml: no rows.")
    if fate == "look":
        family = [psutil.Process(), psutil.Process().parent()]
        sockets = [s for process in family for s in process.net_connections()]
        return sorted({s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN})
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
        Job("sockets", {"x": 1, "fate": "look"}),
    ]
    seen = []
    before = set(psutil.Process().children(recursive=True))
    outcomes = run_jobs(
        work, jobs, folder / "store", workers=1, on_outcome=lambda o, *counts: seen.append(counts)
    )
    assert set(psutil.Process().children(recursive=True)) <= before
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


def test_the_local_cluster_listens_on_loopback_only(first_run):
    assert first_run[2][-1].value == ["127.0.0.1"]


def test_a_result_is_reused_only_for_the_same_arguments_and_files(first_run):
    folder, jobs, _, _ = first_run

    def reused(job):
        # An address that cannot be parsed stops any run that needs a cluster.
        try:
            return run_jobs(work, [job], folder / "store", scheduler="nowhere://")[0].resumed
        except InputError as error:
            assert "No Dask scheduler answers" in str(error)
            return False

    assert reused(jobs[0])
    assert not reused(jobs[1])
    assert not reused(Job("a/b", {"x": 6}, jobs[0].files))
    (folder / "rows").write_text("two")
    assert not reused(jobs[0])
    assert reused(jobs[-1])
    next((folder / "store").glob("sockets-*")).write_text('{"format": ')
    assert not reused(jobs[-1])


def test_workers_cannot_be_asked_of_a_scheduler():
    with pytest.raises(InputError, match="only without a scheduler"):
        run_jobs(work, [], Path("unused"), scheduler="tcp://127.0.0.1:1", workers=2)
