"""Run many jobs on Dask, saving each result as it ends, so that a killed run can go on."""

import hashlib
import json
import logging
import pickle
import re
import secrets
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from vendange import __version__
from vendange._common import arguments
from vendange._common.errors import InputError, VendangeError
from vendange._common.extras import require_extra
from vendange._common.writing import write_file, write_files
from vendange._jobs.local_cluster import local_cluster

JOB_FORMAT = "vendange-job/1"

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5

_log = logging.getLogger("vendange")


@dataclass(frozen=True, slots=True)
class Job:
    """One call, ``work(**arguments)``.

    A saved result is reused only if the function, the name, the arguments, the content of
    `files` and vendange's version are all the same.
    """

    name: str
    arguments: Mapping[str, Any]
    files: Sequence[Path] = ()


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a job returned, as JSON data, or the `error` that ended it."""

    name: str
    value: Any = None
    error: str | None = None
    resumed: bool = False


def run_jobs(
    work: Callable[..., Any],
    jobs: Sequence[Job],
    store: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome, int, int], None] | None = None,
) -> list[Outcome]:
    """The outcome of each job, in order. A job that fails is recorded, and tried by the next run.

    Parameters
    ----------
    work
        A function that workers can import. It returns what `json` can write.
    store
        The folder of saved results. Only this process touches it.
    scheduler
        The address of a Dask scheduler. Without one, a cluster is started on this machine.
    workers
        The size of that local cluster; by default, a worker for each core.
    on_outcome
        Called with each outcome, how many there are so far, and how many there will be.
    """
    require_extra("cluster", "Running many blocks or instances")
    arguments.callback(on_outcome, "on_outcome")
    if scheduler is not None:
        arguments.one(scheduler, str, "scheduler", "an address such as tcp://127.0.0.1:8786")
    if workers is not None:
        workers = arguments.whole(workers, "The number of workers")
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(
            f"The number of workers is {workers}. Use 1 or more, and only without a scheduler, "
            "which brings its own."
        )
    paths = [store / _file_name(work, job) for job in jobs]
    outcomes: dict[int, Outcome] = {}

    def record(index: int, outcome: Outcome) -> None:
        outcomes[index] = outcome
        if on_outcome:
            on_outcome(outcome, len(outcomes), len(jobs))

    for index, path in enumerate(paths):
        if saved := _saved(path):
            record(index, saved)
    if waiting := {index: job for index, job in enumerate(jobs) if index not in outcomes}:
        # This also finds a folder that cannot be written, before any work is lost to it.
        note = {"README.txt": "Results saved for a rerun. Delete to start afresh.\n"}
        write_files(store, {} if (store / "README.txt").exists() else note)
        with (
            nullcontext(scheduler)
            if scheduler
            else local_cluster(workers, len(waiting)) as address,
            closing(_as_they_end(work, waiting, address)) as ended,
        ):
            for index, value, error in ended:
                name = jobs[index].name
                content = {"format": JOB_FORMAT, "name": name, "error": error, "value": value}
                write_file(paths[index], json.dumps(content) + "\n")
                record(index, Outcome(name, value, error))
    return [outcomes[index] for index in range(len(jobs))]


def _file_name(work: Callable[..., Any], job: Job) -> str:
    def plain(value: Any) -> Any:
        return value.to_dict() if hasattr(value, "to_dict") else pickle.dumps(value).hex()

    function, files = (work.__module__, work.__qualname__), [_digest(path) for path in job.files]
    settings = __version__, function, job.name, dict(job.arguments), files
    key = hashlib.sha256(json.dumps(settings, sort_keys=True, default=plain).encode())
    label = re.sub(r"[^A-Za-z0-9-]+", "_", job.name)[:60]
    return f"{label}-{key.hexdigest()[:20]}.json"


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None  # the job itself says what is wrong with the file


def _saved(path: Path) -> Outcome | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        content = json.loads(path.read_bytes())
        if content["format"] == JOB_FORMAT and content["error"] is None:
            return Outcome(content["name"], content["value"], resumed=True)
    return None


def _attempt(work: Callable[..., Any], given: Mapping[str, Any]) -> tuple[Any, str | None]:
    try:
        # Through JSON, so that a fresh result is the same as one read back.
        return json.loads(json.dumps(work(**given))), None
    except VendangeError as error:
        return None, str(error)
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


def _as_they_end(
    work: Callable[..., Any], jobs: Mapping[int, Job], address: str
) -> Generator[tuple[int, Any, str | None], None, None]:
    distributed: Any = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Give its address, such as "
            "tcp://127.0.0.1:8786, or leave it out to work on this machine."
        ) from error
    lost = InputError(
        f"The Dask scheduler at {address!r} went away. What had ended is saved: "
        "run the same command again to go on."
    )
    waiting, warned = deque(jobs), False
    running: dict[Any, int] = {}
    with client:
        while waiting or running:
            try:
                threads = sum(client.nthreads().values())
            except Exception as error:
                raise lost from error
            if not threads and not warned and len(waiting) == len(jobs):
                _log.warning("Waiting for workers to join the scheduler at %s.", address)
                warned = True
            # Dask blames a dead worker on every job that it held, so none is handed out early.
            while waiting and len(running) < max(threads, 1):
                index = waiting.popleft()
                # A partial hides the arguments from Dask, which would search them for its keys.
                call = partial(_attempt, work, jobs[index].arguments)
                running[client.submit(call, key=f"vendange-{secrets.token_hex(8)}")] = index
            with suppress(TimeoutError, CancelledError), client.as_current():
                distributed.wait(list(running), _POLL_SECONDS, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                try:
                    value, fault = future.result()
                except CancelledError as error:
                    raise lost from error
                except distributed.KilledWorker:
                    value, fault = None, "Its worker died each time, perhaps for lack of memory."
                except Exception as error:
                    value, fault = None, f"{type(error).__name__}: {error}"
                yield running.pop(future), value, fault
