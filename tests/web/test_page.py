"""The whole path, in Chromium against the real server."""

# ruff: noqa: F811 (fixtures are imported, and then named as arguments)

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE
from tests.cli.test_one_quality import TWO_QUALITIES
from tests.made_up_block import BIN, METRES, POSTS, ROWS, ZONES, Layer, save
from tests.shared import SHARED, needs_shared
from tests.web.clicking import add, browser, drawn, page, press, settle, site, tab, type_in  # noqa: F401
from vendange._outputs.maps.colours import _TRIP_COLOURS


def plan_quickly(tab):
    tab.get_by_text("Forecast error, search and sheet").click()
    type_in(tab, "Work limit", "0.05")
    press(tab, "Plan the harvest")


@pytest.mark.slow
def test_the_demo_from_opening_to_download_and_replan(tab):
    tab.set_viewport_size({"width": 1280, "height": 800})
    press(tab, "Open the demo")
    expect(tab.locator("#facts")).to_contain_text("40 of")
    assert tab.locator("#map-a_zone").bounding_box()["width"] > 100
    widths = [
        tab.locator(area).bounding_box()["width"] for area in ("#map-outline", "#map-headland")
    ]
    assert widths[0] < widths[1]

    press(tab, "Move it")
    frame = tab.locator("#map").bounding_box()
    old = tab.locator("#marks .bin").bounding_box()
    tab.mouse.click(old["x"] - 10, old["y"] + 40)
    settle(tab)
    expect(tab.locator("#bin-state")).to_have_text("One bin, where you put it.")
    assert tab.locator("#map").bounding_box() == frame

    type_in(tab, "Each hopper", "1500L")
    tab.get_by_label("Share of the A").focus()
    for _ in range(2):
        tab.keyboard.press("PageDown")
    expect(tab.locator("#quota-words")).to_contain_text("t of A: 40% of a possible")
    quota = tab.locator("#quota-words").inner_text().split(" of A")[0]
    plan_quickly(tab)
    expect(tab.locator("#figures")).to_contain_text(f"quota {quota}")
    expect(tab.locator("#compared")).to_contain_text("Against a skilled driver with no plan")
    expect(tab.locator("#advice")).to_contain_text("One more trailer")
    expect(tab.locator("#night-broad svg")).to_contain_text("Trailer 2")
    expect(tab.locator("#loads tbody tr").first).to_contain_text("02:")
    assert tab.locator("#figures dd:first-of-type").evaluate_all(
        "figures => figures.every(figure => getComputedStyle(figure).whiteSpace === 'nowrap')"
    )
    for always_in_sight in ("#tools", "#figures div"):
        expect(tab.locator(always_in_sight).first).to_be_in_viewport(ratio=1)
    trips = tab.locator("#trips tr").count()
    expect(tab.locator(".passes")).to_have_count(trips)
    press(tab, "Show trip 2")
    expect(tab.locator(".passes.on")).to_have_attribute("data-trip", "2")

    with tab.expect_popup() as opened:
        tab.get_by_role("link", name="Full report").click()
    expect(opened.value.locator("#assumptions")).to_contain_text("2 × 1,200 kg")
    opened.value.locator("#map [data-pick='1']").click()
    expect(opened.value.locator("body")).to_have_class("picked")
    sheet = tab.get_by_role("link", name="Driver’s sheet").evaluate("link => link.href")
    assert tab.request.get(sheet).body().startswith(b"%PDF")

    type_in(tab, "A of trip 1 in kg", "90000")
    press(tab, "Replan the rest")
    expect(tab.locator("#replan-problem")).to_contain_text("90,000 kg")
    forecast = tab.get_by_label("A of trip 1 in kg").get_attribute("placeholder")
    type_in(tab, "A of trip 1 in kg", str(int(forecast) + 100))
    tab.get_by_label("Trip 2 is done").check()
    press(tab, "Replan the rest")
    tab.reload()
    expect(tab.locator("#headline")).to_contain_text("Replan 1")
    expect(tab.locator("#news")).to_contain_text("the first forecast is corrected")

    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename == "Demo block.zip"
    with zipfile.ZipFile(download.value.path()) as archive:
        assert {"input/rows.geojson", "plan.kml", "replan-1/sheet.pdf"} < set(archive.namelist())
    press(tab, "Take back the last replan")
    expect(tab.locator("#trips tr")).to_have_count(trips)
    expect(tab.get_by_label("Trip 2 is done")).to_be_checked()
    expect(tab.get_by_role("button", name="Replan the rest")).to_be_focused()


def test_a_dropped_file_is_mended_in_the_box_that_its_message_brings(tab, tmp_path):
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

    expect(tab.locator("#problem #crs")).to_be_visible()
    press(tab, "“Coordinate system”")
    tab.keyboard.type("local\n")

    expect(tab.locator("#facts")).to_contain_text("6 of 100–110 m")
    expect(tab.locator("#problem")).to_be_hidden()
    expect(tab.locator("#quota-step")).to_be_hidden()


def test_the_map_and_the_bins_work_by_keyboard(tab, block):
    add(tab, *block)
    scale = tab.locator(".leaflet-control-scale-line").inner_text()
    tab.get_by_role("button", name="Add another").press("Enter")
    expect(tab.locator("#crosshair")).to_be_visible()
    for key in ["ArrowUp"] * 10 + ["+", "+", "Enter"]:
        tab.keyboard.press(key)
    settle(tab)

    expect(tab.locator("#bin-state")).to_have_text("2 bins, where you put them.")
    expect(tab.locator(".leaflet-control-scale-line")).not_to_have_text(scale)
    press(tab, "Show the whole block")
    tab.evaluate("new Promise(requestAnimationFrame)")
    # The scale bar against a row: the longest is 110 m.
    metres = float(tab.locator(".leaflet-control-scale-line").inner_text().split()[0])
    pixels = tab.locator("#map-vines").evaluate("path => path.getBBox().height")
    bar = tab.locator(".leaflet-control-scale-line").bounding_box()["width"]
    assert pixels / bar * metres == pytest.approx(110, rel=0.02)
    press(tab, "Find the best place")
    expect(tab.locator("#marks .bin")).to_have_count(0)


