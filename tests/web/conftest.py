"""A grower who makes the page's calls through Flask's test client."""

import io
import re
import shutil
from itertools import count

import pytest
from shapely import Point

from tests.made_up_block import BIN, LON_LAT, ROWS, ZONES, Layer, save
from vendange._web import library as library_module
from vendange._web.app import create_app
from vendange._web.library import Library

PAGE = {"X-Vendange": "page"}
_NUMBERS = count()


def on_the_map(metres):
    """Latitudes and longitudes of places near the made-up block."""
    points = Layer([Point(place) for place in metres], {}).to(LON_LAT).shapes
    return [[round(point.y, 7), round(point.x, 7)] for point in points]


def shape(kind, *corners):
    return {"kind": kind, "corners": on_the_map(corners)}


class Grower:
    """One tab. Like the page, it goes to whichever block an answer names."""

    def __init__(self, library, block=None, language="en"):
        self.library, self.name = library, block
        self.client = create_app(library).test_client()
        self.headers = {"X-Vendange": f"tab-{next(_NUMBERS)}", "Accept-Language": language}

    @property
    def block(self):
        return self.library.find(self.name)

    @property
    def state(self):
        return self.get("state").json

    def get(self, path, **query):
        asked = {"query_string": self._query() | query, "headers": self.headers}
        return self.client.get(f"/_private/{path}", **asked, buffered=True)

    def file(self, name):
        return self.client.get(f"/_private/outputs/{self.name}/{name}", buffered=True)

    def post(self, path, **form):
        return self._send(path, json=form)

    def upload(self, *paths, named=(), **form):
        contents = {path.name: path.read_bytes() for path in paths} | dict(named)
        files = [(io.BytesIO(content), name) for name, content in contents.items()]
        return self._send("files", data={"files": files, **form})

    def change(self, **form):
        if self.name is None:
            self.post("blocks")
        return self.post("change", **{"id": str(next(_NUMBERS))} | form)

    def type(self, **values):
        return self.change(values=values)

    def draw(self, *shapes, **more):
        """Each shape is its kind, and then its corners in metres east and north."""
        return self.change(shapes={"add": [shape(*each) for each in shapes], **more})

    def run(self, path, **form):
        """Start a search, and give the state once it has ended."""
        answer = self.post(path, **form)
        assert "error" not in answer, answer
        self.block.search.wait(120)
        return self.state

    def plan(self):
        self.type(method="heuristic", hopper="200kg", work_limit="0.02")
        state = self.run("plan")
        assert state["failure"] is None
        return state["plan"]

    def replan(self, fails=False, **entries):
        sheet = self.state["plan"]["sheet"]
        named = {re.sub(r"_(?=\d)", "-", name): text for name, text in entries.items()}
        self.change(sheet=sheet, entries=named)
        state = self.run("replan", sheet=sheet)
        assert fails or state["failure"] is None, state["failure"]
        return state

    def _query(self):
        return {"block": self.name} if self.name else {}

    def _send(self, path, **content):
        asked = {"query_string": self._query(), "headers": self.headers}
        response = self.client.post(f"/_private/{path}", **asked, **content)
        answer = response.json or {}
        if "go_to" in answer:
            self.name = answer["go_to"]
            return self.state | answer
        return answer | ({"status": response.status_code} if "error" in answer else {})


@pytest.fixture(autouse=True)
def trash(tmp_path_factory, monkeypatch):
    """Stands in for the system's, and for the user's settings."""
    folder = tmp_path_factory.mktemp("trash")

    def send(paths):
        for path in paths:
            shutil.move(path, folder / path.name)

    monkeypatch.setattr(library_module, "send2trash", send)
    monkeypatch.setattr("vendange._web.guards.user_config_path", lambda *_, **__: folder / "own")
    return folder


@pytest.fixture
def library(tmp_path_factory):
    blocks = Library(tmp_path_factory.mktemp("blocks"))
    yield blocks
    blocks.close()


@pytest.fixture
def client(library):
    return create_app(library).test_client()


@pytest.fixture
def grower(library):
    return Grower(library)


def block_in(folder):
    """The three files of a block of six rows."""
    layers = {"rows": ROWS, "zones": ZONES, "bin": BIN}
    return [save(folder / f"{name}.geojson", layer) for name, layer in layers.items()]


@pytest.fixture
def block(tmp_path):
    return block_in(tmp_path)


@pytest.fixture(scope="session")
def planned_once(tmp_path_factory):
    first = Grower(Library(tmp_path_factory.mktemp("planned")))
    first.upload(*block_in(tmp_path_factory.mktemp("files")))
    first.plan()
    first.library.close()
    return first


@pytest.fixture
def planned(grower, planned_once):
    """The same tab, on a copy of that block."""
    shutil.copytree(planned_once.library.folder, grower.library.folder, dirs_exist_ok=True)
    grower.name, grower.headers = planned_once.name, dict(planned_once.headers)
    return grower


@pytest.fixture
def endless_search(monkeypatch):
    """Makes every search go on after its first plan, until it is stopped."""
    from vendange._web import block

    real = block.plan_field

    def plan_field(field, settings, on_progress, stop):
        harvest = real(field, settings)
        on_progress(harvest)
        assert stop.wait(60)
        return harvest

    monkeypatch.setattr(block, "plan_field", plan_field)


def restarted(grower):
    """The same block, from a server that knows only what is on disk."""
    return Grower(Library(grower.library.folder), grower.name)


def everything_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
