"""The one writer of a plan's folder. Commands, estates, the page and Python all come through it."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import count
from os.path import lexists
from pathlib import Path

from filelock import FileLock

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message
from vendange._common.writing import (
    put_right,
    refuse_locked,
    refuse_overwrite,
    unwritable,
    writable_folder,
    write_files,
)
from vendange._outputs.files import PLAN_FILE, REPORT_FILE, output_names
from vendange._outputs.timetable import LOADS_FILE
from vendange._store.contents import Contents
from vendange._store.listing import listing_of
from vendange._store.names import (
    BLOCK_FILE,
    DRAFTS,
    EARLIER,
    LOCK_FILE,
    OWN_PLAN_FILE,
    RECORD_FILE,
    REPLAN_FILE,
    RUN_FILE,
    UNDRIVABLE_FILE,
    replan_folders,
)
from vendange._store.project import Project
from vendange._store.record import Record, digest, read_record

# What a plan is, as against how it is worded.
_THE_PLAN = re.compile(r".*\.(geo)?json")


class PlanFolder:
    """A folder that holds a plan, or is to. Nothing is touched until it is `held`."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def check(self, project: Project, inputs: Iterable[Path] = ()) -> "PlanFolder":
        """Raise now, before any search, for what would keep `project`'s plan from being written."""
        names = [*output_names(project.exports, project.machines), RUN_FILE, BLOCK_FILE]
        names += [OWN_PLAN_FILE] * bool(project.own_plan) + [LOADS_FILE] * bool(project.trailers)
        return self.check_for(names, [*inputs, *replace(project, own_plan=None).inputs()])

    def check_for(self, names: Iterable[str], inputs: Iterable[Path] = ()) -> "PlanFolder":
        """The same, for any files."""
        writable_folder(self.path)
        self.put_right()
        names, own = list(names), self._record().files
        refuse_overwrite([self.path / name for name in names], inputs)
        self._refuse_foreign(names, own)
        refuse_locked(self.path / name for name in (*names, *own))
        return self

    @contextmanager
    def held(self) -> Iterator[list[str]]:
        """Wait to be the folder's only writer, and undo what a kill left half done.

        Gives the names of the files that this brought back.
        """
        with ExitStack() as lock:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                lock.enter_context(FileLock(self.path / LOCK_FILE))
                restored = put_right(self.path / DRAFTS)
            except OSError as error:
                raise unwritable(Path(error.filename or self.path), error) from error
            yield restored

    def put_right(self) -> None:
        """Make the folder fit to read, if somebody is writing it or was killed in doing so."""
        if lexists(self.path / DRAFTS):
            with self.held():
                pass

    def write(
        self, files: Mapping[str, bytes], moves: Mapping[str, str | None] | None = None
    ) -> None:
        """Change the folder, all together or not at all. It must be `held`."""
        write_files(self.path, files, moves, DRAFTS)

    def migrate(self) -> None:
        """Add what an earlier release did not keep. The folder must be `held`."""
        if is_file(self.path / RUN_FILE) and is_file(self.path / PLAN_FILE):
            # Only now, as it loads all that a replan needs.
            from vendange._store.migration import missing_files

            if files := missing_files(self.path):
                self.write(files)

    def keep(self, contents: Contents) -> tuple[bool, list[Message]]:
        """Make `contents` the plan in hand, and set the old one aside.

        Returns whether they were written, and any warnings. They are not if they hold no plan,
        and the folder does.
        """
        with self.held():
            if self._record().has_plan and not contents.record.has_plan:
                return False, [self._show_where(contents)]
            with suppress(InputError):  # what cannot be opened is still set aside, as it is
                self.migrate()
            old, new = self._record(), contents.record.listing(contents.files)
            self._refuse_foreign(contents.files, old.files)
            there = [name for name in old.files if is_file(self.path / name)]
            earlier = {name: read_bytes(self.path / name) for name in there}
            is_edited = any(digest(earlier[name]) != old.files[name] for name in there)
            replans = [folder.name for folder in replan_folders(self.path)]
            files = dict(contents.files)
            moves: dict[str, str | None] = dict.fromkeys(
                name for name in there if name not in files
            )
            warnings = []
            if _plan_in(old) == _plan_in(new) and not (replans or is_edited):
                # A program may add exports to a folder one call at a time.
                new, moves = replace(new, files={**old.files, **new.files}), {}
            elif old.has_plan or replans or is_edited:
                place = self.free_place(EARLIER)
                if is_file(self.path / RECORD_FILE):
                    earlier[RECORD_FILE] = read_bytes(self.path / RECORD_FILE)
                # They are copied, so that the folder is at no moment without its plan's files.
                files = {f"{place}/{name}": data for name, data in earlier.items()} | files
                moves |= {name: f"{place}/{name}" for name in replans}
                key = "set_aside_with_replans" if replans else "set_aside"
                warnings = [Message(key, folder=self.path, names=replans, place=place)]
            files[RECORD_FILE] = new.to_json()
            # A program that waits for this file then finds all the others new.
            files |= {PLAN_FILE: files.pop(PLAN_FILE)} if PLAN_FILE in files else {}
            self.write(files, moves)
        return True, warnings

    def bring_back(self, place: str) -> None:
        """Make the plan that was set aside in `place` the one in hand, and set that one aside."""
        with self.held():
            here, there = (
                [*PlanFolder(folder).own_files(), *(each.name for each in replan_folders(folder))]
                for folder in (self.path, self.path / place)
            )
            self._refuse_foreign(there, here)
            away = self.free_place(EARLIER)
            moves = {name: f"{away}/{name}" for name in here}
            self.write({}, moves | {f"{place}/{name}": name for name in there})

    def free_place(self, word: str) -> str:
        """The name for one more folder of things that are set aside."""
        return next(p for n in count(1) if not lexists(self.path / (p := f"{word}-{n}")))

    def own_files(self) -> list[str]:
        """The names of the files here that vendange wrote for the plan."""
        names = dict.fromkeys([*self._record().files, REPLAN_FILE, RECORD_FILE])
        return [name for name in names if is_file(self.path / name)]

    def add(self, sheet: Path, files: Mapping[str, bytes]) -> None:
        """Write more of the plan that is in `sheet`, here or in a replan. It must be `held`."""
        record = read_record(sheet)
        for name, content in files.items():
            found = digest(read_bytes(sheet / name)) if is_file(sheet / name) else None
            if lexists(sheet / name) and found not in (record.files.get(name, ""), digest(content)):
                raise InputError(Message("not_our_file", path=sheet / name))
        files = {**files, RECORD_FILE: record.listing(files).to_json()}
        inside = sheet.relative_to(self.path)
        self.write({(inside / name).as_posix(): content for name, content in files.items()})

    def _show_where(self, contents: Contents) -> Message:
        """Beside the plan in hand, the report on one that cannot be driven."""
        if not contents.trespasses:
            return Message("plan_in_hand_stays", folder=self.path)
        self.migrate()
        self.add(self.path, {UNDRIVABLE_FILE: contents.files[REPORT_FILE]})
        return Message("plan_in_hand_stays_beside", folder=self.path, file=UNDRIVABLE_FILE)

    def _record(self) -> Record:
        if lexists(self.path / RECORD_FILE):
            return read_record(self.path)
        return listing_of(self.path)

    def _refuse_foreign(self, names: Iterable[str], own: Collection[str]) -> None:
        for name in names:
            if lexists(self.path / name) and name not in own:
                raise InputError(Message("not_our_file", path=self.path / name))


def _plan_in(record: Record) -> dict[str, str]:
    return {name: found for name, found in record.files.items() if _THE_PLAN.fullmatch(name)}
