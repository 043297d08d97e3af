"""`plan`, `inspect` and `demo`."""

import json
import signal
from pathlib import Path

import pytest

from tests.made_up_block import BIN, NAMES, ROWS, ZONES, Layer, save
from vendange._cli.app import main
from vendange._harvest import planning
from vendange._store.names import RUN_FILE
from vendange._store.project_file import load_project

BLOCK = "rows.geojson --zones zones.geojson --bin bin.geojson"
QUICK = "--quota 60% --method heuristic --out out"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, layer in (("rows", ROWS), ("zones", ZONES), ("bin", BIN)):
        save(tmp_path / f"{name}.geojson", layer)

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, *capsys.readouterr()

    return run


def written(name):
    return json.loads(Path("out", name).read_text(encoding="utf-8"))


def test_plan_writes_its_files_and_a_project_that_repeats_the_run(run):
    code, out, err = run(f"plan {BLOCK} {QUICK} --hopper 500L --yield 9 --export kml --export gpx")
    assert code == 0
    assert "6 rows in" in out
    assert "Note: rows.geojson: rows are named by the column row." in err
    assert "Note" not in out
    assert sorted(row["id"] for row in written("instance.json")["rows"]) == sorted(NAMES)
    first = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert {"report.html", "plan.geojson", "plan.kml", "plan.gpx", RUN_FILE} <= set(first)

    assert run(f"plan out/{RUN_FILE}")[0] == 0
    for name in ("instance.json", "plan.json", RUN_FILE):
        assert Path("out", name).read_bytes() == first[name]


def test_flags_override_a_project_and_reach_the_instance(run):
    Path("block.toml").write_text(
        'rows = "rows.geojson"\nzones = "zones.geojson"\nbin = "bin.geojson"\nhopper = "1kg"'
    )
    flags = "--bin 3.07,43.1099 --bin 3.07,43.1111 --no-drive-back --objective time --one-way all"
    assert run(f"plan block.toml {QUICK} --hopper 1t {flags}")[0] == 0
    instance = written("instance.json")
    assert instance["capacity"] * instance["kg_per_unit"] == 1000
    assert len(instance["other_bins"]) == 1
    assert instance["trip_cost"] > 0
    assert "head_to_tail" not in instance
    assert {step["direction"] for t in written("plan.json")["trips"] for step in t["passes"]} == {
        "forward"
    }


def test_a_bin_in_the_south_west_is_not_taken_for_a_flag(run):
    chile = "+proj=tmerc +lon_0=-71 +lat_0=-34 +datum=WGS84"
    Path("rows.geojson").write_text(json.dumps(ROWS.to("EPSG:4326", chile).__geo_interface__))
    code, out, _ = run("inspect rows.geojson --bin -71.0,-34.0001")
    assert (code, out.splitlines()[-2].split()) == (0, ["Bins", "1"])


def test_the_place_found_for_the_bin_is_recorded(run):
    assert (
        run(f"plan rows.geojson --zones zones.geojson --bin auto {QUICK} --time-limit 0.5")[0] == 0
    )
    project = load_project("out")
    again = project.instance(project.field()).to_dict()
    assert again["rows"] == written("instance.json")["rows"]
    assert again["head"][0] == pytest.approx(written("instance.json")["head"][0], abs=1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{BLOCK} --out out", "--quota"),
        (f"{BLOCK} --quota 60%", "--out"),
        (f"rows.geojson --zones zones.geojson {QUICK}", "--bin auto"),
        (f"rows.geojson --bin bin.geojson {QUICK}", "--zones"),
        (f"{BLOCK} {QUICK} --export dxf", "no export 'dxf'"),
        (f"{BLOCK} {QUICK} --language xx", "xx"),
        (f"{BLOCK} {QUICK} --machines 0", "machines is '0'"),
        (f"{BLOCK} {QUICK} --time-limit soon", "--time-limit is 'soon'"),
        (f"{BLOCK} {QUICK} --bin auto", "give --bins"),
        (f"{BLOCK} {QUICK} --own-plan mine.csv", "mine.csv: cannot be read"),
        (f"{BLOCK} {QUICK} --out bin.geojson/x", "bin.geojson: is not a folder"),
        (f"{BLOCK} {QUICK} --zones plan.geojson --out .", "plan.geojson: is an input"),
        (f"{BLOCK} {QUICK} --zones plan.shp --export shp --out .", "plan.shp: is an input"),
    ],
)
def test_bad_usage_is_refused_before_solving(run, monkeypatch, line, message):
    monkeypatch.setattr(planning, "plan_field", lambda *_, **__: pytest.fail("it solved"))
    save(Path("plan.geojson"), ZONES), save(Path("plan.shp"), ZONES)
    code, out, err = run(f"plan {line}")
    assert (code, out) == (2, "")
    assert message in err
    assert not Path("out").exists()


def test_a_quota_out_of_reach_exits_with_3_and_says_how_much_can_be_had(run):
    code, out, err = run(f"plan {BLOCK} {QUICK} --quota 4t")
    assert (code, out, written("plan.json")["status"]) == (3, "", "infeasible")
    assert "at most 420 kg" in err or "at most 419 kg" in err  # 6 × 40 m × 1.75 kg/m


def test_ctrl_c_still_writes_the_best_plan(run, monkeypatch):
    real, before = planning.plan_field, signal.getsignal(signal.SIGINT)

    def interrupted(field, settings, on_progress, stop):
        found = real(field, settings)
        signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        return found

    monkeypatch.setattr(planning, "plan_field", interrupted)
    assert run(f"plan {BLOCK} {QUICK}")[0] == 0
    assert written("plan.json")["trips"]
    assert signal.getsignal(signal.SIGINT) is before


def test_inspect_says_what_was_understood_and_draws_it(run):
    save(Path("zones.geojson"), Layer(ZONES.shapes[:1], {"quality": ["A"]}))
    code, out, err = run(
        "inspect rows.geojson --zones zones.geojson --yield 8 --quota 50% --out out"
    )
    assert code == 0
    for fact in (
        "6 of 100–110 m, 630 m",
        "2.50 m",
        "0.16 ha",
        "1.26 t",
        "0.48 t can be sorted",
        "0.24 t",
    ):
        assert fact in out
    assert "Warning: zones.geojson: gives no quality for 390 m" in err
    assert "<svg" in Path("out/inspect.html").read_text(encoding="utf-8")


def test_the_demo_leaves_its_input_to_start_from_and_never_overwrites_an_edit(run):
    code, out, _ = run("demo --out out --method heuristic --export csv")
    assert (code, Path("out/plan.csv").exists()) == (0, True)
    assert "40 rows" in out
    project = Path("out/input/block.toml")
    assert load_project(project).rows == load_project("out").rows
    project.write_text("# mine")
    assert run("demo --out out")[0] == 2
    assert project.read_text() == "# mine"
