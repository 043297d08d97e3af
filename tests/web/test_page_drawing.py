"""A grower with no files, in Chromium."""

# ruff: noqa: F811 (fixtures are imported, and then named as arguments)

import io
import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser import PHONE, new_tab, spilled
from tests.made_up_block import Layer, northings, save, save_raster
from tests.web.clicking import (  # noqa: F401
    add,
    browser,
    drawn,
    keep_picture,
    page,
    press,
    settle,
    site,
    tab,
    type_in,
)  # fmt: skip
from tests.web.test_farm import OUTLINES
from vendange._web.server import Server
from vendange._web.tiles import tiles_named

SQUARE = [(-70, -70), (70, -70), (70, 70), (-70, 70)]


class Hand:
    """A mouse or a finger. Places are pixels right and down from the middle of the map."""

    def __init__(self, tab, is_finger=False):
        self.tab = tab
        self.finger = tab.context.new_cdp_session(tab) if is_finger else None

    def at(self, place):
        self.tab.locator("#frame").scroll_into_view_if_needed()
        box = self.tab.locator("#frame").bounding_box()
        return box["x"] + box["width"] / 2 + place[0], box["y"] + box["height"] / 2 + place[1]

    def click(self, *places):
        for place in places:
            (self.tab.touchscreen.tap if self.finger else self.tab.mouse.click)(*self.at(place))
            drawn(self.tab)
        settle(self.tab)

    def drag(self, start, end):
        path = np.linspace(self.at(start), self.at(end), 6).tolist()
        if self.finger:
            kinds = ["touchStart"] + ["touchMove"] * 5
            events = [(kind, [{"x": x, "y": y}]) for kind, (x, y) in zip(kinds, path, strict=True)]
            for kind, points in [*events, ("touchEnd", [])]:
                self.finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        else:
            self.tab.mouse.move(*path[0])
            self.tab.mouse.down()
            self.tab.mouse.move(*path[-1], steps=5)
            self.tab.mouse.up()
        drawn(self.tab)
        settle(self.tab)


def go_to_the_block(tab):
    press(tab, "Draw a block")
    type_in(tab, "Coordinates of the block", "43.11, 3.07")
    expect(tab.locator("#status")).to_contain_text("43.110° N, 3.070° E")


@pytest.mark.slow
@pytest.mark.parametrize("size", ["desktop", "phone"])
def test_from_an_empty_page_to_a_french_sheet_with_no_file(browser, site, size):
    phone = {"viewport": PHONE, "has_touch": True, "is_mobile": True}
    with new_tab(browser, locale="fr-FR", **(phone if size == "phone" else {})) as tab:
        hand = Hand(tab, is_finger=size == "phone")
        tab.goto(site.url)
        settle(tab)
        keep_picture(tab, f"{size}-1-empty")
        press(tab, "Dessiner une parcelle")
        type_in(tab, "Coordonnées de la parcelle", "43,1082 ; 3,0891")
        expect(tab.locator("#status")).to_contain_text("43,108° N, 3,089° E")

        hand.click((-60, -110), (50, -90), (80, 100), (-30, 110))
        keep_picture(tab, f"{size}-2-outline")
        hand.click((-60, -110))
        hand.drag((-30, 80), (-52, -80))
        expect(tab.get_by_label("Orientation des rangs")).to_have_value(re.compile(r"^352,\d$"))
        type_in(tab, "Écartement des rangs", "2,5")
        expect(tab.locator("#facts")).to_contain_text("2,50 m")

        press(tab, "Meilleurs raisins")
        hand.click((-90, -130), (90, -130), (100, -20), (-80, 20), (-90, -130))
        press(tab, "Obstacle")
        hand.click((90, 20), (130, 20), (130, 60))
        press(tab, "Terminer")
        press(tab, "La placer sur la carte")
        hand.click((20, 130))
        expect(tab.locator("#bin-state")).to_have_text("Une benne, là où vous l’avez placée.")
        expect(tab.locator("#facts")).to_contain_text("1 obstacle")
        expect(tab.locator("#curve circle")).to_be_attached(timeout=30_000)
        expect(tab.locator("#quota-cost")).to_contain_text("trier ajoute")
        keep_picture(tab, f"{size}-3-drawn")

        press(tab, "Planifier la vendange")
        expect(tab.locator("#compared")).to_contain_text("Face à un bon conducteur sans plan")
        keep_picture(tab, f"{size}-4-planned")
        assert tab.evaluate("document.documentElement.scrollWidth") <= tab.viewport_size["width"]
        assert spilled(tab) == []
        sheet = tab.get_by_role("link", name="Feuille de route").evaluate("link => link.href")
        text = PdfReader(io.BytesIO(tab.request.get(sheet).body())).pages[0].extract_text()
        assert "Feuille de route" in text
        assert "Ma parcelle" in text
        with tab.expect_popup() as opened:
            tab.get_by_role("link", name="Rapport complet").click()
        expect(opened.value.locator("#assumptions")).to_contain_text("à 2,5 m")
        keep_picture(opened.value, f"{size}-5-report")


