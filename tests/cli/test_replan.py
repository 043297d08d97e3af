import json
import shutil

import pytest

from tests.small_project import vendange, write_project
from vendange import check, read_instance, read_plan


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    project = write_project(folder / "block", 10, quota="70%", hopper="600kg", bin="auto")
    assert vendange("plan", project, "--work-limit", 0.01, "--out", folder / "out") == 0
    return folder


@pytest.fixture
def out(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "day") / "out"


def replan(folder, *words):
    return vendange("replan", folder, "--work-limit", 0.01, *words)


def rows(folder, first=0):
    return {p.row for trip in read_plan(folder / "plan.json").trips[first:] for p in trip.passes}


def record(folder):
    return json.loads((folder / "replan.json").read_text())


def test_a_day_of_replans_remembers_and_destroys_nothing(out, capsys):
    morning = {path: path.read_bytes() for path in out.iterdir()}
    first, second, third, last = (out / f"replan-{n}" for n in (1, 2, 3, 4))

    assert replan(out, "--load", "1=600kg+550kg", "--export", "pdf", "--margin", "5%") == 0
    assert replan(out, "--done", "trip 1") == 0

    assert (rows(first), rows(second)) == (rows(out, 1), rows(first, 1))
    assert (first / "sheet.pdf").exists() and "replan 2" in (second / "report.html").read_text()
    assert record(second)["a_factor"] == record(first)["a_factor"] != 1
    plan = read_plan(second / "plan.json")
    assert check(read_instance(second / "instance.json"), plan).sound and plan.margin == 0.05
    assert "A sorted so far: 600 kg" in capsys.readouterr().out

    # The second report was a mistake, so the day goes on from the first.
    assert replan(first, "--done", f"trips 1-{len(read_plan(first / 'plan.json').trips)}") == 0
    assert (record(third)["follows"], record(third)["rows_left"]) == ("replan-1", [])
    assert replan(out) == 2 and not last.exists()
    assert all(path.read_bytes() == content for path, content in morning.items())


def test_replans_of_a_plan_that_was_written_over_do_not_count(out):
    (out / "replan-1").mkdir()
    stale = {"format": "vendange-replan/1", "first_plan": "0", "follows": None}
    stale["report"] = {"done": ["trip 1"], "loads": []}
    (out / "replan-1" / "replan.json").write_text(json.dumps(stale))

    assert replan(out) == 0

    assert rows(out / "replan-2") == rows(out)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("vendange-record.json", '"row": "1"', '"row": "2"', "settings no longer give"),
        ("replan-1/replan.json", "", "{", "is not a sound"),
    ],
)
def test_a_folder_that_has_been_changed_is_refused(file, old, new, message, out, capsys):
    path = out / file
    path.parent.mkdir(exist_ok=True)
    path.write_text(path.read_text().replace(old, new) if old else new)

    assert replan(out, "--done", "trip 1") == 2
    assert message in capsys.readouterr().err


def test_a_folder_with_no_plan_is_refused(tmp_path, capsys):
    assert replan(tmp_path) == 2
    assert "Name the folder that `vendange plan` wrote" in capsys.readouterr().err
