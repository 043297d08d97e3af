import itertools
import re
from functools import cache

import pytest

from tests.browser import PHONE, browser, page, spilled  # noqa: F401
from tests.outputs.harvests import AWKWARD_NAMES, awkward, driven, plain, rendered, trip, vineyard
from vendange._common.words.catalogue import words
from vendange._outputs.report.report import field_page


@cache
def report(harvest, **options):
    return rendered(harvest, **options)["report.html"].decode()


@cache
def wide():
    """200 rows, four to a trip."""
    trips = (trip("mixed", f"{i}> {i + 2}< {i + 1}> {i + 3}<") for i in range(0, 200, 4))
    return driven(vineyard([str(i) for i in range(200)]), *trips)


@cache
def heavy():
    """A mixed load of over a tonne, which has the longest label."""
    trips = trip("selective", "1> 5<"), trip("mixed", "2> 6< 3> 7< 4> 8<")
    return driven(vineyard(), *trips, quota="100kg", hopper=700)


@pytest.fixture
def show(page, tmp_path):  # noqa: F811
    def opened(html, size=None):
        (tmp_path / "report.html").write_text(html, encoding="utf-8")
        if size:
            page.set_viewport_size(size)
        page.goto((tmp_path / "report.html").as_uri())
        return page

    return opened


def lit(tab):
    """The trips that are drawn at full strength."""
    script = "all => all.filter(g => getComputedStyle(g).opacity == 1).map(g => g.dataset.trip)"
    return set(tab.locator("svg:visible [data-trip]").evaluate_all(script))


@pytest.mark.parametrize("size", [None, PHONE])
def test_picking_a_trip_highlights_it(show, size):
    tab = show(report(plain()), size)
    assert lit(tab) == {"1", "2"}

    tab.locator(".picker").get_by_label("Trip 2").click()
    assert lit(tab) == {"2"}
    assert tab.inner_text("#caption") == "Trip 2, mixed: 3 → 7 → 4 → 8"

    tab.locator("svg:visible [data-trip='1'] text").first.click()
    assert lit(tab) == {"1"}

    tab.locator(".trips .order").last.click()
    assert lit(tab) == {"2"}

    tab.get_by_role("button", name="All").click()
    assert lit(tab) == {"1", "2"}


def test_names_stay_text_and_nothing_spills_off_a_phone(show):
    tab = show(report(awkward()), PHONE)

    assert set(tab.locator("#sheet tbody th").all_text_contents()) == set(AWKWARD_NAMES)
    assert tab.inner_text("h1").startswith("../<b>Clos &")
    assert tab.locator("script").count() == 1
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_the_scale_bar_and_the_north_arrow_are_true(show):
    tab = show(report(plain()))
    drawing = tab.locator("#viewport svg:visible")
    length = "path => path.getTotalLength()"

    four_rows = drawing.locator("[data-trip='1'] path:not(.travel)").first.evaluate(length)
    bar = drawing.locator(".scale").evaluate("path => path.getBBox().width")
    label = drawing.locator("text").last.text_content()
    assert 400 * bar / four_rows == pytest.approx(float(label.removesuffix(" m")), rel=0.01)

    # The rows lie across the page, and their named ends are the northern ones.
    letter = drawing.get_by_text("N", exact=True)
    needle = letter.locator("xpath=../preceding-sibling::*[1]").bounding_box()
    name, bin_ = (drawing.get_by_text(text, exact=True).bounding_box() for text in ("8", "Bin"))
    assert (letter.bounding_box()["x"] > needle["x"]) == (name["x"] > bin_["x"])


@pytest.mark.slow
def test_a_wide_block_numbers_every_pass_with_no_overlap_and_scrolls_to_a_trip(show):
    tab = show(report(wide()))
    script = "all => all.map(plate => plate.getBoundingClientRect().toJSON())"

    boxes = tab.locator("svg:visible [data-trip] rect").evaluate_all(script)
    assert len(boxes) == 200
    for one, two in itertools.combinations(boxes, 2):
        apart = (one[low] - two[high] for low, high in (("left", "right"), ("top", "bottom")))
        behind = (two[low] - one[high] for low, high in (("left", "right"), ("top", "bottom")))
        assert max(*apart, *behind) > -0.5

    for number in (50, 1):
        tab.locator(".picker").get_by_label(f"Trip {number}", exact=True).click()
        assert 0 < tab.locator("svg:visible .on rect").first.bounding_box()["x"] < 1280


def test_the_report_gives_the_latency_the_savings_the_risk_and_the_sheet(show, tmp_path):
    own = tmp_path / "own.csv"
    own.write_text("trip,mode,row\n" + "".join(f"{i},selective,{i}\n" for i in range(1, 9)))

    text = show(report(plain(), own_plan=own)).inner_text("body")

    # Two of the selective rows are picked northward, and each loses 5 m at 2 kg a metre.
    assert "20 kg is lost to the latency" in text
    for phrase in (
        "Against a skilled driver with no plan",
        "Against your own plan",
        "same bin as the plan",
        "Trip 2",
    ):
        assert phrase in text
    assert text.lower().startswith("two-quality")


def test_a_block_can_be_shown_before_it_has_a_plan(show):
    tab = show(field_page(plain().field, words("en")))
    width = tab.locator("svg:visible").bounding_box()["width"]

    tab.get_by_label("Zoom in").click()

    assert tab.locator("svg:visible").bounding_box()["width"] == pytest.approx(1.5 * width)
    assert "640 kg" in tab.inner_text(".figures")


def test_no_sentence_runs_into_the_next(show):
    text = show(report(plain())).locator("body").inner_text()
    assert "On the day, the sheet stops the sorting" in text
    assert not re.findall(r"\w+[a-z]\.[A-Z]\w+", text)


@pytest.mark.parametrize("size", [None, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize(("language", "bold"), [("en", "Travel"), ("fr", "trajet à vide")])
def test_words_show_no_markup_and_fit_their_boxes(show, language, bold, size):
    tab = show(report(heavy(), language=language), size)

    assert bold in tab.locator("strong").all_inner_texts()
    assert re.findall(r"</?\w+>|&\w+;|[*{}]", tab.inner_text("body")) == []
    assert spilled(tab) == []
    assert tab.evaluate("document.documentElement.scrollWidth") == tab.viewport_size["width"]
