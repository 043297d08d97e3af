"""The paper's parametric study: each instance by each method, on Dask."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import Any

from vendange import __version__
from vendange._common.errors import InputError
from vendange._common.extras import require_extra
from vendange._jobs.saved import Job, Outcome, run_jobs
from vendange._model.files import read_instance
from vendange._model.instance import Instance
from vendange._model.limits import Limits
from vendange._research.records import from_csv
from vendange._solvers.methods import load_method
from vendange._solvers.paper.cp.variants import VARIANTS
from vendange._solving.solve import solve

STUDY_FORMAT = "vendange-study/1"

_NAME = re.compile(r"(.+)-(\d+)-(\d+)-(\d+)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Case:
    """One instance by one method: a line of results.csv. docs/paper.md explains the columns."""

    name: str
    method: str
    status: str
    family: str = "other"
    rows: int | None = None
    capacity: int | None = None
    quota: int | None = None
    row_length: int | None = None
    metres_per_unit: float = 1.0
    time_limit: float | None = None
    travel: int | None = None
    lower_bound: int | None = None
    seconds: float | None = None
    root_bound: float | None = None
    root_gap: float | None = None
    root_gap_with_rows: float | None = None
    columns_priced: int | None = None
    columns_enumerated: int | None = None
    root_seconds: float | None = None
    integer_seconds: float | None = None
    enumeration_seconds: float | None = None
    final_seconds: float | None = None
    cp_best_cost: int | None = None
    cp_seconds: float | None = None
    model_seconds: float | None = None
    first_cost: int | None = None
    first_nodes: int | None = None
    first_seconds: float | None = None
    best_nodes: int | None = None
    best_seconds: float | None = None
    plans: int | None = None
    nodes: int | None = None
    reason: str = ""
    cost: int | None = None
    work_limit: float | None = None
    seed: int | None = None
    version: str = ""

    @property
    def is_cp(self) -> bool:
        """Whether the method is a variant of the CP model."""
        return self.method.partition(":")[0] == "cp"

    @property
    def is_m1(self) -> bool:
        """Whether the method solves the root of the paper's model M1."""
        return self.method.partition(":")[0] in ("enumeration", "hybrid")

    @property
    def cost_bound(self) -> int | None:
        """No plan costs less, if the method has shown that."""
        if self.lower_bound is None:
            return None
        return self.lower_bound + (self.cost or 0) - (self.travel or 0)


def run_study(
    tasks: Iterable[tuple[Instance | Path, str]],
    store: Path,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome, int, int], None] | None = None,
) -> list[Case]:
    """Solve each instance, or instance file, by its method. Results are kept in `store`.

    A case that fails, or a file that cannot be read, has the status `failed`.
    """
    for kind, limit in (("time", time_limit), ("work", work_limit)):
        if limit is not None and not limit > 0:
            raise InputError(f"The {kind} limit is {limit}. Use a number above 0.")
    if work_limit is None:
        time_limit = Limits(time_limit).all_seconds
    settings: dict[str, Any] = {"time_limit": time_limit, "work_limit": work_limit, "seed": seed}
    cases, jobs = [], {}
    read = lru_cache(maxsize=1)(_read)  # a file's methods come together
    for source, method in tasks:
        name, options = parse_method(method)
        # Files are read here, since remote workers may not see them.
        instance = read(source) if isinstance(source, Path) else source
        if isinstance(instance, InputError):
            cases.append(
                Case(Path(str(source)).stem, method, status="failed", reason=str(instance))
            )
            continue
        arguments = {"instance": instance, "method": name, **settings}
        jobs[len(cases)] = Job(f"{instance.name} {method}", arguments | options)
        cases.append(_unsolved(instance, method))
    outcomes = run_jobs(
        _solve,
        list(jobs.values()),
        store,
        scheduler=scheduler,
        workers=workers,
        on_outcome=on_outcome,
    )
    for index, outcome in zip(jobs, outcomes, strict=True):
        figures = outcome.value["figures"] if outcome.error is None else {"reason": outcome.error}
        cases[index] = replace(cases[index], **figures)
    return [replace(case, **settings, version=__version__) for case in cases]


