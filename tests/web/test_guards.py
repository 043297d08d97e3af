import io
import re
import zipfile

import pytest

from tests.made_up_block import ROWS, save
from tests.web.conftest import PAGE, Grower, everything_in
from vendange._web import limits
from vendange._web.app import create_app
from vendange._web.guards import key_for


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8765", 200),
        ("127.0.0.1:8765", 200),
        ("[::1]:8765", 200),
        ("192.0.2.7:8765", 403),
        ("localhost.other.example", 403),
    ],
)
def test_with_no_key_the_page_answers_only_as_this_computer(client, host, status):
    assert client.get("/", headers={"Host": host}).status_code == status


def test_with_a_key_every_request_must_carry_it(planned):
    key = key_for(planned.library.folder)
    client = create_app(planned.library, key).test_client()
    rules = list(client.application.url_map.iter_rules())
    before = everything_in(planned.library.folder)

    for start in ("", f"/{key[:-1]}", f"/{key}x", "/é"):
        for rule in rules:
            path = start + re.sub("<.*>", "block/sheet.pdf", rule.rule) + "?block=block"
            method = "POST" if "POST" in rule.methods else "GET"
            refusal = client.open(path, method=method, json={}, headers=PAGE)
            assert (refusal.status_code, key in refusal.text) == (403, False), path

    assert len(rules) > 20 and everything_in(planned.library.folder) == before
    assert key not in client.get("/").text
    for path in ("", "/", "/?block=block", "/_private/outputs/block/sheet.pdf"):
        answer = client.get(f"/{key}{path}", headers={"Host": "192.0.2.7:8765"}, buffered=True)
        assert answer.status_code == 200


def test_a_key_outlasts_a_restart_and_opens_one_folder_only(tmp_path):
    assert key_for(tmp_path / "a") == key_for(tmp_path / "a") != key_for(tmp_path / "b")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        (PAGE | {"Origin": "http://localhost"}, 200),
        (PAGE | {"Origin": "http://other.example"}, 403),
        (PAGE | {"Origin": "http://localhost:81"}, 403),
        (PAGE | {"Origin": "null"}, 403),
        ({}, 403),
    ],
)
def test_only_the_page_itself_can_change_anything(client, headers, status):
    assert client.post("/_private/blocks", json={}, headers=headers).status_code == status


def test_every_route_but_the_page_is_private(client):
    rules = {rule.rule for rule in client.application.url_map.iter_rules()}
    assert {rule for rule in rules if not rule.startswith("/_private/")} == {"/"}


def test_a_block_reaches_no_file_of_another(planned, block):
    other = Grower(planned.library)
    theirs = planned.block.uploads.path("rows.geojson")

    for name in ("rows.geojson", str(theirs), "../../block/input/rows.geojson"):
        assert "is not among your files" in other.change(role="zones", file=name)["error"]
        assert other.post("remove", name=name)["status"] == 400
    for name in ("input/rows.geojson", "../block/sheet.pdf", ".vendange-lock"):
        assert planned.file(name).status_code == 404
    for name in ("..", ".", "", str(planned.block.folder), "block/input"):
        assert Grower(planned.library).get("state", block=name).status_code == 404
    assert theirs.exists()


def test_a_report_that_came_by_mail_runs_no_script_of_its_own(planned):
    report = planned.block.folder / "report.html"
    report.write_text(report.read_text("utf-8").replace("<script>", "<script>theirs();"), "utf-8")

    answer = planned.file("report.html")

    assert "theirs()" not in answer.text
    assert re.match(r"sandbox .* script-src 'sha256-", answer.headers["Content-Security-Policy"])


def test_an_upload_stays_in_the_folder_whatever_its_name(grower, block, tmp_path):
    names = ["../../up.json", str(tmp_path / "far.json"), "é" * 300 + ".json", "a<b>;c.json"]

    stored = grower.upload(named=dict.fromkeys(names, block[0].read_bytes()))["uploads"]

    assert stored == ["a_b__c.json", "far.json", "up.json", "é" * 97 + ".json"]
    assert not (tmp_path / "far.json").exists()


