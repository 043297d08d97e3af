"""`vendange demo`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli.options import with_settings
from vendange._cli.plan import run_plan
from vendange._common.errors import InputError
from vendange._common.writing import writable_folder, write_files
from vendange._store.project import Project
from vendange._store.project_file import load_project


@with_settings("time_limit", "method", "export")
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(
        "demo"
    ),
    **given: Any,
) -> None:
    """Plan a made-up block of 40 rows. Its files are copied to DIR/input, to start from."""
    Project.of(**given)  # a mistyped flag should leave nothing behind
    folder = writable_folder(out) / "input"
    shipped = (file for file in files("vendange").joinpath("_demo").iterdir() if file.is_file())
    copies = {file.name: file.read_bytes() for file in shipped}
    for name, content in copies.items():
        if (copy := folder / name).is_file() and copy.read_bytes() != content:
            raise InputError(
                f"{copy}: differs from the demo's own, and would be overwritten. "
                "Choose another --out, or plan what is there with: "
                f"vendange plan {folder / 'block.toml'} --out {out}"
            )
    write_files(folder, copies)
    run_plan(load_project(folder / "block.toml", out=out, **given))
