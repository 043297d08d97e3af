"""Whatever is done to a plan's folder, and in whatever order, no work is lost."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.made_up_block import BIN, NAMES, ROWS, ZONES, save
from tests.small_project import vendange
from vendange import load_project, read_plan
from vendange._common import writing
from vendange._store.names import replan_folders

QUICK = "--method", "heuristic", "--work-limit", 0.002, "--objective", "time"


class Killed(BaseException):
    pass


def latest(folder):
    return [folder, *replan_folders(folder)][-1]


def rows_planned(sheet):
    trips = read_plan(sheet / "plan.json").trips if (sheet / "plan.json").exists() else ()
    return [step.row for trip in trips for step in trip.passes]


class Folder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home = Path(tempfile.mkdtemp())
        self.day, self.picked, self.precious = self.home / "day", [], set()

    def teardown(self):
        shutil.rmtree(self.home)

    @initialize()
    def first_plan(self):
        inputs = self.home / "gis"
        inputs.mkdir()
        for name, layer in (("rows", ROWS), ("zones", ZONES), ("bin", BIN)):
            save(inputs / f"{name}.geojson", layer)
        files = [
            word for name in ("zones", "bin") for word in (f"--{name}", inputs / f"{name}.geojson")
        ]
        run = "--quota", "50%", "--hopper", "200kg", "--out", self.day
        assert vendange("plan", inputs / "rows.geojson", *files, *run, *QUICK) == 0
        shutil.rmtree(inputs)

    def run(self, kill, *words):
        """The exit code; None if it was killed before that many renames were done."""
        real, renames = os.replace, iter(range(kill or 10**6))

        def replace(old, new):
            if next(renames, None) is None:
                patch.setattr(writing, "put_right", lambda drafts: None)
                raise Killed
            real(old, new)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "replace", replace)
            try:
                return vendange(*words)
            except Killed:
                pass
        load_project(self.day)
        return None

    kills = st.none() | st.integers(1, 16)

    @rule(quota=st.sampled_from(["20%", "50%"]), export=st.sampled_from(["kml", "csv"]), kill=kills)
    def plan(self, quota, export, kill):
        code = self.run(kill, "plan", self.day, "--quota", quota, "--export", export)
        assert code in (0, None) or (code == 2 and self.is_mine(f"plan.{export}"))
        self.picked = [] if code == 0 else self.picked

    @rule()
    def plan_in_vain(self):
        assert vendange("plan", self.day, "--quota", "40t", "--export", "gpx") == 3

    @precondition(lambda self: len(self.picked) < len(NAMES))
    @rule(by_trip=st.booleans(), place=st.integers(0, 5), kill=kills)
    def replan(self, by_trip, place, kill):
        trips = read_plan(latest(self.day) / "plan.json").trips
        rows = [step.row for step in trips[place % len(trips)].passes]
        done, rows = (f"trip {place % len(trips) + 1}", rows) if by_trip else (rows[0], rows[:1])
        code = self.run(kill, "replan", self.day, "--done", done, "--work-limit", 0.002)
        assert code in (0, None)
        self.picked += rows if code == 0 else []

    @precondition(lambda self: len(self.picked) < len(NAMES))
    @rule(export=st.sampled_from(["kml", "csv"]), kill=kills)
    def export(self, export, kill):
        code = self.run(kill, "export", self.day, "--export", export)
        assert code in (0, None) or (code == 2 and self.is_mine(f"plan.{export}", latest(self.day)))

    @rule()
    def move(self):
        self.day = self.day.rename(self.day.with_name(f"{self.day.name}+"))

    @rule(name=st.sampled_from(["plan.csv", "notes.txt"]))
    def put_a_file_of_one_s_own(self, name):
        if not self.is_mine(name):
            (self.day / name).write_text(f"mine {len(self.precious)}")

    def is_mine(self, name, folder=None):
        path = (folder or self.day) / name
        return path.exists() and path.read_bytes().startswith(b"mine")

    @invariant()
    def nothing_is_lost(self):
        found = {path.read_bytes(): path.name for path in self.day.rglob("*") if path.is_file()}
        assert self.precious <= found.keys()
        work = ("plan.json", "report.html", "replan.json")
        self.precious |= {
            text for text, name in found.items() if name in work or text[:4] == b"mine"
        }

    @invariant()
    def each_row_is_picked_or_planned_once(self):
        assert sorted(self.picked + rows_planned(latest(self.day))) == sorted(NAMES)
        if self.picked:
            left = json.loads((latest(self.day) / "replan.json").read_bytes())["rows_left"]
            assert sorted(self.picked + left) == sorted(NAMES)


TestFolder = pytest.mark.slow(Folder.TestCase)
TestFolder.settings = settings(
    max_examples=10,
    stateful_step_count=12,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