@pytest.mark.parametrize("setting", ["yield_", "yield_column", "block", "bin"])
def test_typed_text_never_names_a_file(grower, block, tmp_path, monkeypatch, setting):
    grower.upload(*block[:2])
    (tmp_path / "private.dat").write_bytes(block[1].read_bytes())
    monkeypatch.chdir(tmp_path)

    for text in (str(block[1]), "private.dat", f"../{tmp_path.name}/missing.dat"):
        assert "reads as the name of a file" in grower.type(**{setting: text})["error"]
    assert grower.state["choices"]["values"] == {}


@pytest.mark.parametrize("setting", ["rows", "zones", "own_plan", "out", "kept"])
def test_settings_that_are_paths_cannot_be_typed(grower, block, setting):
    assert grower.type(**{setting: str(block[0])})["status"] == 400


@pytest.mark.parametrize("key", ["zones", "bin", "yield", "block", "own_plan"])
def test_a_path_in_a_project_file_means_an_upload(grower, block, tmp_path, key):
    private = save(tmp_path / "private.geojson", ROWS)
    project = f"rows = '../far/rows.geojson'\n{key} = '{private}'\nout = '{tmp_path}'"

    state = grower.upload(block[0], named={"block.toml": project.encode()})

    assert state["choices"]["files"]["rows"] == "rows.geojson"
    assert grower.post("plan")["error"].startswith("private.geojson: is not among your files")


def test_a_zip_names_no_file_outside_its_block(planned, block):
    mailed = io.BytesIO()
    with zipfile.ZipFile(mailed, "w") as archive:
        for name, data in everything_in(planned.block.folder).items():
            far = data.replace(b"input/rows.geojson", block[0].as_posix().encode())
            archive.writestr(name, far if name.endswith(".toml") else data)
        archive.writestr("../up.txt", "")

    state = planned.upload(named={"mailed.zip": mailed.getvalue()})

    assert (state["problem"], sorted(p.name for p in planned.library.folder.iterdir())) == (
        None,
        ["block", "mailed"],
    )
    kept = everything_in(planned.block.folder).values()
    assert not [data for data in kept if block[0].as_posix().encode() in data]


def test_uploads_are_limited(grower, block, monkeypatch):
    rows = block[0].read_bytes()
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 3 * len(rows))
    monkeypatch.setattr(limits, "MAX_FILES", 2)
    grower.upload(block[0])

    for files, status in (
        ({"b.json": rows + b" " * 2 * len(rows)}, 400),
        ({"b.json": b"x" * 2**21}, 413),
        ({"b.json": rows, "c.json": rows}, 400),
    ):
        refusal = grower.upload(named=files)
        assert (refusal["status"], "at most 2 files" in refusal["error"]) == (status, True)
    assert grower.state["uploads"] == ["rows.geojson"]


@pytest.mark.parametrize("corners", [None, [], [[1]], [["a", 2]], [[1e300, 0]], [["nan", 0]]])
def test_a_shape_needs_a_place_on_the_map(grower, corners):
    refusal = grower.change(shapes={"add": [{"kind": "bin", "corners": corners}]})
    assert "no place on the map" in refusal["error"]


def test_a_search_cannot_be_made_endless(grower, block):
    grower.upload(*block)
    assert "3,600 seconds or less" in grower.type(time_limit="1e9")["problem"]
    grower.type(time_limit="", work_limit="1e9", objective="time")
    grower.run("plan")
    assert grower.block.search.limit == 3_600


def test_searches_are_limited_and_a_change_meanwhile_is_kept(
    library, block, endless_search, monkeypatch
):
    monkeypatch.setattr(limits, "MAX_SEARCHES", 1)
    one, other = Grower(library), Grower(library)
    for each in (one, other):
        each.upload(*block)
        each.type(work_limit="0.02")
    one.post("plan")

    assert other.post("plan")["status"] == one.post("plan")["status"] == 409
    one.type(quota="10%")
    state = one.run("stop")

    assert (state["choices"]["values"]["quota"], state["plan"]["is_current"]) == ("10%", False)
    assert other.post("plan")["searching"]