def test_the_map_is_dragged_wheeled_and_pinched(tab, block):
    def outline():
        drawn(tab)
        return tab.locator("#map-outline").bounding_box()

    def pixels_a_metre():
        drawn(tab)
        bar = tab.locator(".leaflet-control-scale-line")
        return bar.bounding_box()["width"] / float(bar.inner_text().split()[0])

    add(tab, *block)
    first, fitted = outline(), pixels_a_metre()
    tab.mouse.move(700, 300)
    tab.mouse.down()
    tab.mouse.move(760, 300, steps=3)
    tab.wait_for_timeout(100)  # or the map would glide on
    tab.mouse.move(760, 300)
    tab.mouse.up()
    assert outline()["x"] == pytest.approx(first["x"] + 60, abs=1)

    lines = tab.locator("#map-outline").get_attribute("d")
    tab.mouse.wheel(0, -150)
    expect(tab.locator("#map-outline")).not_to_have_attribute("d", lines)
    wheeled = pixels_a_metre()
    assert wheeled > 1.2 * fitted

    fingers = tab.context.new_cdp_session(tab)
    for kind, places in (("touchStart", (700, 750)), ("touchMove", (700, 800)), ("touchEnd", ())):
        points = [{"x": x, "y": 300, "id": finger} for finger, x in enumerate(places)]
        fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert pixels_a_metre() == pytest.approx(2 * wheeled, rel=0.05)


@pytest.mark.slow
def test_on_a_phone_all_fits_and_is_labelled_and_names_stay_text(tab, tmp_path):
    tab.set_viewport_size(PHONE)
    names = [f"<i>{number}" + "long" * 20 for number in range(6)]
    rows = save(tmp_path / "a&ampb.geojson", Layer(ROWS.shapes, {"row": names}))
    add(tab, rows, save(tmp_path / "z.geojson", ZONES), save(tmp_path / "b.geojson", BIN))
    type_in(tab, "Block’s name", "<b>Clos</b>")
    plan_quickly(tab)
    tab.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")

    expect(tab.locator("#uploads")).to_contain_text("a&ampb.geojson")
    expect(tab.locator("#trips")).to_contain_text(names[0])
    expect(tab).to_have_title("<b>Clos</b> · vendange")
    assert tab.locator("#trips i").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    unlabelled = "boxes => boxes.filter(box => !box.labels.length && !box.ariaLabel)"
    assert tab.locator("input, select").evaluate_all(f"{unlabelled}.map(b => b.id)") == []
    ids = tab.locator("[id]").evaluate_all("all => all.map(each => each.id)")
    assert [name for name in ids if ids.count(name) > 1] == []


@needs_shared
def test_a_real_farm_of_92_rows_is_read_as_it_comes(tab):
    farm = SHARED / "data" / "jojos-uk"
    add(tab, farm / "jojos_vineyard.geojson", *(farm / "ready").glob("*.geojson"))

    expect(tab.locator("#facts")).to_contain_text("92 of")
    expect(tab.locator("#bin-state")).to_have_text("One bin, from bin.geojson.")
    expect(tab.locator("#notes")).to_contain_text("jojos_vineyard.geojson: took 92")


@pytest.mark.slow
def test_rows_alone_are_planned_with_no_word_of_two_qualities(tab, block):
    add(tab, block[0])
    plan_quickly(tab)
    press(tab, "Replan the rest")

    expect(tab.locator("#trips tr").first).to_be_visible()
    tab.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    # The one way to add a second quality stays in sight.
    text = tab.inner_text("body").replace("Quality zones", "")
    assert TWO_QUALITIES.search(text) is None

    add(tab, block[1])
    expect(tab.locator("#quota-words")).to_contain_text("60% of a possible")


@pytest.mark.slow
def test_a_plan_that_finds_no_bin_given_says_so_after_its_zip_is_opened(tab, block, tmp_path):
    add(tab, block[0])
    plan_quickly(tab)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    download.value.save_as(tmp_path / "Clos.zip")

    add(tab, tmp_path / "Clos.zip")

    assert tab.url.endswith("block=Clos")
    expect(tab.locator("#bin-state")).to_have_text("The best place is found with each plan.")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_page_and_the_report_follow_the_systems_theme(page, site, planned, scheme):
    page.emulate_media(color_scheme=scheme)
    for path in ("", "?block=block", "_private/outputs/block/report.html"):
        page.goto(site.url + path)
        page.locator("#blocks, .badge").first.wait_for()
        colours = page.evaluate(
            "() => [(s = getComputedStyle(document.body)).color, s.backgroundColor]"
        )
        ink, paper = (luminance(*map(int, re.findall(r"\d+", each))) for each in colours)
        assert (ink > 0.7 > 0.05 > paper) if scheme == "dark" else (paper > 0.7 > 0.05 > ink)


def luminance(*channels):
    linear = [((value / 255 + 0.055) / 1.055) ** 2.4 for value in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_the_number_on_every_badge_can_be_read():
    for colours in _TRIP_COLOURS:
        dark, light = sorted(luminance(*bytes.fromhex(each[1:])) for each in colours)
        assert (light + 0.05) / (dark + 0.05) >= 4.5