@pytest.mark.slow
@pytest.mark.parametrize("is_finger", [False, True])
def test_a_corner_is_dragged_into_a_tangle_that_survives_a_reload_and_is_mended(
    browser, site, is_finger
):
    with new_tab(browser, has_touch=is_finger) as tab:
        hand = Hand(tab, is_finger)
        tab.goto(site.url)
        go_to_the_block(tab)
        hand.click(*SQUARE[:3], (0, 120))
        press(tab, "Undo")
        tab.reload()
        settle(tab)
        expect(tab.locator(".handle")).to_have_count(3)
        hand.click(SQUARE[3], SQUARE[0])
        tab.keyboard.press("Escape")
        type_in(tab, "Row spacing", "3")
        type_in(tab, "Row bearing", "longest")
        area = tab.locator("#facts").inner_text()

        hand.drag(SQUARE[0], (130, 0))
        expect(tab.locator("#problem")).to_contain_text("The outline crosses itself")
        keep_picture(tab, "tangled")
        press(tab, "Undo")
        expect(tab.locator("#problem")).to_be_hidden()

        hand.drag(SQUARE[0], (130, 0))
        tab.reload()
        expect(tab.locator(".drawn.tangled")).to_be_visible()
        hand.drag((130, 0), (-100, -70))
        expect(tab.locator("#problem")).to_be_hidden()
        assert tab.locator("#facts").inner_text() != area


@pytest.mark.slow
def test_corners_are_added_and_removed_and_so_is_a_shape(tab):
    hand, corners = Hand(tab), tab.locator(".handle.outline")
    go_to_the_block(tab)
    hand.click(*SQUARE, SQUARE[0])
    tab.keyboard.press("Escape")

    hand.click(SQUARE[1])
    keep_picture(tab, "chosen")
    hand.drag((0, 70), (0, 110))
    expect(corners).to_have_count(5)
    press(tab, "Remove the corner")
    expect(corners).to_have_count(4)
    hand.click(SQUARE[0])
    press(tab, "Remove the shape")
    expect(corners).to_have_count(0)
    tab.keyboard.press("Control+z")
    expect(corners).to_have_count(4)


def test_a_block_of_a_farm_is_picked_by_a_click(tab, tmp_path):
    add(tab, save(tmp_path / "farm.geojson", Layer(OUTLINES, {"name": ["<b>Clos", "Côte"]})))
    expect(tab.locator("#status")).to_contain_text("Click one, or plan them all")
    expect(tab.locator("#problem")).to_be_hidden()
    tab.locator(".farm").first.hover()
    expect(tab.locator(".leaflet-tooltip")).to_have_text("<b>Clos")
    keep_picture(tab, "farm")

    tab.locator(".farm").last.click()
    expect(tab.locator("#status")).to_contain_text("Give the row spacing")
    type_in(tab, "Row spacing", "2.5")
    expect(tab.locator("#problem.question")).to_contain_text("which way the rows run")
    type_in(tab, "Row bearing", "0")

    expect(tab.locator("#facts")).to_contain_text("5 of 52 m")
    expect(tab).to_have_title("Côte · vendange")


