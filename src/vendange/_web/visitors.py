"""Who is here, each with a scratch folder that goes when they do."""

import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from vendange._common.words.catalogue import Message
from vendange._web import limits
from vendange._web.search import BackgroundSearch
from vendange._web.visit import Visit

_CLOSING_SECONDS = 1.5


class Refusal(Exception):
    """A request that is turned down with the status `code`, and why."""

    def __init__(self, code: HTTPStatus, why: Message) -> None:
        super().__init__(why)
        self.code, self.why = code, why


class Visitors:
    """Visits by their secret keys. No folder is named after a key, lest a message show it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="vendange-serve-")).resolve()
        self._visits: dict[str, Visit] = {}
        self._searches: list[BackgroundSearch] = []
        self._lock = threading.RLock()

    def admit(self) -> str:
        """The key of a new visit."""
        with self._lock:
            if len(self._visits) >= limits.MAX_VISITORS:
                self._make_room()
            key = secrets.token_urlsafe(24)
            self._visits[key] = Visit(self.folder / f"visit-{secrets.token_hex(8)}")
            return key

    def find(self, key: str) -> Visit:
        """The visit of that key, which has now been seen."""
        with self._lock:
            if key not in self._visits:
                raise Refusal(HTTPStatus.GONE, Message("visit_ended"))
            visit = self._visits[key]
            visit.last_seen = time.monotonic()
            return visit

    def start_search(self, visit: Visit, start: Callable[[], None]) -> None:
        """Call `start`, which gives `visit` a search, if there is room for another."""
        with self._lock:
            self._searches = [search for search in self._searches if search.running]
            if len(self._searches) >= limits.MAX_SEARCHES:
                raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, Message("computer_busy"))
            start()
            self._searches += filter(None, [visit.search])

    def has_room_for_a_curve(self) -> bool:
        """Whether the machine is quiet enough for work that nobody has asked for."""
        with self._lock:
            searches = [each for visit in self._visits.values() for each in visit.searches]
        return sum(each.running and not each.abandoned for each in searches) < limits.MAX_SEARCHES

    def dismiss(self, key: str) -> None:
        """End a visit, and delete its files."""
        with self._lock:
            visit = self._visits.pop(key, None)
        if visit:
            for search in visit.searches:
                search.abandon()
                search.wait(_CLOSING_SECONDS)
            shutil.rmtree(visit.folder, ignore_errors=True)

    def sweep(self) -> None:
        """Dismiss those who have long been away."""
        with self._lock:
            for key, visit in list(self._visits.items()):
                if time.monotonic() - visit.last_seen > limits.IDLE_SECONDS:
                    self.dismiss(key)

    def close(self) -> bool:
        """Stop every search and delete every file. False if a search has not yet ended."""
        deadline = time.monotonic() + _CLOSING_SECONDS
        with self._lock:
            self._searches += (each for visit in self._visits.values() for each in visit.searches)
            self._visits.clear()
            for search in self._searches:
                search.abandon()
            for search in self._searches:
                search.wait(deadline - time.monotonic())
            shutil.rmtree(self.folder, ignore_errors=True)
            return not any(search.running for search in self._searches)

    def _make_room(self) -> None:
        now = time.monotonic()
        spare = [
            (visit.planned is not None, visit.last_seen, key)
            for key, visit in self._visits.items()
            if not visit.is_searching
            and (not visit.uploads.changes or now - visit.last_seen > limits.GIVE_WAY_SECONDS)
        ]
        if not spare:
            raise Refusal(
                HTTPStatus.SERVICE_UNAVAILABLE,
                Message("too_many_visitors", limit=limits.MAX_VISITORS),
            )
        self.dismiss(min(spare)[-1])
