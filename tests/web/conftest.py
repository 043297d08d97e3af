"""A visitor who makes the page's calls through Flask's test client."""

import io

import pytest
from shapely import Point

from tests.made_up_block import BIN, LON_LAT, ROWS, ZONES, Layer, save
from vendange._web import limits
from vendange._web.app import create_app
from vendange._web.visitors import Visitors

PAGE = {"X-Vendange": "page"}


def on_the_map(metres):
    """Latitudes and longitudes of places near the made-up block."""
    points = Layer([Point(place) for place in metres], {}).to(LON_LAT).shapes
    return [[round(point.y, 7), round(point.x, 7)] for point in points]


class Visitor:
    def __init__(self, client, visitors):
        self.client, self.visitors = client, visitors
        self.key = client.post("/_private/visits", headers=PAGE).json["key"]
        self.address = f"/_private/visits/{self.key}"
        self.visit = visitors.find(self.key)

    def get(self, path=""):
        return self.client.get(self.address + path, buffered=True)

    def post(self, path, **form):
        return self.client.post(self.address + path, json=form, headers=PAGE)

    def upload(self, *paths, named=()):
        contents = {path.name: path.read_bytes() for path in paths} | dict(named)
        files = [(io.BytesIO(content), name) for name, content in contents.items()]
        return self.client.post(f"{self.address}/files", data={"files": files}, headers=PAGE)

    def choose(self, files=(), **values):
        now = self.get().json["choices"]
        form = {"files": now["files"] | dict(files), "values": now["values"] | values}
        return self.post("/choices", **form).json

    def draw(self, *shapes, **form):
        """Each shape is its kind, and then its corners in metres east and north."""
        drawn = [{"kind": kind, "corners": on_the_map(corners)} for kind, *corners in shapes]
        return self.post("/shapes", shapes=drawn, **form).json

    def run(self, path, **form):
        """Start a search, and give the state once it has ended."""
        answer = self.post(path, **form)
        assert answer.status_code == 200, answer.json
        self.visit.search.wait(60)
        return self.get().json

    def plan(self):
        self.choose(method="heuristic", hopper="200kg")
        state = self.run("/plan")
        assert state["failure"] is None
        return state["plan"]


@pytest.fixture(autouse=True)
def short_curves(monkeypatch):
    monkeypatch.setattr(limits, "CURVE_SECONDS", 0.5)


@pytest.fixture
def visitors():
    everyone = Visitors()
    yield everyone
    everyone.close()


@pytest.fixture
def client(visitors):
    return create_app(visitors).test_client()


@pytest.fixture
def arrive(client, visitors):
    return lambda: Visitor(client, visitors)


@pytest.fixture
def visitor(arrive):
    return arrive()


@pytest.fixture
def block(tmp_path):
    """The three files of a block of six rows."""
    layers = {"rows": ROWS, "zones": ZONES, "bin": BIN}
    return [save(tmp_path / f"{name}.geojson", layer) for name, layer in layers.items()]


@pytest.fixture
def endless_search(monkeypatch):
    """Makes every search go on after its first plan, until it is stopped."""
    from vendange._web import visit

    real = visit.plan_field

    def plan_field(field, settings, on_progress, stop):
        harvest = real(field, settings)
        on_progress(harvest)
        assert stop.wait(60)
        return harvest

    monkeypatch.setattr(visit, "plan_field", plan_field)
