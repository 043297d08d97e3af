"""Run many jobs at once, saving each result as it ends, so that a killed run can go on."""

import hashlib
import json
import pickle
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from vendange import __version__
from vendange._common import arguments
from vendange._common.errors import InputError, VendangeError
from vendange._common.words.catalogue import Message, Text, message_of
from vendange._common.writing import write_file, write_files
from vendange._jobs.workers import check_stop, on_a_scheduler, on_this_computer

JOB_FORMAT = "vendange-job/1"


@dataclass(frozen=True, slots=True)
class Job:
    """One call, ``work(**arguments, **aids)``.

    A saved result is reused only if the function, the name, the arguments, the content of
    `files` and vendange's version are all the same. The `aids` must not bear on it.
    """

    name: str
    arguments: Mapping[str, Any]
    files: Sequence[Path] = ()
    aids: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Outcome:
    """A job that has ended, and is saved in `file`, with `why` it failed if it did."""

    name: str
    file: Path
    why: Text | None = None
    resumed: bool = False

    @property
    def error(self) -> str | None:
        """Why it failed, in English."""
        return None if self.why is None else str(self.why)

    @property
    def value(self) -> Any:
        """What it returned, as JSON data. It is read each time, since there may be many."""
        return json.loads(self.file.read_bytes())["value"]


def run_jobs(
    work: Callable[..., Any],
    jobs: Sequence[Job],
    store: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome, int, int], None] | None = None,
    stop: threading.Event | None = None,
) -> list[Outcome]:
    """The outcome of each job, in order. A job that fails is recorded, and tried by the next run.

    Parameters
    ----------
    work
        A function that workers can import. It returns what `json` can write.
    store
        The folder of saved results. Only this process touches it.
    scheduler
        The address of a Dask scheduler. Without one, the jobs run on this computer.
    workers
        How many run at once here; by default, one for each core.
    on_outcome
        Called with each outcome, how many there are so far, and how many there will be.
    stop
        Once it is set, the jobs that are running are ended, and `StoppedError` is raised.
    """
    arguments.callback(on_outcome, "on_outcome")
    if scheduler is not None:
        arguments.one(scheduler, str, "scheduler", "an address such as tcp://127.0.0.1:8786")
    if workers is not None:
        workers = arguments.whole(workers, "The number of workers")
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(Message("workers_wrong", workers=workers))
    check_stop(stop)
    digest = cache(_digest)
    paths = [store / _file_name(work, job, [*map(digest, job.files)]) for job in jobs]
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
        calls = {index: partial(_attempt, work, job) for index, job in waiting.items()}
        ended = (
            on_a_scheduler(calls, scheduler, stop)
            if scheduler
            else on_this_computer(calls, workers, stop)
        )
        with closing(ended):
            for index, text, why in ended:
                write_file(paths[index], text or _text(jobs[index], None, why))
                record(index, Outcome(jobs[index].name, paths[index], why))
    return [outcomes[index] for index in range(len(jobs))]


def _file_name(work: Callable[..., Any], job: Job, files: Sequence[str | None]) -> str:
    def plain(value: Any) -> Any:
        return value.to_dict() if hasattr(value, "to_dict") else pickle.dumps(value).hex()

    function = work.__module__, work.__qualname__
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
            return Outcome(content["name"], path, resumed=True)
    return None


def _attempt(work: Callable[..., Any], job: Job) -> tuple[str | None, Text | None]:
    """The text of the job's file, or why there is none."""
    try:
        return _text(job, work(**job.arguments, **job.aids)), None
    except VendangeError as error:
        return None, message_of(error)
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


def _text(job: Job, value: Any, why: Text | None = None) -> str:
    error = None if why is None else str(why)
    return json.dumps({"format": JOB_FORMAT, "name": job.name, "error": error, "value": value})
