"""An estate's files: a folder for each block, drawn on the workers, and the summary."""

import base64
import json
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, words
from vendange._common.writing import writable_folder
from vendange._estate.blocks import block_files, folder_names
from vendange._estate.shares import Estate, EstateBlock
from vendange._estate.summary import estate_json, estate_page
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import check_real_loads
from vendange._jobs.cluster import Outcome, run_jobs
from vendange._model.result import Result
from vendange._outputs.files import PLAN_FILE, REPORT_FILE, record_files
from vendange._store.contents import Contents, contents_of
from vendange._store.folder import PlanFolder
from vendange._store.project import Project
from vendange._store.record import Record, field_of, harvest_of_sheet, record_from
from vendange._store.sources import is_instance_file, open_source

SUMMARY_FILES = ("estate.json", "estate.html")


class EstateFolder:
    """The folder of an estate's plan, checked on construction, before any search.

    `choices` may hold `export`, `language` and `paper`, in place of each project's own. Once it is
    written, `undrivable` has the blocks whose plans cannot be driven.
    """

    def __init__(
        self,
        path: Path,
        blocks: Sequence[Path],
        choices: Mapping[str, Any],
        inputs: Iterable[Path] = (),
    ) -> None:
        self.path, self.store = writable_folder(path), path / "saved"
        self._choices = choices
        self.undrivable: list[str] = []
        self._inputs = [*inputs, *(file for block in blocks for file in block_files(block))]
        self._summary = PlanFolder(path).check_for(SUMMARY_FILES, self._inputs)
        outputs = Project.of(**choices)
        self._say = words(outputs.language)
        self._folders = {
            name: PlanFolder(path / "blocks" / name).check(outputs, self._inputs)
            for name in folder_names(blocks)
        }

    def write(
        self,
        estate: Estate,
        name: str = "",
        *,
        scheduler: str | None = None,
        workers: int | None = None,
        on_outcome: Callable[[Outcome, int, int], None] | None = None,
    ) -> tuple[dict[str, str], list[Message]]:
        """Write each block's folder, and then the summary. The rest is as for `plan_estate`.

        Returns the error of each block that was not written, and any warnings.
        """
        errors: dict[str, str] = {}
        warnings: list[Message] = []
        doubts: dict[str, Sequence[str]] = {}
        told: dict[str, Sequence[str]] = {}
        written: dict[str, Collection[str]] = {}

        def save(block_id: str, make: Callable[[], Mapping[str, Any]]) -> None:
            try:
                made = make()
                doubts[block_id], told[block_id] = made["warnings"], made.get("told", ())
                warnings.extend(
                    Message("of_block", block=block_id, warning=text) for text in made["warnings"]
                )
                files = {file: _unpacked(text) for file, text in made["files"].items()}
                record = record_from(json.loads(made["record"]))
                warnings.extend(self._folders[block_id].keep(Contents(files, record))[1])
                written[block_id] = set(files)
                if not record.has_plan:
                    self.undrivable.append(block_id)
            except InputError as error:
                errors[block_id] = str(error)

        def on_drawn(outcome: Outcome, done: int, total: int) -> None:
            if outcome.error is None:
                save(outcome.name, lambda: outcome.value)
            else:
                errors[outcome.name] = outcome.error
            if on_outcome:
                on_outcome(outcome, done, total)

        jobs = []
        for block in (block for block in estate.blocks if block.result):
            is_instance = is_instance_file(block.source)
            job = block.job(
                {**estate.settings, **({} if is_instance else self._choices)},
                result=block.result,
                quota=block.quota,
                quota_kg=block.quota_kg,
                record=block.record,
                folder=str(self._folders[block.id].path.absolute()),
            )
            if is_instance:  # too little work to be worth sending
                save(block.id, partial(block_outputs, **job.arguments))
            else:
                jobs.append(job)
        run_jobs(
            block_outputs,
            jobs,
            self.store,
            scheduler=scheduler,
            workers=workers,
            on_outcome=on_drawn,
        )
        estate = replace(estate, blocks=tuple(_warned(b, doubts.get(b.id)) for b in estate.blocks))
        reports = [block_id for block_id, files in written.items() if REPORT_FILE in files]
        shown = replace(estate, blocks=tuple(_warned(b, told.get(b.id)) for b in estate.blocks))
        page = estate_page(shown, name, errors, reports, self._say)
        texts = estate_json(estate, name, errors), page
        files = {f: t.encode(errors="replace") for f, t in zip(SUMMARY_FILES, texts, strict=True)}
        warnings += self._summary.keep(Contents(files, Record(has_plan=estate.cost is not None)))[1]
        blocks = self.path / "blocks"
        there = {plan.parent.name for plan in blocks.glob(f"*/{PLAN_FILE}")}
        if stale := sorted(there - set(written)):
            warnings.append(Message("stale_blocks", folder=blocks, names=stale))
        return errors, warnings


def _warned(block: EstateBlock, warnings: Sequence[str] | None) -> EstateBlock:
    """The block with the warnings on its plan, which include those on its field."""
    if not (block.curve and warnings):
        return block
    return replace(block, curve=replace(block.curve, warnings=warnings))


def block_outputs(
    path: str,
    settings: Mapping[str, Any],
    result: Result,
    quota: int,
    quota_kg: float,
    record: str | None,
    folder: str,
) -> dict[str, Any]:
    """A worker's job: a block's `files` by name, packed as text, and its plan's `warnings`.

    `told` has the same warnings in the report's language. It writes nothing.
    """
    block = open_source(Path(path), settings)
    field, sheet = block.field, record and record_from(json.loads(record)).sheet
    instance = replace(block.untolled or block.instance, min_a=quota)
    if field and sheet:  # planned for the day, and perhaps with stops in mid-row
        field = field_of(field, sheet, Path(folder))
        instance = replace(block.project, quota=sheet["quota"]).instance(field)
    if violations := check(instance, result).violations:
        raise InputError(
            f"{path}: has changed since its curve was traced ({violations[0].message}). "
            "Run the same command again."
        )
    if field is None:
        return _packed(Contents(record_files(instance, result), Record(has_plan=True)), [])
    project = replace(block.project, quota=f"{int(quota_kg * 100 + 1e-6) / 100:.2f}kg")
    harvest = Harvest(field, project, instance, result)
    if sheet:
        harvest = harvest_of_sheet(field, project, sheet, instance, result)
    check_real_loads(harvest)
    told = [words(project.language).tell(warning) for warning in harvest.remarks.warnings]
    return _packed(contents_of(harvest, project, Path(folder)), harvest.warnings) | {"told": told}


def _packed(contents: Contents, warnings: Sequence[str]) -> dict[str, Any]:
    files = {
        n: base64.b64encode(zlib.compress(data)).decode() for n, data in contents.files.items()
    }
    return {"files": files, "record": contents.record.to_json().decode(), "warnings": warnings}


def _unpacked(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))
