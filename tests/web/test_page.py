"""The whole path, in Chromium against the real server."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, browser, page  # noqa: F401
from tests.made_up_block import BIN, METRES, POSTS, ROWS, ZONES, Layer, save
from tests.shared import SHARED, needs_shared
from vendange._web.server import Server


@pytest.fixture(scope="module")
def server():
    with Server("127.0.0.1", 0) as running:
        yield running
    assert not running.visitors.folder.exists()


@pytest.fixture
def tab(page, server):  # noqa: F811
    page.goto(server.url)
    settle(page)
    return page


def settle(tab):
    tab.locator("body[aria-busy=false]").wait_for(timeout=60_000)


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()
    settle(tab)


def type_in(tab, label, text):
    tab.get_by_label(label).fill(text)
    tab.keyboard.press("Enter")
    settle(tab)


def add(tab, *files):
    tab.get_by_label("Files to add").set_input_files(files)
    settle(tab)


def plan_quickly(tab):
    tab.get_by_text("Margin, search and sheet").click()
    tab.get_by_label("Method").select_option("heuristic")
    press(tab, "Plan the harvest")


def test_the_demo_from_opening_to_download_and_replan(tab):
    press(tab, "Open the demo")
    expect(tab.locator("#facts")).to_contain_text("40 of")
    assert tab.locator("#a-zone").bounding_box()["width"] > 100

    press(tab, "Move it")
    frame = tab.locator("#map").bounding_box()
    old = tab.locator("#marks .bin").bounding_box()
    tab.mouse.click(old["x"] - 10, old["y"] + 40)
    settle(tab)
    expect(tab.locator("#bin-state")).to_have_text("One bin, where you put it.")
    assert tab.locator("#map").bounding_box() == frame

    type_in(tab, "Each hopper", "1500L")
    tab.get_by_label("Share of the A").fill("40")
    expect(tab.locator("#quota-words")).to_contain_text("t of A: 40% of a possible")
    quota = tab.locator("#quota-words").inner_text().split(" of A")[0]
    plan_quickly(tab)
    expect(tab.locator("#figures")).to_contain_text(f"quota {quota}")
    expect(tab.locator("#messages")).to_contain_text("Against the usual way")
    trips = tab.locator("#trips tr").count()
    expect(tab.locator("#passes path")).to_have_count(trips)
    press(tab, "Show trip 2")
    expect(tab.locator("#passes .on")).to_have_attribute("data-trip", "2")

    with tab.expect_popup() as opened:
        tab.get_by_role("link", name="Full report").click()
    expect(opened.value.locator("#assumptions")).to_contain_text("2 × 1,200 kg")
    opened.value.locator("#map [data-pick='1']").click()
    expect(opened.value.locator("body")).to_have_class("picked")
    sheet = tab.get_by_role("link", name="Driver’s sheet").evaluate("link => link.href")
    assert tab.request.get(sheet).body().startswith(b"%PDF")

    tab.get_by_label("A of trip 1 in kg").fill("1000")
    press(tab, "Replan the rest")
    expect(tab.locator("#replan-problem")).to_contain_text("Give both A and B")
    tab.get_by_label("B of trip 1 in kg").fill("1100")
    tab.get_by_label("Trip 2 is done").check()
    press(tab, "Replan the rest")
    tab.reload()
    expect(tab.locator("#headline")).to_contain_text("Replan 1")
    expect(tab.locator("#messages")).to_contain_text("the first forecast is corrected")

    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download everything").click()
    assert download.value.suggested_filename == "Demo block.zip"
    with zipfile.ZipFile(download.value.path()) as archive:
        assert {"input/rows.geojson", "plan.kml", "replan-1/sheet.pdf"} < set(archive.namelist())
    press(tab, "Take back the last replan")
    expect(tab.locator("#trips tr")).to_have_count(trips)


def test_a_search_is_watched_and_stopped(tab, block, endless_search):
    add(tab, *block)
    tab.get_by_role("button", name="Plan the harvest").click()
    expect(tab.locator("#headline")).to_contain_text("So far", timeout=30_000)
    tab.reload()
    expect(tab.locator("#passes path").first).to_be_attached()
    expect(tab.get_by_label("Each hopper")).to_be_disabled()

    press(tab, "Stop and keep the best so far")

    tab.get_by_text("Each file, for GIS").click()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="plan.gpx").click()
    assert b"<gpx" in download.value.path().read_bytes()


def test_a_dropped_file_is_mended_by_the_flag_that_its_message_names(tab, tmp_path):
    text = save(tmp_path / "posts.csv", POSTS, crs=METRES).read_text(encoding="utf-8")
    dropped = tab.evaluate_handle(
        """text => {
            const data = new DataTransfer();
            data.items.add(new File([text], "posts.csv"));
            return data;
        }""",
        text,
    )
    tab.dispatch_event("#drop", "drop", {"dataTransfer": dropped})
    expect(tab.locator("#problem")).to_contain_text("posts.csv: does not say which coordinate")

    press(tab, "--crs")
    tab.keyboard.type("local\n")

    expect(tab.locator("#facts")).to_contain_text("6 of 100–110 m")
    expect(tab.locator("#problem")).to_be_hidden()
    expect(tab.locator("#warnings")).to_contain_text("There is no quality map")


def test_the_map_and_the_bins_work_by_keyboard(tab, block):
    add(tab, *block)
    scale = tab.locator("#scale").inner_text()
    tab.get_by_role("button", name="Add another").press("Enter")
    expect(tab.locator("#crosshair")).to_be_visible()
    for key in ["ArrowUp"] * 10 + ["+", "+", "Enter"]:
        tab.keyboard.press(key)
    settle(tab)

    expect(tab.locator("#bin-state")).to_have_text("2 bins, where you put them.")
    expect(tab.locator("#scale")).not_to_have_text(scale)
    press(tab, "Show the whole block")
    tab.evaluate("new Promise(requestAnimationFrame)")
    # The scale bar against a row: the longest is 110 m.
    metres = float(tab.locator("#scale").inner_text().split()[0])
    pixels = tab.locator("#vines").evaluate("p => p.getBBox().height * p.getCTM().a")
    bar = tab.locator("#scale").bounding_box()["width"]
    assert pixels / bar * metres == pytest.approx(110, rel=0.02)
    press(tab, "Find the best place")
    expect(tab.locator("#marks .bin")).to_have_count(0)


def test_the_map_is_dragged_wheeled_and_pinched(tab, block):
    def outline():
        tab.evaluate("new Promise(go => requestAnimationFrame(() => requestAnimationFrame(go)))")
        return tab.locator("#outline").bounding_box()

    add(tab, *block)
    first = outline()
    tab.mouse.move(700, 300)
    tab.mouse.down()
    tab.mouse.move(760, 300, steps=3)
    tab.mouse.up()
    assert outline()["x"] == pytest.approx(first["x"] + 60, abs=1)

    scale = tab.locator("#ground").get_attribute("transform")
    tab.mouse.wheel(0, -150)
    expect(tab.locator("#ground")).not_to_have_attribute("transform", scale)
    wheeled = outline()["height"]
    assert wheeled > 1.2 * first["height"]

    fingers = tab.context.new_cdp_session(tab)
    for kind, places in (("touchStart", (700, 750)), ("touchMove", (700, 800)), ("touchEnd", ())):
        points = [{"x": x, "y": 300, "id": finger} for finger, x in enumerate(places)]
        fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert outline()["height"] == pytest.approx(2 * wheeled, rel=0.05)


def test_on_a_phone_all_fits_and_is_labelled_and_names_stay_text(tab, tmp_path):
    tab.set_viewport_size(PHONE)
    names = [f"<i>{number}" + "long" * 20 for number in range(6)]
    rows = save(tmp_path / "a&amp;b.geojson", Layer(ROWS.shapes, {"row": names}))
    add(tab, rows, save(tmp_path / "z.geojson", ZONES), save(tmp_path / "b.geojson", BIN))
    type_in(tab, "Block’s name", "<b>Clos</b>")
    plan_quickly(tab)
    tab.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")

    expect(tab.locator("#uploads")).to_contain_text("a&amp;b.geojson")
    expect(tab.locator("#trips")).to_contain_text(names[0])
    expect(tab).to_have_title("<b>Clos</b> · vendange")
    assert tab.locator("#trips i").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    unlabelled = "boxes => boxes.filter(box => !box.labels.length && !box.ariaLabel).length"
    assert tab.locator("input, select").evaluate_all(unlabelled) == 0


@needs_shared
def test_a_real_farm_of_92_rows_is_read_as_it_comes(tab):
    farm = SHARED / "data" / "jojos-uk"
    add(tab, farm / "jojos_vineyard.geojson", *(farm / "ready").glob("*.geojson"))

    expect(tab.locator("#facts")).to_contain_text("92 of")
    expect(tab.locator("#bin-state")).to_have_text("One bin, from bin.geojson.")
    expect(tab.locator("#notes")).to_contain_text("jojos_vineyard.geojson: took 92")
