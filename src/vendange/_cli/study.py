"""`vendange study`."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from vendange._cli.grid_options import Capacity, Quota, Rows, instances_of
from vendange._cli.job_progress import job_progress
from vendange._common.errors import InputError
from vendange._common.writing import write_files
from vendange._model.instance import Instance
from vendange._store.names import PICTURE_MARK, STUDY_MARK, bears, refuse_foreign

_FILES = "Instead of a grid"
_ROWS = range(10, 13)


def study(
    out: Annotated[Path, typer.Option(help="The folder for results. A rerun goes on from them.")],
    family: Annotated[
        str | None,
        typer.Option(
            help="Any of T,S,lifelike,paper-8. Or a set: paper-size or large.",
            rich_help_panel="The grid",
        ),
    ] = None,
    rows: Rows = None,
    capacity: Capacity = None,
    quota: Quota = None,
    instances: Annotated[
        Path | None, typer.Option(help="A folder of instance files.", rich_help_panel=_FILES)
    ] = None,
    match: Annotated[
        str | None,
        typer.Option(help="Only these of its files, such as 'T-10-*,G-*'.", rich_help_panel=_FILES),
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(help="A results.csv to draw again, solving nothing.", rich_help_panel=_FILES),
    ] = None,
    method: Annotated[
        str, typer.Option(help="Methods, such as enumeration,enumeration:cuts,cp:V1,hybrid,auto.")
    ] = "enumeration",
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for each case; 60 if neither limit is given.")
    ] = None,
    work_limit: Annotated[
        float | None, typer.Option(help="A limit on counted steps, for runs that repeat exactly.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seeds lifelike blocks and the solver.")] = 0,
    workers: Annotated[
        int | None, typer.Option(help="Local workers; one for each core if not given.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to use instead.")
    ] = None,
) -> None:
    """Run the paper's study, and write its tables and figures.

    By default: T, S and lifelike blocks of 10-12 rows, at the paper's capacities and quotas.
    """
    from vendange._research.figures import study_figures
    from vendange._research.records import to_csv
    from vendange._research.study import STUDY_FORMAT, Case, instance_files, read_study, run_study
    from vendange._research.tables import study_tables

    if sum(map(bool, (family or rows or capacity or quota, instances, results))) > 1:
        raise InputError("Give only one of a grid, --instances and --results.")
    if match and not instances:
        raise InputError("--match chooses among files. Give their folder with --instances.")
    if not bears(out / "results.csv", STUDY_MARK):  # or else the folder is a study's
        for name in ("tables.md", "figure-8.png", "figure-9.png", *["results.csv"] * (not results)):
            refuse_foreign(out / name, PICTURE_MARK)
    files: dict[str, str | bytes] = {}
    if results:
        cases = read_study(results)
    else:
        blocks: Iterable[Instance | Path]
        if instances:
            blocks = instance_files(instances, _words(match or ""))
        else:
            blocks = instances_of(family or "T,S,lifelike", rows, capacity, quota, seed, _ROWS)
        methods = _words(method) or [method]
        with job_progress() as progress:
            cases = run_study(
                ((block, name) for block in blocks for name in methods), out / "saved",
                time_limit=time_limit, work_limit=work_limit, seed=seed,
                scheduler=scheduler, workers=workers, on_outcome=progress("cases"),
            )  # fmt: skip
        files["results.csv"] = to_csv(Case, cases, STUDY_FORMAT)
    tables = study_tables(cases)
    files["tables.md"] = f"{tables}\n<!-- Drawn by vendange -->\n"
    files |= study_figures(cases)
    write_files(out, files)
    print(tables, end="")
    counts = Counter(case.status for case in cases)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    print(f"Cases: {tally}. Wrote {', '.join(files)} to {out}.", file=sys.stderr)


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(text.replace(",", " ").split()))