def test_a_file_of_one_outline_is_shown_while_its_rows_are_asked_for(tab, tmp_path):
    add(tab, save(tmp_path / "clos.geojson", Layer(OUTLINES[:1], {})))

    expect(tab.locator("#status")).to_contain_text("Give the row spacing")
    assert tab.locator("#map-outline").bounding_box()["height"] > 200
    expect(tab.locator("#plan-all")).to_be_hidden()

    type_in(tab, "Row spacing", "2.5")
    type_in(tab, "Row bearing", "0")

    expect(tab.locator("#facts")).to_contain_text("of 52 m")
    expect(tab).to_have_title("clos · vendange")


@pytest.fixture
def tile_server():
    """A stand-in on loopback, with OpenStreetMap's need of a Referer, and the USGS's last zoom."""
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), (70, 100, 60)).save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            is_too_close = "/usgs/" in self.path and int(self.path.split("/")[2]) > 16
            self.send_response(404 if is_too_close else 200 if self.headers["Referer"] else 403)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(tile.getvalue() * bool(self.headers["Referer"] and not is_too_close))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{stand_in.server_port}", asked
        stand_in.shutdown()


def test_no_tile_is_asked_for_until_imagery_is_turned_on(page, tile_server, grower, block):
    address, asked = tile_server
    tiles = tiles_named(address + "/{z}/{x}/{y}.png")
    grower.upload(*block)
    with Server(grower.library.folder, "127.0.0.1", 0, tiles=tiles) as running:
        # This page's policy is for another source, so choosing ours must load a fresh one.
        page.goto(f"{running.url}?block=block&imagery=nlmaps.luchtfoto")
        settle(page)
        refused = """src => Object.assign(new Image(), { src })
            .decode().then(() => false, () => true)"""
        assert page.evaluate(refused, f"{address}/0/0/0.png")
        assert asked == []

        with page.expect_navigation():
            page.get_by_label("Aerial imagery").select_option(label="127.0.0.1")

        expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
        expect(page.locator(".leaflet-control-attribution")).to_have_text("© 127.0.0.1")
        expect(page.locator("#facts")).to_contain_text("6 of 100")
        # The tile of 43.11° N, 3.07° E, at the closest zoom that is asked for.
        expect(page.locator("img[src$='/19/266615/192430.png']")).to_be_attached()
        keep_picture(page, "tiles")
        page.get_by_label("Aerial imagery").select_option(label="No aerial imagery")
        expect(page.locator(".leaflet-tile")).to_have_count(0)


def test_american_imagery_is_shown_closer_than_its_last_zoom(page, tile_server, library):
    tiles = replace(tiles_named("USGS.USImagery"), name="stand-in")
    tiles = replace(tiles, url=tile_server[0] + "/usgs/{z}/{y}/{x}")
    with Server(library.folder, "127.0.0.1", 0, tiles=tiles) as running:
        page.goto(running.url)
        go_to_the_block(page)

        page.get_by_label("Aerial imagery").select_option(label="stand-in")

        expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
        assert {path.split("/")[2] for path in tile_server[1]} == {"16"}


def test_ones_own_photograph_is_shown_to_draw_on(tab, tmp_path):
    stripes = np.array([northings() % 20 * 8 + 40] * 3)
    add(tab, save_raster(tmp_path / "drone été.tif", stripes, dtype="uint8"))

    picture = tab.locator(".leaflet-image-layer")
    expect(picture).to_have_js_property("complete", True)
    assert picture.evaluate("image => image.naturalHeight") > 100
    box = picture.bounding_box()
    assert box["height"] / box["width"] == pytest.approx(140 / 40, rel=0.02)
    press(tab, "Draw the block")
    expect(tab.locator("#status")).to_contain_text("Click each corner")


