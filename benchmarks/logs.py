"""Time and memory to review a long log, from start to finish: python -m benchmarks.logs"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.gis_files import in_fresh_process
from benchmarks.machine import peak_megabytes, this_machine

_ROWS = 160
# By file: what it is, and its columns beside the time and the position.
_LOGS = {
    "night.csv": ("CSV, 10 fixes a second", 0),
    "wide.csv": ("The same, in 24 columns", 21),
    "night.gpx": ("The same, as GPX", 0),
    "season.csv": ("CSV, a fix a second for many nights", 0),
}


def write_logs(folder: Path, count: int) -> None:
    """A plan's folder, and logs of so many fixes of a machine that drives it."""
    import vendange
    from benchmarks.tracks import drive, repeated, write_log
    from vendange._research.blocks import lifelike_block

    block = lifelike_block(_ROWS, length=250)
    harvest = vendange.plan(block, "60%", objective="time", method="heuristic", work_limit=0.3)
    vendange.write_outputs(harvest, folder / "plan")
    night = drive(harvest, pauses=0.1)
    season = repeated(night, int(count / night.trip_ends[-1]) + 1).fixes()
    season = season[season[:, 0] % 86_400 < night.trip_ends[-1]]
    for name, (_, columns) in _LOGS.items():
        fixes = season if name == "season.csv" else night.fixes(0.1)
        assert len(fixes) >= count, "the night is too short for so many fixes"
        write_log(folder / name, fixes[:count], harvest, columns)


def review(plan: Path | None, log: Path) -> tuple[float, float]:
    """The seconds, with loading the libraries and writing the files, and the peak MB."""
    began = time.perf_counter()
    import vendange

    assert vendange.review(plan, log, out=log.parent / "review").picking_speed
    return time.perf_counter() - began, peak_megabytes()


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixes", type=int, default=500_000)
    count = parser.parse_args().fixes
    print("| Log | File (MB) | Alone: seconds | Peak MB | With a plan: seconds | Peak MB |")
    print("|---|---:|---:|---:|---:|---:|")
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        in_fresh_process(write_logs, folder, count)
        for name, (what, _) in _LOGS.items():
            runs = (
                in_fresh_process(review, plan, folder / name) for plan in (None, folder / "plan")
            )
            figures = " | ".join(f"{seconds:.1f} | {peak:,.0f}" for seconds, peak in runs)
            print(
                f"| {what} | {(folder / name).stat().st_size / 1e6:.0f} | {figures} |", flush=True
            )
    print(f"\n{count:,} fixes and {_ROWS} rows; one run each. {this_machine()}")


if __name__ == "__main__":
    main()
