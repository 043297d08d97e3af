"""Where jobs run: in processes on this computer, or on a Dask scheduler's workers."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Collection, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from importlib import import_module
from typing import Any

import loky

from vendange._common.errors import InputError
from vendange._common.extras import require_extra
from vendange._common.words.catalogue import Message, Text
from vendange._solvers._native import release_memory, share_memory

# Each call gives a value or an error. Each is known by a number, and is given back with it.
Calls = Mapping[int, Callable[[], tuple[Any, Text | None]]]
Ended = Generator[tuple[int, Any, Text | None], None, None]

_DIED = Message("worker_died")
_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.2

# loky replaces a worker that was idle or has grown, and no job is lost by that.
warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="loky")


# The processes are shared, so threads take turns: one that stops would kill the others' jobs.
_TURN = threading.RLock()


class StoppedError(Exception):
    """The jobs were asked to stop. Those that had ended are saved."""


def check_stop(stop: threading.Event | None) -> None:
    """Raise if it is set."""
    if stop and stop.is_set():
        raise StoppedError


def on_this_computer(calls: Calls, workers: int | None, stop: threading.Event | None) -> Ended:
    """As they end. The processes stay for a few seconds, for any calls that follow."""
    size = min(workers or loky.cpu_count(), len(calls))
    waiting, suspects = deque(calls), []
    running: dict[Future[Any], int] = {}
    while not _TURN.acquire(timeout=_WATCH_SECONDS):
        check_stop(stop)
    try:
        while waiting or running:
            while waiting and len(running) < size:
                index = waiting.popleft()
                running[_pool(size).submit(_tidily, calls[index])] = index
            for future in _done(running, stop):
                if isinstance(future.exception(), BrokenExecutor):
                    suspects.append(running.pop(future))
                else:
                    value, error = future.result()
                    yield running.pop(future), value, error
    finally:
        try:
            if running:
                _pool(size).shutdown(kill_workers=True)
        finally:
            _TURN.release()
    # One dead worker ends every call that is running, so each is tried again alone.
    for index in suspects:
        alone = on_this_computer({index: calls[index]}, 1, stop)
        yield from alone if size > 1 else [(index, None, _DIED)]


def _done(running: Collection[Future[Any]], stop: threading.Event | None) -> set[Future[Any]]:
    check_stop(stop)
    return wait(running, _WATCH_SECONDS, FIRST_COMPLETED).done


def _tidily(call: Callable[[], Any]) -> Any:
    """Python counts objects and not bytes, so dead cycles of arrays would pile up over the jobs."""
    try:
        return call()
    finally:
        gc.collect()
        if not gc.get_freeze_count():  # what the first job leaves is the libraries
            gc.freeze()
        release_memory()


def _pool(size: int) -> Any:
    env = {"OPENBLAS_NUM_THREADS": "1"}
    return loky.get_reusable_executor(size, initializer=_serve, initargs=(os.getpid(),), env=env)


def _serve(parent: int) -> None:
    """Ctrl-C is for the parent to act on, and a worker does not outlive it."""

    def watch() -> None:
        if sys.platform == "win32":  # there, an orphan keeps its parent's number
            multiprocessing.parent_process().join()
        else:
            while os.getppid() == parent:
                time.sleep(_WATCH_SECONDS)
        os._exit(0)

    share_memory()  # or a worker would grow from job to job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_a_scheduler(calls: Calls, address: str, stop: threading.Event | None) -> Ended:
    """The same, on Dask."""
    require_extra("cluster", "A scheduler")
    distributed: Any = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Message("no_scheduler", address=address, cause=error)) from error
    with client:
        if not client.nthreads():
            logging.getLogger("vendange").warning("Waiting for workers to join %s.", address)
        pool = client.get_executor(pure=False)
        running = {pool.submit(call): index for index, call in calls.items()}
        while running:
            for future in _done(running, stop):
                if future.cancelled():
                    raise InputError(Message("scheduler_gone", address=address))
                failure = future.exception()
                died = isinstance(failure, distributed.KilledWorker)
                fault = _DIED if died else repr(failure)
                value, fault = (None, fault) if failure else future.result()
                yield running.pop(future), value, fault
