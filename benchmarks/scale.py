"""Time and memory from files to report, for a very large block: python -m benchmarks.scale"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.gis_files import in_fresh_process, write_block
from benchmarks.machine import peak_megabytes, this_machine


def run(folder: Path, time_limit: float) -> tuple[list[tuple[str, float, float]], str]:
    """Each stage's name, seconds and peak MB so far; and what came of the search."""
    stages, began = [], time.perf_counter()

    def done(stage: str) -> None:
        nonlocal began
        stages.append((stage, time.perf_counter() - began, peak_megabytes()))
        began = time.perf_counter()

    from vendange._field.field import lay_out
    from vendange._harvest.planning import plan_field
    from vendange._harvest.settings import Settings
    from vendange._outputs.settings import EXPORTS
    from vendange._reading.read import read_vineyard
    from vendange._store.from_python import write_outputs

    done("Load the libraries")
    files = (folder / f"{name}.geojson" for name in ("rows", "zones", "bin"))
    vineyard = read_vineyard(*files, yield_="yield")
    done("Read the files")
    field = lay_out(vineyard)
    done("Lay out the block")
    field.instance("60%")
    done("Work out every drive")
    harvest = plan_field(field, Settings(quota="60%", time_limit=time_limit))
    done(f"Search, with a limit of {time_limit:g} s")
    write_outputs(harvest, folder / "out")
    done("Simulate the day, and write the plan and the report")
    write_outputs(harvest, folder / "out", EXPORTS)
    done("The same again, with every export")
    above = harvest.seconds / (harvest.least_seconds or harvest.seconds) - 1
    return stages, f"{len(harvest.trips):,} trips, {above:.1%} above the floor"


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    with TemporaryDirectory() as folder:
        in_fresh_process(write_block, Path(folder), given.rows)
        stages, outcome = in_fresh_process(run, Path(folder), given.time_limit)
    print("| Stage | Seconds | Peak MB so far |\n|---|---:|---:|")
    for stage, seconds, peak in stages:
        print(f"| {stage} | {seconds:.1f} | {peak:,.0f} |")
    print(f"\nOne run on {given.rows:,} rows at a quota of 60%: {outcome}. {this_machine()}")


if __name__ == "__main__":
    main()
