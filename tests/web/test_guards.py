import pytest

from tests.made_up_block import ROWS, save
from vendange._web import limits
from vendange._web.app import create_app

PAGE = {"X-Vendange": "page"}


@pytest.mark.parametrize(
    ("host", "alone", "shared"),
    [
        ("localhost:8765", 200, 200),
        ("127.0.0.1:8765", 200, 200),
        ("[::1]:8765", 200, 200),
        ("192.0.2.7:8765", 403, 200),
        ("other.example", 403, 403),
        ("localhost.other.example", 403, 403),
    ],
)
def test_the_page_answers_only_under_its_own_hosts(visitors, host, alone, shared):
    for is_shared, status in ((False, alone), (True, shared)):
        client = create_app(visitors, is_shared=is_shared).test_client()
        assert client.get("/", headers={"Host": host}).status_code == status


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
    assert client.post("/_private/visits", headers=headers).status_code == status


def test_every_route_but_the_page_is_private(client):
    rules = {rule.rule for rule in client.application.url_map.iter_rules()}
    assert {rule for rule in rules if not rule.startswith("/_private/")} == {"/"}


def test_visitors_see_nothing_of_each_other(arrive, block):
    one, other = arrive(), arrive()
    one.upload(*block)
    report = f"/outputs/{one.plan()['sheet']}/report.html"

    assert "sandbox" in one.get(report).headers["Content-Security-Policy"]
    assert other.get(report).status_code == other.get("/everything").status_code == 404
    assert other.get().json["uploads"] == []
    theirs = one.visit.uploads.folder / "rows.geojson"
    for name in ("rows.geojson", str(theirs), f"../../{one.visit.folder.name}/input/rows.geojson"):
        assert "is not among your files" in other.choose({"rows": name})["problem"]
        assert other.post("/remove", name=name).status_code == 400
    assert one.get("/outputs/plan-1/../input/rows.geojson").status_code == 404
    assert theirs.exists()


def test_an_upload_stays_in_the_folder_whatever_its_name(visitor, tmp_path):
    names = ["../../up.csv", str(tmp_path / "far.csv"), "..", "é" * 300 + ".csv", "a<b>.csv"]
    stored = visitor.upload(named=dict.fromkeys(names, b"x")).json["uploads"]

    assert stored == ["a_b_.csv", "far.csv", "file", "up.csv", "é" * 98 + ".csv"]
    files = [path for path in visitor.visitors.folder.rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {visitor.visit.uploads.folder}
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("setting", ["yield_", "yield_column", "block", "bin"])
def test_typed_text_never_names_a_file(visitor, block, tmp_path, monkeypatch, setting):
    visitor.upload(*block[:2])
    (tmp_path / "private.dat").write_bytes(block[1].read_bytes())
    monkeypatch.chdir(tmp_path)

    for text in (str(block[1]), "private.dat", f"../{tmp_path.name}/missing.dat"):
        assert "reads as the name of a file" in visitor.choose(**{setting: text})["problem"]
        assert visitor.post("/plan").status_code == 400


@pytest.mark.parametrize("setting", ["rows", "zones", "own_plan", "out"])
def test_settings_that_are_paths_cannot_be_typed(visitor, block, setting):
    assert visitor.post("/choices", files={}, values={setting: str(block[0])}).status_code == 400


@pytest.mark.parametrize("key", ["zones", "bin", "yield", "block", "own_plan"])
def test_a_path_in_a_project_file_means_an_upload(visitor, block, tmp_path, key):
    private = save(tmp_path / "private.geojson", ROWS)
    project = f"rows = '../far/rows.geojson'\n{key} = '{private}'\nout = '{tmp_path}'"

    state = visitor.upload(block[0], named={"block.toml": project.encode()}).json

    assert state["problem"].startswith("private.geojson: is not among your files")
    assert state["choices"]["files"]["rows"] == "rows.geojson"
    assert "out" not in state["choices"]["values"]


def test_uploads_are_limited(visitor, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_FILES", 2)

    assert visitor.upload(named={"a": b"x" * 600}).status_code == 200
    assert visitor.upload(named={"a": b"y" * 700}).status_code == 200
    for files, status in (({"b": b"x" * 600}, 400), ({"b": b"x" * 2**21}, 413)):
        refusal = visitor.upload(named=files)
        assert (refusal.status_code, "at most 2 files" in refusal.json["error"]) == (status, True)
    assert visitor.upload(named={"b": b"x", "c": b"x"}).status_code == 400
    assert visitor.get().json["uploads"] == ["a"]


@pytest.mark.parametrize("corners", [None, [], [[1]], [["a", 2]], [[1e300, 0]], [["nan", 0]]])
def test_a_shape_needs_a_place_on_the_map(visitor, corners):
    refusal = visitor.post("/shapes", shapes=[{"kind": "bin", "corners": corners}])
    assert "no place on the map" in refusal.json["error"]


def test_a_search_cannot_be_made_endless(visitor, block):
    visitor.upload(*block)
    assert "3,600 seconds or less" in visitor.choose(time_limit="1e9")["problem"]
    visitor.choose(time_limit="", work_limit="1e9")
    assert visitor.visit.choices.project(visitor.visit.uploads, "en").time_limit == 3_600


def test_searches_are_limited_and_hold_their_inputs(arrive, block, endless_search, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SEARCHES", 1)
    one, other = arrive(), arrive()
    for each in (one, other):
        each.upload(*block)
    one.post("/plan")

    assert other.post("/plan").status_code == 503
    assert one.post("/remove", name="rows.geojson").status_code == 409
    assert one.run("/stop")["plan"]["trips"]
    assert other.post("/plan").status_code == 200
    assert other.visitors.close()
    assert not other.visitors.folder.exists()


def test_only_idle_visitors_make_way(arrive, client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VISITORS", 2)
    busy, empty = arrive(), arrive()
    busy.upload(named={"a": b"x"})
    arrive().upload(named={"a": b"x"})

    assert empty.get().status_code == 410
    assert client.post("/_private/visits", headers=PAGE).status_code == 503
    busy.visit.last_seen -= limits.GIVE_WAY_SECONDS + 1
    arrive()
    assert not busy.visit.folder.exists()


def test_files_go_when_a_visitor_leaves_or_has_long_been_away(arrive, client, visitors):
    leaves, away, stays = arrive(), arrive(), arrive()
    client.delete(leaves.address, headers=PAGE)
    away.visit.last_seen -= limits.IDLE_SECONDS + 1
    visitors.sweep()

    assert list(visitors.folder.iterdir()) == [stays.visit.folder]
