import json
import subprocess
import sys

import psutil
import pytest

from tests.processes import ends
from tests.small_project import vendange, write_project
from vendange import check, read_instance, read_plan
from vendange._model.files import to_json
from vendange._research.families import triangle


def write_instances(folder, *sizes):
    paths = [folder / f"t{size}.json" for size in sizes]
    for path, size in zip(paths, sizes, strict=True):
        path.write_text(to_json(triangle(size, 300, 0)))
    return paths


def summary(out):
    return json.loads((out / "estate.json").read_text())


def test_projects_and_instances_share_a_quota_and_a_bad_block_is_left_out(
    scheduler, tmp_path, capsys
):
    write_project(tmp_path / "north", 6, name="<b>North</b>", bin="auto", objective="travel")
    write_instances(tmp_path, 6)
    (tmp_path / "torn.json").write_text("{")
    estate, out = tmp_path / "estate.toml", tmp_path / "out"
    estate.write_text('quota = "9t"\nblocks = ["torn.json", "north/block.toml", "t6.json"]')
    words = "--quota", "80%", "--margin", "10%", "--export", "csv", "--scheduler", scheduler

    assert vendange("estate", estate, *words, "--out", out) == 0

    content = summary(out)
    torn, *planned = content["blocks"]
    assert "not valid JSON" in torn["error"] and "Left out, 1 block" in capsys.readouterr().out
    assert (content["status"], content["lower_bound"]) == ("feasible", content["cost"])
    assert 0.9 * content["a_kg"] >= content["quota_kg"] == pytest.approx(0.8 * content["most_a_kg"])
    travel = 0
    for folder in (out / "blocks" / block["id"] for block in planned):
        instance, plan = read_instance(folder / "instance.json"), read_plan(folder / "plan.json")
        assert check(instance, plan).sound and plan.margin == 0.1
        travel += plan.travel * instance.metres_per_unit
    assert travel == pytest.approx(content["cost"])
    page, north = (out / "estate.html").read_text(), out / "blocks" / planned[0]["id"]
    assert f"blocks/{north.name}/report.html" in page and "<b>North" not in page
    assert (north / "plan.csv").exists()
    assert vendange("replan", north, "--done", "1", "--work-limit", 0.01) == 0


@pytest.mark.slow
def test_a_killed_run_goes_on_and_its_curves_serve_any_quota(tmp_path, capsys):
    out = tmp_path / "out"
    words = ["estate", *write_instances(tmp_path, 4, 61, 63), "--time-limit", "0.5", "--out", out]
    command = [sys.executable, "-m", "vendange", *words, "--quota", "70%", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as run:
        first = run.stderr.readline()
        cluster = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert first.startswith(b"[1/3] t4") and all(map(ends, cluster))
    assert not (out / "estate.json").exists()
    saved = len(list(out.glob("saved/*.json")))

    assert vendange(*words, "--quota", "70%") == 0

    assert f"{saved} of 3 blocks came from an earlier run" in capsys.readouterr().err
    assert summary(out)["lower_bound"] <= summary(out)["cost"]
    assert len(list(out.glob("blocks/*/plan.json"))) == 3

    assert vendange(*words, "--quota", "90t") == 3

    errors = capsys.readouterr().err
    assert "3 of 3 blocks came from an earlier run" in errors and "Lower the quota to" in errors
    assert summary(out)["status"] == "feasible" and "still holds the plan" in errors


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "No quota is given"),
        ("--quota 1t --export doc", "no export 'doc'"),
        ("--quota 1t --margin 150%", "under 100%"),
        ("--quota 1t --time-limit -1", "0 or more"),
    ],
)
def test_bad_settings_are_refused_before_any_work(words, message, tmp_path, capsys):
    blocks = write_instances(tmp_path, 4)

    assert vendange("estate", *blocks, *words.split(), "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_what_an_earlier_plan_left_in_the_blocks_folders_is_pointed_out(tmp_path, capsys):
    blocks, out = write_instances(tmp_path, 4, 5), tmp_path / "out"
    words = "--quota", "50%", "--work-limit", "0,1", "--out", out
    assert vendange("estate", *blocks, *words) == 0
    first = (out / "estate.json").read_bytes()
    assert "Warning" not in capsys.readouterr().err

    assert vendange("estate", blocks[0], *words) == 0

    assert "blocks: still holds t5" in capsys.readouterr().err
    assert (out / "earlier-1/estate.json").read_bytes() == first


def test_blocks_planned_for_the_day_each_give_their_share_in_a_poor_year(tmp_path, capsys):
    blocks = [write_project(tmp_path / "north", 8, hopper="400kg"), *write_instances(tmp_path, 8)]
    words = (
        "--quota",
        "60%",
        "--objective",
        "expected",
        "--work-limit",
        0.1,
    )

    assert vendange("estate", *blocks, *words, "--out", tmp_path / "out") == 0

    content = summary(tmp_path / "out")
    assert (content["status"], content["lower_bound"]) == ("feasible", None)
    assert "Proved" not in capsys.readouterr().out
    shares = [block["quota_kg"] for block in content["blocks"]]
    assert sum(shares) == pytest.approx(content["quota_kg"], abs=0.03)
    for block in content["blocks"]:
        folder = tmp_path / "out" / "blocks" / block["id"]
        assert check(read_instance(folder / "instance.json"), read_plan(folder / "plan.json")).sound
        assert block["quota_met_chance"] >= 0.95
    north = tmp_path / "out" / "blocks" / content["blocks"][0]["id"]
    own = json.loads((north / "summary.json").read_text())
    assert own["quota_met_chance"] == content["blocks"][0]["quota_met_chance"]