@pytest.mark.slow
@pytest.mark.parametrize("pixels", [(34, 14), (14, 14)])
def test_a_small_shed_stays_a_shed(tab, pixels):
    go_to_the_block(tab)
    hand, (x, y) = Hand(tab), pixels
    hand.click(*SQUARE, SQUARE[0])

    press(tab, "Obstacle")
    hand.click((0, 0), (x, 0), (x, y), (0, y), (0, 0))

    expect(tab.locator(".drawn.obstacle:not(.draft)")).to_have_count(1)
    expect(tab.locator(".handle.obstacle")).to_have_count(4)


def test_a_shape_is_closed_and_changed_with_the_keyboard_alone(tab):
    go_to_the_block(tab)
    tab.locator("#map").focus()
    for arrow in ("ArrowRight", "ArrowDown", "ArrowLeft", "ArrowUp"):
        tab.keyboard.press("Enter")
        tab.keyboard.press(arrow)
        tab.wait_for_function("!document.querySelector('.leaflet-pan-anim')")
    tab.keyboard.press("Enter")
    tab.keyboard.press("Escape")
    settle(tab)
    corners = tab.locator("[data-corner]")
    expect(corners).to_have_count(4)
    before = corners.first.bounding_box()["x"]

    corners.first.focus()
    for key in ("ArrowLeft", "ArrowLeft"):
        tab.keyboard.press(key)
        settle(tab)

    assert corners.first.bounding_box()["x"] == pytest.approx(before - 4, abs=1)
    expect(corners.first).to_be_focused()
    tab.keyboard.press("Delete")
    expect(corners).to_have_count(3)


def test_coordinates_are_pasted_and_tab_leaves_their_box(tab):
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    press(tab, "Draw a block")
    tab.evaluate("navigator.clipboard.writeText('bing.com/maps?cp=43.1082%7E3.0891')")

    for key in ("Control+v", "Tab", "Enter"):
        tab.keyboard.press(key)

    expect(tab.locator("#status")).to_contain_text("43.108° N, 3.089° E")


@pytest.mark.slow
def test_an_obstacle_that_is_undone_stays_away_and_a_far_look_is_forgotten(tab, site):
    go_to_the_block(tab)
    hand = Hand(tab)
    hand.click(*SQUARE, SQUARE[0])
    tab.keyboard.press("Escape")
    type_in(tab, "Row spacing", "6 m")
    type_in(tab, "Row bearing", "0")
    press(tab, "Obstacle")
    hand.click((0, 0), (30, 0), (30, 30), (0, 0))
    expect(tab.locator("#facts")).to_contain_text("1 obstacle")

    press(tab, "Undo")
    press(tab, "Plan the harvest")

    assert "obstacle" not in (site.folder_of(tab) / "vendange-run.toml").read_text()
    expect(tab.locator(".drawn.obstacle")).to_have_count(0)
    type_in(tab, "Coordinates of the block", "43.14, 3.07")
    tab.reload()
    expect(tab.locator("#map-outline")).to_be_in_viewport()


@pytest.mark.slow
def test_a_farms_blocks_are_planned_at_once_and_each_can_be_opened(tab, tmp_path):
    add(tab, save(tmp_path / "farm.geojson", Layer(OUTLINES, {"name": ["Clos", "Côte"]})))
    for label, text in (("Row spacing", "2.5"), ("Row bearing", "0"), ("Start time", "2h")):
        type_in(tab, label, text)
    type_in(tab, "End of the night", "9h")

    press(tab, "Plan all 2 blocks")

    expect(tab.locator("#farm-figures")).to_contain_text("from 02:00 to")
    keep_picture(tab, "farm-planned")
    tab.locator("#farm-blocks").get_by_role("link", name="Côte").click()
    expect(tab.get_by_role("link", name="Driver’s sheet")).to_be_visible(timeout=30_000)
