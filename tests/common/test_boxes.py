"""On the page, messages name its boxes and shapes."""

import re

import pytest

from vendange._common.settings import as_given
from vendange._common.words.boxes import PageWords
from vendange._common.words.catalogue import Message, Words, languages, topic_keys, words

# The page has no scheduler, and no prices.
FOR_A_TERMINAL = {
    "workers_wrong", "no_scheduler", "prices_missing", "plot_file_wrong",
    "instance_has_no_hectares",
}  # fmt: skip
EN, FR = words("en").on_page, words("fr").on_page


def plainly(text):
    return re.sub("[\u00a0\u202f]", " ", text)


@pytest.mark.parametrize("code", languages())
def test_no_phrase_names_a_flag_or_a_command(code):
    # These are the page's own, and may speak of the server or of what the page does not do.
    own = {key for topic in ("page", "script", "errors_page") for key in topic_keys(topic)}
    command = r"vendange (plan|replan|review|export|estate|inspect|check|serve|tradeoff|demo)\b"
    left = [
        key
        for key, phrase in words(code).on_page.phrases.items()
        if "--" in str(phrase) or (re.search(command, str(phrase)) and key not in own)
    ]
    assert set(left) == FOR_A_TERMINAL


def test_every_alternative_stands_for_a_phrase():
    phrases = words("en").phrases
    assert {key.removesuffix("_on_page") for key in phrases} <= set(phrases)


@pytest.mark.parametrize("code", languages())
def test_no_two_boxes_have_one_label(code):
    labels = words(code).phrases["labels"]
    assert len(set(labels.values())) == len(labels)


@pytest.mark.parametrize(
    ("phrase", "told"),
    [
        ("Give --spacing in metres.", "Give “Row spacing” in metres."),
        ("Give --crs EPSG:2154.", "Give EPSG:2154 in “Coordinate system”."),
        (
            "Name it with --crs, such as --crs EPSG:2154.",
            "Name it in “Coordinate system”, such as EPSG:2154.",
        ),
        (
            "Give --bin FILE, --bin LON,LAT or --bin auto.",
            "Give a file, a longitude,latitude or auto in “Bin positions”.",
        ),
        ("Give --dates day-first.", "Give “day first” in “Order of dates”."),
        ("Give {flag} {x:g}, or not.", "Give 2.5 in “Yield”, or not."),
    ],
)
def test_a_flag_reads_as_its_box_with_its_value_before_it(phrase, told):
    say = PageWords.of(Words("en", words("en").phrases | {"tried": phrase}))
    assert say("tried", flag="--yield", x=2.5) == told


def test_french_has_its_own_labels_and_options():
    told = FR.tell(Message("holes_avoided", count=1, open="holes,neighbours"))
    assert plainly(told).endswith("donnez « trous, voisines » dans « Terrain libre ».")


def test_what_the_user_gave_is_left_alone():
    message = Message("no_column", source="--bin x.csv", name="--crs", flag="--row-id", columns="a")
    assert EN.tell(message) == (
        "--bin x.csv: has no column '--crs'. Give “Column of row names” one of: a."
    )


def test_a_value_for_a_box_has_no_quotes_for_a_shell():
    given = as_given("rows_where", "layer=old vines", "feature=2")
    assert EN.tell(given) == "layer=old vines; feature=2 in “Which features are rows”"


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("drawn-outline.geojson", "The drawn outline"),
        ("/home/me/clos/input/drawn-zones.geojson", "The drawn zones"),
        ("C:\\clos\\picked-block.geojson", "The picked block"),
        ("my-drawn-zones.geojson", "my-drawn-zones.geojson"),
        ("--bin 3.1,-43.2", "“Bin positions” (3.1,-43.2)"),
    ],
)
def test_a_source_that_the_page_made_is_called_what_it_shows(source, told):
    assert EN("file_empty", source=source).startswith(f"{told}: is empty")
    assert words("en")("file_empty", source=source).startswith(source)
