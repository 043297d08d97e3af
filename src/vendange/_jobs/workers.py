"""Where jobs run: in processes on this computer, or on a Dask scheduler's workers."""

import logging
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, as_completed, wait
from importlib import import_module
from typing import Any

import loky

from vendange._common.errors import InputError
from vendange._common.extras import require_extra

# Each call gives a value or an error. Each is known by a number, and is given back with it.
Calls = Mapping[int, Callable[[], tuple[Any, str | None]]]
Ended = Generator[tuple[int, Any, str | None], None, None]

_DIED = "Its worker died each time, perhaps for lack of memory."
_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.2

# loky replaces a worker that was idle or has grown, and no job is lost by that.
warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="loky")


def on_this_computer(calls: Calls, workers: int | None) -> Ended:
    """As they end. The processes stay for a few seconds, for any calls that follow."""
    size = min(workers or loky.cpu_count(), len(calls))
    waiting, suspects = deque(calls), []
    running: dict[Future[Any], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < size:
                index = waiting.popleft()
                running[_pool(size).submit(calls[index])] = index
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenExecutor):
                    suspects.append(running.pop(future))
                else:
                    value, error = future.result()
                    yield running.pop(future), value, error
    finally:
        if running:
            _pool(size).shutdown(kill_workers=True)
    # One dead worker ends every call that is running, so each is tried again alone.
    for index in suspects:
        alone = on_this_computer({index: calls[index]}, 1)
        yield from alone if size > 1 else [(index, None, _DIED)]


def _pool(size: int) -> Any:
    env = {"OPENBLAS_NUM_THREADS": "1"}
    return loky.get_reusable_executor(size, initializer=_serve, initargs=(os.getpid(),), env=env)


def _serve(parent: int) -> None:
    """Ctrl-C is for the parent to act on, and a worker does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_a_scheduler(calls: Calls, address: str) -> Ended:
    """The same, on Dask."""
    require_extra("cluster", "A scheduler")
    distributed: Any = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Give its address, such as "
            "tcp://127.0.0.1:8786, or leave it out to work on this machine."
        ) from error
    with client:
        if not client.nthreads():
            logging.getLogger("vendange").warning("Waiting for workers to join %s.", address)
        pool = client.get_executor(pure=False)
        running = {pool.submit(call): index for index, call in calls.items()}
        for future in as_completed(running):
            if future.cancelled():
                raise InputError(
                    f"The Dask scheduler at {address!r} went away. What had ended is saved: "
                    "run the same command again to go on."
                )
            failure = future.exception()
            fault = _DIED if isinstance(failure, distributed.KilledWorker) else repr(failure)
            value, fault = (None, fault) if failure else future.result()
            yield running.pop(future), value, fault
