"""Running a search so that Ctrl-C, a stop and progress reports all work while it does."""

import math
import threading
from collections.abc import Callable

from vendange._common.errors import InternalError, VendangeError
from vendange._solvers.search import Search

_POLL_SECONDS = 0.05


def watch(
    search: Search,
    run: Callable[[], None],
    report: Callable[[], None],
    stop: threading.Event | None,
) -> bool:
    """Run the method in a thread, which leaves this one free for Ctrl-C. True if interrupted."""
    faults: list[Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            if not search.proved:
                run()
        except Exception as fault:
            faults.append(fault)
        finally:
            done.set()

    interrupted, seen = False, (math.inf, search.bound)
    thread = threading.Thread(target=work, name="vendange-solve")
    thread.start()
    try:
        while not done.is_set():
            try:
                interrupted = interrupted or (stop is not None and stop.is_set())
                if interrupted:
                    search.clock.stop()
                if not done.wait(_POLL_SECONDS) and seen != (search.cost, search.bound):
                    seen = search.cost, search.bound
                    report()
            except KeyboardInterrupt:
                interrupted = True
    finally:
        if not done.is_set():
            search.clock.stop()
        thread.join()
    for fault in faults:
        if isinstance(fault, VendangeError):
            raise fault
        raise InternalError(f"the solver failed ({fault!r}).") from fault
    return interrupted
