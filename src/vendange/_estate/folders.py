"""An estate's files: a folder for each block, drawn on the workers, and the summary."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, message_of
from vendange._estate import work
from vendange._estate.begun import Begun, begun_in
from vendange._estate.crew import Crew
from vendange._estate.file import EstateSettings
from vendange._estate.kept import unpacked
from vendange._estate.planner import plan_sources, sources_for
from vendange._estate.shares import Estate, EstateBlock
from vendange._estate.sources import Source
from vendange._estate.summary import Written, estate_json, estate_page
from vendange._jobs.saved import Job
from vendange._outputs.files import PLAN_FILE, REPORT_FILE
from vendange._outputs.timetable import when
from vendange._store.contents import Contents
from vendange._store.folder import PlanFolder
from vendange._store.names import ESTATE_BLOCKS, UNDRIVABLE_FILE, is_a_farm_on_page, replan_folders
from vendange._store.project import Project
from vendange._store.record import Record, record_from

SUMMARY_FILES = ("estate.json", "estate.html")
STORE = "saved"
DOUBTS = "doubts"


def plan_into(
    out: Path,
    paths: Sequence[Path],
    settings: EstateSettings,
    crew: Crew,
    inputs: Iterable[Path] = (),
) -> tuple[Estate, Written, list[Message]]:
    """Plan the blocks in some files, and write the estate's folder. Gives any warnings too."""
    sources = sources_for(paths, settings, crew.store)
    folder = _EstateFolder(out, sources, settings, inputs)
    estate = plan_sources(sources, settings, crew, folder.begun)
    return estate, *folder.write(estate, crew)


class _EstateFolder:
    """The folder of an estate's plan. It is checked on construction, before any search.

    `begun` has the blocks whose folders say that picking has begun.
    """

    def __init__(
        self,
        path: Path,
        sources: Sequence[Source],
        settings: EstateSettings,
        inputs: Iterable[Path],
    ) -> None:
        self.path, self._blocks, self._settings = path, path / ESTATE_BLOCKS, settings
        self._sources = {source.id: source for source in sources}
        inputs = {*inputs, *(file for source in sources for file in source.files)}
        self._summary = PlanFolder(path).check_for(SUMMARY_FILES, inputs)
        self._folders = {source.id: PlanFolder(self._blocks / source.id) for source in sources}
        self.begun: dict[str, Begun] = {}
        for source in sources:
            if begun := begun_in(self._folders[source.id].path, source):
                self.begun[source.id] = begun
            else:
                self._folders[source.id].check(source.project or Project(), inputs)

    def write(self, estate: Estate, crew: Crew) -> tuple[Written, list[Message]]:
        """Write each block's folder, and then the summary. Gives any warnings too."""
        written, warnings, set_aside = Written(), list[Message](), list[str]()
        starts: dict[str, float] = {}
        for stint in (stint for night in estate.nights for stint in night.stints):
            starts.setdefault(stint.block, stint.start)
        planned = (block for block in estate.blocks if block.curve and block.day)
        jobs = [self._drawing(block, starts[block.id]) for block in planned]
        for outcome in crew.run("reports", work.draw_block, jobs):
            try:
                if outcome.why is not None:
                    raise InputError(outcome.why)
                made = outcome.value
                files = {name: unpacked(text) for name, text in made["files"].items()}
                contents = Contents(
                    files, record_from(json.loads(made["record"])), trespasses=made["trespasses"]
                )
                is_kept, said = self._folders[outcome.name].keep(contents)
            except InputError as error:
                written.errors[outcome.name] = message_of(error)
                continue
            set_aside += [outcome.name for each in said if each.key.startswith("set_aside")]
            warnings += [each for each in said if not each.key.startswith("set_aside")]
            written.told[outcome.name] = made["told"]
            link = REPORT_FILE if REPORT_FILE in files else PLAN_FILE
            written.links[outcome.name] = link if is_kept else UNDRIVABLE_FILE
        if set_aside:
            warnings.append(Message("blocks_set_aside", names=set_aside))
        for name in self.begun:
            reports = (each / REPORT_FILE for each in replan_folders(self._folders[name].path)[-1:])
            latest = [
                f"{report.parent.name}/{REPORT_FILE}" for report in reports if report.exists()
            ]
            written.links[name] = [*latest, REPORT_FILE][0]
        if is_a_farm_on_page(self.path):  # its zip is passed on, so it holds no path of ours
            named = (replace(block, source=Path(block.source.name)) for block in estate.blocks)
            estate = replace(estate, blocks=tuple(named))
        texts = (make(estate, self._settings, written) for make in (estate_json, estate_page))
        files = {f: t.encode(errors="replace") for f, t in zip(SUMMARY_FILES, texts, strict=True)}
        # As messages, so that the page can tell them in any language.
        record = Record(has_plan=estate.cost is not None, sheet={DOUBTS: estate.remarks.warnings})
        warnings += self._summary.keep(Contents(files, record))[1]
        there = {plan.parent.name for plan in self._blocks.glob(f"*/{PLAN_FILE}")}
        if stale := sorted(there - {*written.links}):
            warnings.append(Message("stale_blocks", folder=self._blocks, names=stale))
        return written, warnings

    def _drawing(self, block: EstateBlock, after: float) -> Job:
        settings, kept = dict(block.settings), block.curve and block.curve.kept
        if kept and self._settings.start:
            settings["start"] = when(self._settings.start, after)
        return replace(self._sources[block.id], settings=settings).job(
            kept=kept,
            result=block.result,
            quota=block.quota,
            record=block.record,
            folder=str(self._folders[block.id].path.absolute()),
        )