def read_study(path: Path) -> list[Case]:
    """The cases of a results.csv."""
    if not (cases := from_csv(Case, path, STUDY_FORMAT)):
        raise InputError(f"{path}: holds no cases. Give the results.csv of a study.")
    # A file with no column of costs does not say what a trip cost.
    return [replace(case, cost=case.travel) if case.cost is None else case for case in cases]


def instance_files(folder: Path, patterns: Sequence[str]) -> list[Path]:
    """A folder's .json files whose names match any of `patterns`, numbers in numerical order."""
    paths = [
        path
        for path in folder.glob("*.json")
        if any(fnmatchcase(name, p) for p in patterns or "*" for name in (path.stem, path.name))
    ]
    if not paths:
        matching = f" that matches {' or '.join(patterns)}" if patterns else ""
        raise InputError(
            f"{folder}: has no .json file{matching}. Give a folder of instance files, "
            "such as `vendange generate` writes."
        )
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(12), path.stem))


def parse_method(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the options of a method as a study writes it.

    Examples
    --------
    >>> parse_method("cp:V1")
    ('cp', {'variant': 'V1'})
    """
    name, *words = text.split(":")
    options: dict[str, Any] = {}
    for word in words:
        if word != "cuts" and word.upper() not in VARIANTS:
            raise InputError(
                f"The method {text!r} has {word!r} after a colon. Use cuts or one of "
                f"{', '.join(VARIANTS)}, as in enumeration:cuts or cp:V1."
            )
        options |= {"root_cuts": True} if word == "cuts" else {"variant": word.upper()}
    load_method(name, options)
    if name in ("cp", "hybrid"):
        require_extra("cp", f"The method {name}")
    return name, options


def _read(path: Path) -> Instance | InputError:
    try:
        return replace(read_instance(path), name=path.stem)
    except InputError as error:
        return error


def _unsolved(instance: Instance, method: str) -> Case:
    if match := _NAME.fullmatch(instance.name):
        family = match[1]
        rows, capacity, quota = map(int, match.groups()[1:])
    else:
        family, rows, capacity = "other", len(instance.rows), instance.capacity
        quota = round(100 * instance.min_a / max(instance.most_a, 1))
    return Case(
        name=instance.name,
        method=method,
        status="failed",
        family=family,
        rows=rows,
        capacity=capacity,
        quota=quota,
        row_length=sum(row.length for row in instance.rows),
        metres_per_unit=float(instance.metres_per_unit),
    )


def _solve(instance: Instance, method: str, **settings: Any) -> dict[str, Any]:
    load_method(method, {})  # so that a worker's first case is not charged for the imports
    result = solve(instance, method, **settings)
    columns = {field.name for field in fields(Case)}
    figures = {key: value for key, value in result.statistics.items() if key in columns}
    figures |= {key: getattr(result, key) for key in ("status", "travel", "lower_bound", "reason")}
    if result.travel is not None:
        figures["cost"] = result.travel + instance.trip_cost * len(result.trips)
        figures |= _root_gaps(instance, figures["cost"], figures.get("root_bound"))
    rounded = {key: round(v, 6) if isinstance(v, float) else v for key, v in figures.items()}
    return {"figures": rounded, "plan": result.to_dict()}


def _root_gaps(instance: Instance, cost: int, bound: float | None) -> dict[str, float]:
    """On travel alone, and as the paper counts it: with the rows' own length."""
    if bound is None:
        return {}
    short = max(cost - bound, 0.0)
    length = sum(row.length for row in instance.rows)
    return {"root_gap": short / max(cost, 1), "root_gap_with_rows": short / max(cost + length, 1)}
