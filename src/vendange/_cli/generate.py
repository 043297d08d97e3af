"""`vendange generate`."""

from pathlib import Path
from typing import Annotated

import typer

from vendange._cli.console import print_json
from vendange._cli.grid_options import Capacity, Quota, Rows, instances_of
from vendange._common.errors import InputError
from vendange._common.writing import write_file, write_files
from vendange._model.files import to_json
from vendange._model.instance import Instance
from vendange._store.names import INSTANCE_MARK, refuse_foreign

_PAPER_ROWS = range(10, 25)
_GIS_ROWS = "40"


def generate(
    family: Annotated[
        str,
        typer.Argument(
            help="T, S, lifelike or paper-8, or several: T,S. Or a set: paper-size or large."
        ),
    ],
    rows: Rows = None,
    capacity: Capacity = None,
    quota: Quota = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the lifelike block.")] = 0,
    gis: Annotated[
        bool, typer.Option("--gis", help="Write a lifelike block's rows, zones and bin instead.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(help="A folder. For one instance, also a .json file or standard output."),
    ] = None,
) -> None:
    """Make up instances or a vineyard. What is not given takes all of the paper's values."""
    from vendange._research.grid import EXAMPLE, SETS, family_named

    is_set = family.strip().lower() in SETS
    families = set() if is_set else {family_named(name) for name in family.split(",")}
    if gis:
        if families != {"lifelike"} or capacity or quota or not out:
            raise InputError(
                "GIS files are of a lifelike block, and hold no capacity or quota. "
                "Write: vendange generate lifelike --gis --rows 40 --out FOLDER"
            )
        _write_block(rows or _GIS_ROWS, seed, out)
        return
    if families == {EXAMPLE} and (rows or capacity or quota):
        raise InputError(f"{EXAMPLE} is one fixed instance. Use the family T for other sizes.")
    instances = instances_of(family, rows, capacity, quota, seed, _PAPER_ROWS)
    if out and (out.suffix.lower() != ".json" or out.is_dir()):
        count = 0
        for instance in instances:
            _write_instance(instance, out / f"{instance.name}.json")
            count += 1
        print(f"Wrote {count:,} instance{'s' * (count > 1)} to {out}.")
        return
    instance = next(instances)
    if next(instances, None) is not None:
        raise InputError(
            "That makes several instances. Give a folder with --out, "
            "or one value each for --rows, --capacity and --quota."
        )
    if out:
        _write_instance(instance, out)
        print(f"Wrote {instance.name} to {out}.")
    else:
        print_json(to_json(instance))


def _write_instance(instance: Instance, path: Path) -> None:
    refuse_foreign(path, INSTANCE_MARK)
    write_file(path, to_json(instance))


def _write_block(rows: str, seed: int, out: Path) -> None:
    from vendange._research.blocks import block_files, is_made_up, lifelike_block
    from vendange._research.grid import parse_numbers

    size, *others = parse_numbers(rows, "rows")
    if others:
        raise InputError(f"--rows is {rows!r}, but GIS files hold one block. Give one size.")
    files = block_files(lifelike_block(size, seed))
    for name in files:
        refuse_foreign(out / name, is_made_up)
    write_files(out, files)
    print(f"Wrote {', '.join(files)} to {out}.")
