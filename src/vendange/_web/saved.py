"""A block as one zip, and a zip as another block."""

import os
import zipfile
from pathlib import Path
from typing import IO

from vendange._common.file_names import plain_name
from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._common.writing import write_files
from vendange._gis.archives import names_in, unzip_named
from vendange._store.block_file import block_json, read_block
from vendange._store.draft import as_values, read_draft, settings_in
from vendange._store.folder import PlanFolder
from vendange._store.names import BLOCK_FILE, DRAFT_FILE, INPUT, OWN_PLAN_FILE, PAGE_FILE, RUN_FILE
from vendange._store.project import Project, rooted_at
from vendange._store.project_file import load_project
from vendange._web.choices import confined
from vendange._web.uploads import Uploads


def pack(root: Path, file: IO[bytes]) -> None:
    """Write the block to `file` as a zip. A command's folder may hold other things, which stay."""
    with PlanFolder(root).held(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder, inner, _ in os.walk(root):
            inner[:] = sorted(name for name in inner if not name.startswith(".") and name != INPUT)
            for path in own_files(Path(folder)):
                archive.write(path, path.relative_to(root))


def own_files(folder: Path) -> list[Path]:
    """What vendange wrote in `folder` itself, and the files of its block."""
    names = [*PlanFolder(folder).own_files(), DRAFT_FILE, PAGE_FILE]
    if is_file(folder / RUN_FILE) or is_file(folder / DRAFT_FILE):
        names += [f"{INPUT}/{name}" for name in Uploads(folder / INPUT).sizes()]
    return [folder / name for name in names if is_file(folder / name)]


def files_of_zip(name: str, content: bytes) -> dict[str, bytes] | None:
    """The files of a block by their paths, if an upload is a zip of one."""
    members = names_in(content, name) if name.lower().endswith(".zip") else []
    tops = [path.parent for path in members if path.name in (RUN_FILE, DRAFT_FILE)]
    if not tops:
        return None
    top = min(tops, key=lambda path: len(path.parts))
    inside = {path: path.relative_to(top).parts for path in members if path.is_relative_to(top)}
    wanted = [path for path, parts in inside.items() if not any(p.startswith(".") for p in parts)]
    return {
        "/".join(map(plain_name, inside[path])): data
        for path, data in unzip_named(content, name, wanted).items()
    }


def confine(root: Path) -> None:
    """Make the blocks in `root`, which came by mail, name no file outside it."""
    for file in root.rglob(DRAFT_FILE):
        draft = read_draft(file.parent)
        draft.settings, draft.steps = confined(draft.settings), []
        write_files(file.parent, draft.files())
    for folder in (file.parent for file in root.rglob(RUN_FILE)):
        settings = settings_in(RUN_FILE, read_bytes(folder / RUN_FILE))
        own_plan = {"own_plan": OWN_PLAN_FILE} if is_file(folder / OWN_PLAN_FILE) else {}
        inside, run = confined(settings) | own_plan, load_project(folder)
        if inside != settings or run.kept != folder / BLOCK_FILE:
            given = as_values(inside) | {"export": run.export, "out": ".", "kept": BLOCK_FILE}
            _rewrite(folder, rooted_at(folder, Project.of(**given)))


def _rewrite(folder: Path, run: Project) -> None:
    files = {RUN_FILE: run.to_toml(folder).encode(errors="replace")}
    if is_file(folder / BLOCK_FILE):
        kept = read_block(folder / BLOCK_FILE)
        files[BLOCK_FILE] = block_json(kept.vineyard, run.reading_as_written(folder))
    write_files(folder, files)
