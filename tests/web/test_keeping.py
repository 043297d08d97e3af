"""Nothing is lost: not to a restart, a second tab, a failed plan or a zip."""

import io
import json
import random
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.made_up_block import northings, save_raster
from tests.web.conftest import Grower, everything_in, restarted, shape
from tests.web.test_drawing import OUTLINE, SHED, ZONE
from vendange._cli.app import main

SAVED = Path(__file__).parents[1] / "saved"


def command(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def listed(library):
    return {each["name"]: str(each["state"]) for each in library.listed()}


def but_for(view, *keys):
    return {key: value for key, value in view.items() if key not in keys}


def test_a_restart_keeps_the_block_its_plans_and_its_ticks(planned):
    planned.replan(done_1="yes")
    before = planned.change(sheet=planned.state["plan"]["sheet"], entries={"a-1": "150"})

    after = restarted(planned).state

    assert but_for(after, "version", "can_undo", "plan") == but_for(
        before, "version", "can_undo", "plan"
    )
    assert but_for(after["plan"], "news") == but_for(before["plan"], "news")
    assert after["plan"]["news"] == before["plan"]["news"][:-1] != []
    assert (after["plan"]["entries"], after["plan"]["is_current"]) == ({"a-1": "150"}, True)


def test_the_list_has_each_block_with_its_state(grower, block):
    grower.upload(*block)
    assert listed(grower.library) == {"block": "Not planned yet"}
    trips = len(grower.plan()["trips"])
    assert listed(grower.library)["block"].startswith(f"Planned: 6 rows in {trips} trips, about")
    grower.replan(done="trip 1")
    assert listed(grower.library)["block"].startswith("Being picked")
    grower.replan(done=", ".join(row for t in grower.state["plan"]["trips"] for row in t["rows"]))
    assert listed(grower.library) == {"block": "All picked"}
    assert grower.state["plan"]["headline"] == "All picked"


def test_a_deleted_block_is_in_the_trash_whole(planned, trash):
    before = everything_in(planned.block.folder)

    planned.post("delete")

    assert (listed(planned.library), everything_in(trash / "block")) == ({}, before)
    assert planned.get("state").status_code == 404


def test_two_tabs_keep_each_others_changes_and_undo_only_their_own(grower):
    grower.draw(OUTLINE)
    other = Grower(grower.library, grower.name)
    grower.type(hopper="1500 litres")
    other.type(spacing="2.5", bearing="0")
    grower.draw(SHED)
    state = other.draw(ZONE)

    assert [each["kind"] for each in state["shapes"]] == ["outline", "zone", "obstacle"]
    state = grower.change(undo=True)
    assert [each["kind"] for each in state["shapes"]] == ["outline", "zone"]
    assert {"hopper", "spacing", "bearing"} < state["choices"]["values"].keys()
    other.type(hopper="900kg")
    assert grower.change(undo=True)["choices"]["values"]["hopper"] == "900kg"


def test_a_shape_that_another_tab_has_moved_is_not_doubled(grower):
    grower.draw(SHED)
    moved = (*SHED[:-1], (29, 29))
    grower.draw(moved, remove=[shape(*SHED)])

    refusal = grower.draw((*SHED[:-1], (30, 30)), remove=[shape(*SHED)])

    assert "another tab" in refusal["error"]
    assert [but_for(each, "tangled") for each in grower.state["shapes"]] == [shape(*moved)]


def test_a_change_that_is_sent_twice_is_made_once(grower):
    for _ in range(2):
        state = grower.change(id="same", shapes={"add": [shape(*SHED)]})
    assert len(state["shapes"]) == 1


@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_changes_is_undone_step_by_step(grower, seed):
    def held(state):
        return state["choices"], sorted(map(json.dumps, state["shapes"]))

    rng, history = random.Random(seed), [held(grower.post("blocks"))]
    for _ in range(12):
        x, shapes = rng.randrange(50), [but_for(s, "tangled") for s in grower.state["shapes"]]
        kind = rng.choice(["zone", "obstacle", "outline"])
        change = rng.choice(
            [
                {"shapes": {"add": [shape(kind, (x, 0), (x + 9, 0), (x, 9))], "clear": "outline"}},
                {"shapes": {"add": [shape("bin", (x, -9))], "clear": rng.choice([None, "bin"])}},
                {"shapes": {"remove": rng.sample(shapes, min(len(shapes), 1))}},
                {"values": {rng.choice(["latency", "bin", "threshold"]): rng.choice(["", f"{x}"])}},
                {"role": rng.choice(["zones", "bin"]), "file": ""},
            ]
        )
        steps = json.loads((grower.block.folder / "vendange-page.json").read_bytes())["steps"]
        state = grower.change(**change)
        if json.loads((grower.block.folder / "vendange-page.json").read_bytes())["steps"] != steps:
            history.append(held(state))

    assert len(history) > 5
    assert [held(grower.change(undo=True)) for _ in history[1:]] == history[-2::-1]
    assert not grower.state["can_undo"]


def test_a_quota_out_of_reach_leaves_the_plan_in_hand(planned):
    trips = planned.state["plan"]["trips"]
    planned.type(quota="9t")

    state = planned.run("plan")

    assert state["failure"].startswith("No plan exists") and "Lower the quota" in state["failure"]
    assert (state["plan"]["trips"], state["plan"]["is_current"]) == (trips, False)


def test_with_no_plan_in_hand_a_quota_out_of_reach_is_the_result(grower, block):
    grower.upload(*block)
    grower.type(quota="9t")

    for plan in (grower.plan(), restarted(grower).state["plan"]):
        assert (plan["headline"], plan["trips"]) == ("No plan exists", [])


def test_a_search_that_is_stopped_at_once_leaves_a_better_plan(planned, endless_search):
    before = everything_in(planned.block.folder)
    planned.post("plan")

    state = planned.run("stop")

    assert "yours stays" in state["failure"]
    assert everything_in(planned.block.folder) == before


def test_a_new_plan_sets_the_old_one_aside_and_it_can_be_brought_back(planned):
    first = planned.replan(done="trip 1")["plan"]
    for change, fits_map in (({"quota": "10%"}, True), ({"latency": "2"}, False)):
        plan = planned.type(**change)["plan"]
        assert (plan["is_current"], plan["fits_map"]) == (False, fits_map)

    second = planned.plan()

    assert (second["replans"], second["is_current"]) == (0, True)
    assert planned.file("earlier-1/replan-1/sheet.pdf").status_code == 200
    state = planned.post("bring-back", folder="earlier-1")
    assert (state["plan"]["sheet"], state["plan"]["trips"]) == (first["sheet"], first["trips"])
    assert (state["choices"]["values"]["latency"], state["plan"]["is_current"]) == ("2", False)
    assert planned.post("bring-back", folder=state["earlier"][0]["folder"])["plan"] == second


def test_a_replan_needs_the_latest_sheet_and_is_taken_back_with_its_entries(planned):
    first = planned.state["plan"]
    assert "no trip '99'" in planned.replan(fails=True, done="trip 99")["failure"]
    last = planned.replan(done="", done_1="yes")["plan"]
    assert planned.post("replan", sheet=first["sheet"])["status"] == 400

    back = planned.post("take-back", sheet=last["sheet"])["plan"]

    assert back == first | {"entries": {"done-1": "yes"}}
    assert (planned.block.folder / "taken-back-1" / "sheet.pdf").exists()
    gone = planned.file("replan-1/sheet.pdf")
    assert (gone.status_code, gone.mimetype) == (404, "text/html")
    assert "no longer there" in gone.text


def test_a_zip_is_the_block_as_it_stands_and_opens_as_another(grower, tmp_path):
    photo = save_raster(tmp_path / "drone.tif", [northings()] * 3, dtype="uint8")
    grower.draw(OUTLINE)
    grower.upload(photo)
    unplanned = grower.get("everything").data
    grower.type(spacing="2.5", bearing="0")
    grower.plan()
    grower.replan(done="trip 1")
    before, first = grower.draw(ZONE), grower.name
    download = grower.get("everything")
    assert "My block.zip" in download.headers["Content-Disposition"]
    assert str(grower.library.folder).encode() not in b"".join(
        everything_in(grower.block.folder).values()
    )

    after = grower.upload(named={"My block.zip": download.data})

    assert (grower.name, set(listed(grower.library))) == ("My block", {first, "My block"})
    for key in ("shapes", "choices", "block", "rasters"):
        assert after[key] == before[key]
    assert but_for(after["plan"], "news") == but_for(before["plan"], "news")
    assert after["choices"]["files"].get("bin") is None  # its place was found, and will be again
    assert grower.replan(done="trip 1")["plan"]["replans"] == 2
    assert len(grower.upload(named={"drawing.zip": unplanned})["shapes"]) == 1


def test_files_that_come_with_a_zip_go_to_its_block(planned, tmp_path):
    zipped, first = planned.get("everything").data, everything_in(planned.block.folder)
    vigour = save_raster(tmp_path / "yield.tif", 6 + northings() / 100)

    state = planned.upload(vigour, named={"other.zip": zipped})

    assert (planned.name, state["choices"]["files"]["yield_"]) == ("other", "yield.tif")
    assert everything_in(planned.library.folder / "block") == first


@pytest.mark.parametrize("name", ["misread-1", "misplaced-1", "pond-1", "page-1.zip", "page-2"])
def test_a_zip_of_any_release_opens_whole_and_goes_on(name, grower, tmp_path):
    zipped = SAVED / name
    if zipped.is_dir():
        zipped = Path(shutil.make_archive(tmp_path / "day", "zip", zipped))

    state = grower.upload(zipped)

    with zipfile.ZipFile(zipped) as archive:
        names = {each for each in archive.namelist() if not each.endswith("/")}
    assert state["block"] and names <= everything_in(grower.block.folder).keys()
    assert grower.replan(done="trip 1")["plan"]["replans"] == state["plan"]["replans"] + 1


def test_a_saved_block_keeps_its_drawing_its_ticks_and_its_taps(library):
    shutil.copytree(SAVED / "page-2", library.folder / "saved")

    state = Grower(library, "saved").state

    assert [each["kind"] for each in state["shapes"]] == ["outline", "zone"]
    assert state["choices"]["values"]["spacing"] == "2,5 m" and state["plan"]["is_current"]
    assert (state["plan"]["entries"], len(state["plan"]["tapped"])) == ({"now": "4h"}, 1)


def test_a_zip_whose_plan_is_unsound_leaves_nothing_behind(planned):
    files, altered = everything_in(planned.block.folder), io.BytesIO()
    plan = json.loads(files["plan.json"])
    with zipfile.ZipFile(altered, "w") as new:
        changed = {"plan.json": json.dumps(plan | {"trips": plan["trips"][1:]})}
        for name, data in (files | changed).items():
            new.writestr(f"unzipped and zipped again/{name}", data)

    refusal = planned.upload(named={"day.zip": altered.getvalue()})["error"]

    assert refusal.startswith("plan.json: is not a sound plan")
    assert [path.name for path in planned.library.folder.iterdir()] == ["block"]
    assert everything_in(planned.block.folder) == files


def test_the_commands_work_on_the_pages_folder_and_the_page_follows(grower, tmp_path):
    grower.draw(OUTLINE)
    grower.type(spacing="2,5 m", bearing="0", hopper="200kg", work_limit="0.02")
    folder = grower.block.folder

    assert command("plan", folder) == 0
    assert command("replan", folder, "--done", "trip 1", "--work-limit", "0.01") == 0
    assert command("export", folder, "--export", "pdf") == 0

    state = grower.state
    assert (state["plan"]["replans"], state["plan"]["is_current"]) == (1, True)
    assert ("sheet.pdf" in state["plan"]["files"], len(state["shapes"])) == (True, 1)
    assert command("plan", folder, "--hopper", "300kg") == 0
    assert grower.state["choices"]["values"]["hopper"] == "300kg"


def test_a_folder_that_a_command_wrote_goes_on_without_its_files(library, block):
    out = library.folder / "2026" / "Clos"
    flags = "--quota", "50%", "--hopper", "200kg", "--work-limit", "0.02", "--out", out
    assert command("plan", block[0], "--zones", block[1], "--bin", block[2], *flags) == 0
    (out / "letter to the bank.txt").write_text("private")
    before = everything_in(out)
    for path in block:
        path.unlink()
    grower = Grower(library, "2026/Clos")

    assert [*listed(library)] == ["2026/Clos"] and grower.state["plan"]["is_current"]
    assert everything_in(out) == before
    assert grower.file("letter to the bank.txt").status_code == 404
    with zipfile.ZipFile(io.BytesIO(grower.get("everything").data)) as archive:
        assert set(archive.namelist()) == before.keys() - {"letter to the bank.txt"}
    grower.type(quota="20%")
    for place in ((-20, -70), (15, -20)):
        bins = grower.draw(("bin", place), clear="bin")["block"]["bins"]
        assert (
            grower.plan()["bins"] == bins == [{"number": 1, "at": shape("", place)["corners"][0]}]
        )
    assert "Add them again" in grower.type(smoothing="9")["problem"]
