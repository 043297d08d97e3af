"""The reference data beside the checkout, which is no part of the project."""

import csv
import runpy
from functools import cache
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared is not on this machine"
)


@cache
def bench_script(name):
    """The functions of ../shared/bench/NAME.py."""
    return runpy.run_path(str(SHARED / "bench" / f"{name}.py"))


def reference_optima():
    """The proved travel of each reference instance that has one, by name."""
    with (SHARED / "bench" / "reference.csv").open(newline="") as file:
        return {r["name"]: int(r["travel"]) for r in csv.DictReader(file) if r["kind"] == "optimum"}
