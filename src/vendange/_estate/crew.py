"""Where an estate's jobs run, and what they leave on disk."""

import secrets
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from vendange._jobs.saved import Job, Outcome, run_jobs

OnOutcome = Callable[[Outcome, int, int], None]

_SHELVES = ".laid-out-"
# Those of another run are left by a kill, once they are so old.
_ABANDONED_SECONDS = 86_400


@dataclass(frozen=True, slots=True)
class Crew:
    """The workers of one run. `progress` gives the callback for each stage, by its name.

    Laid-out blocks wait in the `store` until the run ends. They are pickles, and a store may have
    come by mail, so their folder has a name that only this run knows.
    """

    store: Path
    scheduler: str | None = None
    count: int | None = None
    progress: Callable[[str], OnOutcome | None] = lambda _: None
    stop: threading.Event | None = None
    shelves: str = field(default_factory=lambda: _SHELVES + secrets.token_hex(8))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self.store.glob(f"{_SHELVES}*"):
            with suppress(OSError):
                age = time.time() - folder.stat().st_mtime
                if folder.name == self.shelves or age > _ABANDONED_SECONDS:
                    shutil.rmtree(folder)

    def run(self, stage: str, function: Callable[..., Any], jobs: Sequence[Job]) -> list[Outcome]:
        """The outcomes, in order."""
        shelves = self.store.absolute() / self.shelves
        return run_jobs(
            function,
            [replace(job, aids={"shelf": shelves / job.name}) for job in jobs],
            self.store,
            scheduler=self.scheduler,
            workers=self.count,
            on_outcome=self.progress(stage),
            stop=self.stop,
        )
