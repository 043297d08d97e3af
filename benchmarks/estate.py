"""Time an estate on one worker and on two, a replan, and a complete front. Prints Markdown.

The estate's blocks are lifelike instances of 10 to 40 rows. Each gets the same work limit, so both
runs do the same work and must choose the same plans. It takes about two minutes on two cores.
Given estate files, it prints their gaps at the default limit instead.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from benchmarks.machine import this_machine
from vendange._estate.file import read_sources
from vendange._estate.folders import EstateFolder
from vendange._estate.plan import plan_estate
from vendange._estate.shares import Estate
from vendange._field.field import lay_out
from vendange._harvest.planning import plan
from vendange._harvest.replan.rest import replan
from vendange._model.files import to_json
from vendange._research.blocks import lifelike_block
from vendange._research.tables import markdown_table
from vendange._solving.tradeoff.trace import tradeoff
from vendange._store.contents import contents_of
from vendange._store.project import Project

T = TypeVar("T")

SIZES = (10, 11, 12, 18, 20, 24, 28, 32, 36, 40)
QUOTAS = ("30%", "60%", "90%")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """What `work` returns, and its wall-clock seconds."""
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def run_estate(paths: list[Path], out: Path, workers: int, work_limit: float) -> Estate:
    """All that `vendange estate` does, from starting the cluster to the summary."""
    estate = plan_estate(paths, "80%", out / "saved", work_limit=work_limit, workers=workers)
    errors = [*EstateFolder(out, paths, {}).write(estate, workers=workers)[0].values()]
    if errors := errors + [block.error for block in estate.blocks if block.error]:
        raise SystemExit(errors[0])
    return estate


def estate_table(blocks: int, work_limit: float, folder: Path) -> str:
    """The same estate on one worker and on two, and then again from its saved curves."""
    paths = [folder / f"block-{seed}.json" for seed in range(blocks)]
    for seed, path in enumerate(paths):
        field = lay_out(lifelike_block(SIZES[seed % len(SIZES)], seed))
        path.write_text(to_json(field.instance("0%")), encoding="utf-8")
    lines, times = [], []
    for label, workers in (("1 worker", 1), ("2 workers", 2), ("saved curves", 2)):
        out = folder / f"out-{workers}"
        estate, seconds = timed(partial(run_estate, paths, out, workers, work_limit))
        times.append(seconds)
        cost, bound = estate.cost or 0, estate.lower_bound or 0
        speed = [f"{seconds:.1f}", f"{times[0] / seconds:.2f}"]
        lines.append([label, *speed, f"{cost:,.1f}", f"{1 - bound / cost:.1%}"])
    return markdown_table([f"{blocks} blocks", "Seconds", "Speed-up", "Travel (m)", "Gap"], lines)


def gap_table(files: list[Path], folder: Path) -> str:
    """Each estate's gap at three quotas."""
    lines = []
    for number, file in enumerate(files):
        blocks, store = read_sources([file])[0], folder / str(number)
        estates = [plan_estate(blocks, quota, store) for quota in QUOTAS]
        gaps = [f"{1 - (each.lower_bound or 0) / (each.cost or 1):.2%}" for each in estates]
        lines.append([file.stem, str(len(blocks)), *gaps])
    return markdown_table(["Estate", "Blocks", *QUOTAS], lines)


def block_table(replan_rows: int, front_rows: int) -> str:
    """A replan after a heavy first trip, and a small block's complete front."""
    morning = plan(lifelike_block(replan_rows), "60%", method="heuristic")
    first = morning.trips[0]
    load = f"1={1.15 * (first.a_kg + first.b_kg):.0f}kg"
    result, planning = timed(lambda: replan(morning, loads=load))
    assert result.harvest
    _, drawing = timed(partial(contents_of, result.harvest, Project.of(export="pdf"), Path()))
    instance = lay_out(lifelike_block(front_rows)).instance("0%")
    curve, tracing = timed(lambda: tradeoff(instance))
    front = f"{len(curve.points)} points, {'complete' if curve.complete else 'not complete'}"
    lines = [
        [f"Replan of {replan_rows} rows", f"{planning:.2f}"],
        ["Its report and PDF sheet", f"{drawing:.2f}"],
        [f"Front of {front_rows} rows ({front})", f"{tracing:.2f}"],
    ]
    return markdown_table(["One block", "Seconds"], lines)


def main() -> None:
    """Run it all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="ESTATE")
    parser.add_argument("--blocks", type=int, default=100)
    parser.add_argument("--work-limit", type=float, default=0.25, help="for each block")
    parser.add_argument("--replan-rows", type=int, default=100)
    parser.add_argument("--front-rows", type=int, default=15)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="vendange-") as folder:
        if options.files:
            print(gap_table(options.files, Path(folder)), this_machine(), sep="\n\n")
            return
        table = estate_table(options.blocks, options.work_limit, Path(folder))
    print(table, end="\n\n", flush=True)
    print(block_table(options.replan_rows, options.front_rows), this_machine(), sep="\n\n")


if __name__ == "__main__":
    main()
