"""In Chromium: a server that restarts, a network that fails, and two tabs."""

# ruff: noqa: F811 (fixtures are imported, and then named as arguments)

import pytest
from playwright.sync_api import expect

from tests.web.clicking import Site, add, browser, page, press, settle, site, tab, type_in  # noqa: F401
from tests.web.test_page_drawing import SQUARE, Hand, go_to_the_block


@pytest.fixture
def opened(page, site, planned):
    page.goto(f"{site.url}?block={planned.name}")
    settle(page)
    return page


@pytest.mark.slow
def test_work_goes_on_through_a_restart_of_the_server(opened, site):
    opened.get_by_label("Trip 1 is done").check()
    settle(opened)
    site.stop()

    type_in(opened, "Trailers", "3")
    expect(opened.locator("#unsaved")).to_contain_text("One change is not saved yet")
    site.start()

    expect(opened.locator("#unsaved")).to_be_hidden(timeout=15_000)
    opened.get_by_role("link", name="All blocks").click()
    opened.get_by_role("link", name="My block Planned").click()
    expect(opened.get_by_label("Trailers", exact=True)).to_have_value("3")
    expect(opened.get_by_label("Trip 1 is done")).to_be_checked()
    expect(opened.get_by_role("link", name="Driver’s sheet")).to_be_visible()


def test_what_is_still_being_typed_outlasts_a_reload(opened):
    opened.get_by_label("A of trip 1 in kg").click()
    opened.keyboard.type("123")

    opened.reload()

    expect(opened.get_by_label("A of trip 1 in kg")).to_have_value("123")


@pytest.mark.slow
def test_a_shape_whose_answer_is_lost_is_sent_again_and_drawn_once(tab):
    go_to_the_block(tab)
    tried = []

    def lose_two(route):
        tried.append(route.request.post_data)
        if len(tried) == 2:
            route.fetch()  # it arrives, but its answer does not
        route.abort() if len(tried) < 3 else route.continue_()

    tab.route("**/change?*", lose_two)
    Hand(tab).click(*SQUARE, SQUARE[0])
    expect(tab.locator("#unsaved")).to_be_visible()
    expect(tab.locator("#unsaved")).to_be_hidden(timeout=15_000)
    tab.keyboard.press("Escape")
    tab.reload()

    assert len(tried) == 3 and len(set(tried)) == 1
    expect(tab.locator(".handle.outline")).to_have_count(4)
    press(tab, "Undo")
    expect(tab.locator(".handle.outline")).to_have_count(0)
    expect(tab.locator("#undo-step")).to_be_disabled()


@pytest.mark.slow
def test_two_tabs_show_and_keep_each_others_changes(tab, block):
    add(tab, *block)
    other = tab.context.new_page()
    other.goto(tab.url)
    settle(other)
    # This tab hears nothing, so that its form is stale.
    other.route("**/state?*", lambda route: route.abort())

    type_in(tab, "Each hopper", "15 hl")
    press(tab, "Fence")
    Hand(tab).click((-150, -50), (-150, 50))
    press(tab, "Finish")
    type_in(other, "Machines", "2")

    for each in (other, tab):
        expect(each.get_by_label("Each hopper")).to_have_value("15 hl")
        expect(each.get_by_label("Machines", exact=True)).to_have_value("2")
        expect(each.locator(".drawn.fence")).to_have_count(1)


@pytest.mark.slow
def test_a_search_is_watched_through_a_failed_poll_and_a_reload(tab, block, endless_search):
    add(tab, *block)
    tab.get_by_role("button", name="Plan the harvest").click()
    expect(tab.locator("#headline")).to_have_text("The best so far", timeout=60_000)
    tab.reload()
    expect(tab.locator(".passes").first).to_be_attached()

    tab.context.set_offline(True)
    expect(tab.locator("#unsaved")).to_contain_text("does not answer")
    tab.context.set_offline(False)
    expect(tab.locator("#unsaved")).to_be_hidden()
    press(tab, "Stop and keep the best so far")

    tab.get_by_text("Each file, for GIS").click()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="plan.gpx").click()
    assert b"<gpx" in download.value.path().read_bytes()


def test_nothing_is_deleted_until_it_is_confirmed(opened, site, trash):
    answers = iter([False, False, True])
    opened.on("dialog", lambda asked: asked.accept() if next(answers) else asked.dismiss())

    press(opened, "Remove zones.geojson")
    opened.get_by_role("link", name="All blocks").click()
    expect(opened.locator("#blocks time")).not_to_be_empty()
    press(opened, "Delete My block")
    assert list(trash.iterdir()) == []
    press(opened, "Delete My block")

    expect(opened.locator("#blocks li")).to_have_count(0)
    assert (trash / "block" / "input" / "zones.geojson").exists()


def test_ticks_on_the_reports_sheet_outlast_a_reload(opened, site):
    report = site.folder_of(opened) / "report.html"
    served = opened.get_by_role("link", name="Full report").evaluate("link => link.href")

    for address in (served, report.as_uri()):
        opened.goto(address)
        other = opened.context.new_page()
        other.goto(address)
        opened.locator("#sheet input").nth(1).check()
        # Chromium stores them in another process, which a reload this quick could outrun.
        other.wait_for_function("() => Object.keys(localStorage).some(k => k.includes('ticks'))")
        opened.get_by_role("link", name="Map").click()
        opened.reload()
        expect(opened.locator("#sheet input:checked")).to_have_count(1)
        expect(opened.locator("#sheet input").nth(1)).to_be_checked()


def test_open_to_a_network_the_whole_page_works_under_its_key(page, planned):
    site = Site(planned.library.folder, "0.0.0.0")
    try:
        bare = site.url.rsplit("/", 2)[0]
        assert page.goto(f"{bare}/?block=block").status == 403
        expect(page.locator("body")).to_contain_text("the whole link")
        page.goto(site.url)
        page.get_by_role("link", name="My block").click()
        type_in(page, "Trailers", "2")

        expect(page.locator("#stale")).to_be_visible()
        sheet = page.get_by_role("link", name="Driver’s sheet").evaluate("link => link.href")
        assert page.request.get(sheet).body().startswith(b"%PDF")
        assert page.request.get(sheet.replace(site.url, f"{bare}/")).status == 403
    finally:
        site.stop()
