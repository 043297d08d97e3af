"""A search that runs in the background while the page watches it."""

import logging
import threading
import time
from collections.abc import Callable

from vendange._common.errors import InputError, InternalError
from vendange._common.words.catalogue import Message, Text, message_of
from vendange._harvest.harvest import Harvest
from vendange._web.views import View, route_view, standing_view


def message_for(fault: Exception) -> Text:
    """What the command line would print."""
    if isinstance(fault, InputError):
        return message_of(fault)
    logging.getLogger(__name__).error("Internal fault", exc_info=fault)
    cause = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}."
    return Message("internal_fault", cause=cause)


class BackgroundSearch:
    """Runs `work`, which reports to `improved` and heeds `stop`.

    Attributes
    ----------
    stage
        What is being done, for the grower to read.
    outcome
        Why it has ended with no fresh sheet.
    abandoned
        Whether nobody waits for the result any more.
    """

    def __init__(
        self, work: Callable[["BackgroundSearch"], None], stage: Text, limit: float
    ) -> None:
        self.stage, self.limit = stage, limit
        self.stop = threading.Event()
        self.abandoned = False
        self.outcome: Text | None = None
        self._latest: tuple[int, Harvest] | None = None
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether it has yet to end."""
        return self._thread.is_alive()

    def improved(self, harvest: Harvest) -> None:
        """Keep the best so far. Plans are counted, so that each is sent to the page only once."""
        count, old = self._latest or (0, None)
        if harvest.result.trips:
            is_new = old is None or old.result.trips != harvest.result.trips
            self._latest = count + is_new, harvest

    def abandon(self) -> None:
        """Stop, and write nothing."""
        self.abandoned = True
        self.stop.set()

    def wait(self, seconds: float) -> None:
        """Wait for the end, but no longer than `seconds`."""
        self._thread.join(max(seconds, 0))

    def view(self, plans_seen: int) -> View:
        """How far it has come, with the lines of the best plan if the page has not got them."""
        view: View = {
            "running": self.running,
            "stage": self.stage,
            "seconds": time.monotonic() - self._began,
            "limit": self.limit,
        }
        if self._latest:
            count, harvest = self._latest
            view |= {"plans": count, "standing": standing_view(harvest)}
            if count != plans_seen:
                view["route"] = route_view(harvest)
        return view

    def _run(self, work: Callable[["BackgroundSearch"], None]) -> None:
        try:
            work(self)
        except Exception as fault:
            if not self.abandoned:
                self.outcome = message_for(fault)
