"""The benchmark's instances: its own, or those of a folder."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

from vendange import InputError, Instance, read_instance
from vendange._research.grid import CAPACITIES, SETS, grid
from vendange._research.study import instance_files

PAPER_ROWS = SETS["paper-size"].rows


def made_up(name: str, patterns: Sequence[str]) -> Iterator[Instance]:
    """The instances of a set that `vendange generate` writes, as far as their names match."""
    families, sizes, all_quotas = SETS[name]
    for family, rows in product(families, sizes):
        for capacity in CAPACITIES[family]:
            quotas = [
                quota
                for quota in all_quotas
                if any(fnmatchcase(f"{family}-{rows}-{capacity}-{quota}", p) for p in patterns)
            ]
            if quotas:
                yield from grid([family], [rows], [capacity], quotas)


def from_folder(folder: Path, patterns: Sequence[str]) -> list[Instance]:
    """The instance files that match, named after the files."""
    return [replace(read_instance(p), name=p.stem) for p in instance_files(folder, patterns)]


def real_vineyards(folders: Sequence[Path]) -> list[Instance]:
    """Each instance.json in or below `folders`, named after the folder that holds it.

    A folder with none is taken to hold instance files.
    """
    instances = []
    for folder in folders:
        paths = [folder] if folder.is_file() else sorted(folder.rglob("instance.json"))
        if not paths:
            instances += from_folder(folder, ["*"])
        instances += [replace(read_instance(p), name=p.resolve().parent.name) for p in paths]
    if len({instance.name for instance in instances}) < len(instances):
        raise InputError("Two vineyards' folders or files have the same name. Rename one.")
    return instances


def read_reference(path: Path) -> dict[str, tuple[int, str]]:
    """By name, the known travel and its kind: `optimum` or `best known`."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            return {row["name"]: (int(row["travel"]), row["kind"]) for row in csv.DictReader(file)}
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({error!r}). Give a CSV file of name,travel,kind."
        ) from error
