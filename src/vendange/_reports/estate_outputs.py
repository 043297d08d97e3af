"""An estate's files: a folder for each block, drawn on the workers, and the summary."""

import base64
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from vendange._check.checker import check
from vendange._common.errors import InputError
from vendange._common.writing import write_files
from vendange._model.files import to_json
from vendange._model.plan import Result
from vendange._planning.cluster import Job, Outcome, run_jobs
from vendange._planning.estate import Estate, EstateBlock
from vendange._planning.estate_blocks import block_files
from vendange._planning.project import RUN_FILE
from vendange._planning.tradeoff_block import is_instance_file, open_block
from vendange._reports.estate_summary import estate_json, estate_page

SUMMARY_FILES = ("estate.json", "estate.html")


def write_estate(
    estate: Estate,
    out: str | PathLike[str],
    store: str | PathLike[str],
    *,
    name: str = "",
    choices: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome, int, int], None] | None = None,
    inputs: Iterable[Path] = (),
) -> dict[str, str]:
    """Write each block's plan under `out`/blocks, and then estate.json and estate.html.

    `choices` may hold `export`, `language` and `paper`, in place of each project's own. The other
    parameters are those of `plan_estate`. Returns the error of each block that was not written.
    """
    out, errors = Path(out), dict[str, str]()
    kept = [*inputs, *(file for block in estate.blocks for file in block_files(block.source))]
    jobs, reports = [], set()

    def save(block_id: str, make: Callable[[], Mapping[str, str]]) -> None:
        try:
            files = {file: zlib.decompress(base64.b64decode(text)) for file, text in make().items()}
            write_files({out / "blocks" / block_id / f: data for f, data in files.items()}, kept)
            reports.update([block_id] if "report.html" in files else [])
        except InputError as error:
            errors[block_id] = str(error)

    def on_drawn(outcome: Outcome, done: int, total: int) -> None:
        if outcome.error is None:
            save(outcome.name, lambda: outcome.value)
        else:
            errors[outcome.name] = outcome.error
        if on_outcome:
            on_outcome(outcome, done, total)

    for block in (block for block in estate.blocks if block.result):
        arguments = _arguments(block, estate, out)
        if is_instance_file(block.source):  # too little work to be worth sending
            save(block.id, partial(block_outputs, **arguments))
        else:
            arguments["settings"] |= choices or {}
            jobs.append(Job(block.id, arguments, block_files(block.source)))
    run_jobs(
        block_outputs, jobs, Path(store), scheduler=scheduler, workers=workers, on_outcome=on_drawn
    )
    texts = estate_json(estate, name, errors), estate_page(estate, name, errors, reports)
    summary = zip(SUMMARY_FILES, texts, strict=True)
    write_files({out / file: text.encode(errors="replace") for file, text in summary}, kept)
    return errors


def _arguments(block: EstateBlock, estate: Estate, out: Path) -> dict[str, Any]:
    settings = dict(estate.settings)
    if block.curve and block.curve.bin:
        settings |= {"bin": [tuple(block.curve.bin)], "bin_crs": "EPSG:4326"}
    return {
        "path": str(block.source.absolute()),
        "settings": settings,
        "result": block.result,
        "quota": block.quota,
        "quota_kg": block.quota_kg,
        "folder": str(out.absolute() / "blocks" / block.id),
    }


def block_outputs(
    path: str, settings: Mapping[str, Any], result: Result, quota: int, quota_kg: float, folder: str
) -> dict[str, str]:
    """A worker's job: a block's files by name, packed as text. It writes none of them."""
    block = open_block(Path(path), settings)
    instance = replace(block.instance, min_a=quota)
    if violations := check(instance, result).violations:
        raise InputError(
            f"{path}: has changed since its curve was traced ({violations[0].message}). "
            "Run the same command again."
        )
    files = {"instance.json": to_json(instance).encode(), "plan.json": to_json(result).encode()}
    if block.field:
        from vendange._planning.harvest import Harvest, check_real_loads
        from vendange._reports.outputs import render_outputs

        project = replace(
            block.project, quota=f"{int(quota_kg * 100) / 100:.2f}kg", out=Path(folder)
        )
        harvest = Harvest(block.field, project.settings(), instance, result)
        check_real_loads(harvest)
        files = render_outputs(
            harvest, project.export, language=project.language, paper=project.paper
        )
        files[RUN_FILE] = project.to_toml(folder).encode(errors="replace")
    return {name: base64.b64encode(zlib.compress(data)).decode() for name, data in files.items()}
