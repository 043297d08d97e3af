"""A Dask cluster on this machine, on loopback only and with no dashboard.

It lives in a child process. Dask starts its workers by importing the main script again, so a
cluster in the caller's process would fail in any script without a `__main__` guard.
"""

import asyncio
import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from vendange._common.children import child_process, pipe_to_parent
from vendange._common.errors import InternalError

_LOOPBACK = "127.0.0.1"
_CLOSING_SECONDS = 10
_JOB_SECONDS = 0.6


@contextmanager
def local_cluster(workers: int | None, jobs: int) -> Iterator[str]:
    """The address of a new scheduler with `workers` (or one a core), but no more than `jobs`."""
    with child_process(__name__, str(workers or 0), str(jobs), grace=_CLOSING_SECONDS) as child:
        assert child.stdout
        import_module("distributed")  # while the child does the same
        if not (address := child.stdout.readline().decode().strip()):
            raise InternalError("the local Dask cluster did not start.")
        yield address


def _serve(workers: int, jobs: int) -> None:
    import dask.config
    import dask.system

    parent = pipe_to_parent()
    distributed: Any = import_module("distributed")
    settings = {
        "distributed.scheduler.allowed-failures": 1,
        # A paused worker holds no data that it could spill, and so would never go on.
        "distributed.worker.memory.pause": False,
        "distributed.worker.profile.enabled": False,
    }
    with (
        dask.config.set(settings),
        tempfile.TemporaryDirectory(prefix="vendange-", ignore_cleanup_errors=True) as scratch,
        dask.config.set({"temporary-directory": scratch}),
        distributed.LocalCluster(
            n_workers=min(workers or dask.system.CPU_COUNT, jobs),
            threads_per_worker=1,
            host=_LOOPBACK,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        print(cluster.scheduler_address, file=parent, flush=True)
        sys.stdin.read()
        cluster.sync(_end_workers, list(cluster.workers.values()))


async def _end_workers(nannies: list[Any]) -> None:
    """Nobody waits for their jobs any more, but Dask would give each several seconds."""
    await asyncio.gather(*(nanny.close(_JOB_SECONDS) for nanny in nannies), return_exceptions=True)


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
