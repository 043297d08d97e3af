import io
import re
from dataclasses import replace

import pytest
from pypdf import PdfReader

from tests.outputs.harvests import AWKWARD_NAMES, awkward, driven, plain, trip, vineyard
from vendange._common.words.catalogue import words
from vendange._harvest.assessment import Assessment
from vendange._harvest.risk.rules import NEVER
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.sheet.cards import sheets
from vendange._outputs.sheet.pdf import sheet_pdf
from vendange._outputs.sheet.pdf_card import parts_of


def sheets_of(harvest, language="en", **changes):
    """With `changes`, each line of the rules has the next of those values."""
    (rules, *others) = harvest.rehearsal.rules
    lines = [
        replace(line, **{name: values[place] for name, values in changes.items()})
        for place, line in enumerate(rules.lines)
    ]
    rehearsal = replace(harvest.rehearsal, rules=(replace(rules, lines=tuple(lines)), *others))
    return sheets(Assessment(harvest, rehearsal), Landmarks(harvest.field), words(language))


def told(harvest, number=1, language="en"):
    """Each step of a trip as (row, the way there, how to enter), and then the way home."""

    def joined(phrases):
        return "; ".join(phrase.text for phrase in phrases)

    trips = harvest.result.trips
    as_planned = [NEVER * bool(left) for each in trips for left in range(len(each.passes))[::-1]]
    (sheet,) = sheets_of(harvest, language, tenths=as_planned, until_full=[False] * len(as_planned))
    steps = sheet.cards[number - 1].steps
    return [(s.row, joined(s.way), joined(s.enter)) for s in steps] + [joined(steps[-1].after)]


def pdf_pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_each_row_has_its_turn_its_rows_to_skip_and_its_end():
    assert told(plain()) == [
        ("1", "Outside row, west side", "from the south end"),
        ("5", "Turn right, skip 3 rows", "from the north end"),
        ("2", "Turn right, skip 2 rows; In the turn, REVERSE 1 m", "from the south end"),
        ("6", "Turn right, skip 3 rows", "from the north end"),
        "Empty at the bin",
    ]


@pytest.mark.parametrize("bin_x", [-5, 30])
@pytest.mark.parametrize(
    ("turn", "side", "end"),
    [(0, "east", "south"), (90, "south", "west"), (225, "north-west", "north-east")],
)
def test_the_words_follow_the_compass_wherever_the_bin_is(turn, side, end, bin_x):
    harvest = driven(vineyard(turn=turn, bins=[(bin_x, -10)]), trip("mixed", "7> 6< 4> 8<"))

    first, second, third, fourth, _ = told(harvest)

    assert first == ("7", f"Skip 1 row from the {side} side", f"from the {end} end")
    assert [second[1], third[1], fourth[1]] == [
        "Turn left, next row; In the turn, REVERSE 3 m",
        "Turn right, skip 1 row; In the turn, REVERSE 2 m",
        "Turn right, skip 3 rows",
    ]


def test_the_forecast_fill_is_given_for_the_trip():
    selective, mixed = sheets_of(plain())[0].cards

    # 2 kg a metre into 500 kg: 35 m of A going north, after the latency, and 40 m going south.
    assert [gauge.text for gauge in selective.gauges] == ["A 60%", "B 100%"]
    assert [gauge.text for gauge in mixed.gauges] == ["Both 80%"]


def test_driving_back_empty_names_the_row_that_the_map_shows():
    harvest = driven(vineyard([str(i) for i in range(1, 31)]), trip("mixed", "14> 15>"))
    (row,) = harvest.stretches[2].straddles
    turn, skipped = ("right", int(row) - 15) if int(row) > 14 else ("left", 13 - int(row))

    _, second, home = told(harvest)

    assert second[1].startswith(
        f"Turn {turn}, skip {skipped} rows; DRIVE BACK EMPTY along row {row}"
    )
    assert f"Drive empty along row {harvest.stretches[-1].straddles[0]}" in home


def test_a_heavy_row_says_where_to_start_and_stop_from_the_end_that_is_entered():
    block = vineyard("12")
    first, second = driven(block, hopper=90).field.strips[:2]
    cut, ids = round(first.stop), [strip.id.replace(" ", "_") for strip in (first, second)]
    trips = [trip("mixed", passes) for passes in (f"{ids[0]}>", f"{ids[1]}>", f"{ids[0]}<")]
    harvest = driven(block, *trips, hopper=90)

    assert [told(harvest, number)[0][2] for number in (1, 2, 3)] == [
        f"from the south end; STOP at {cut} m",
        f"from the south end; START at {cut} m, pick to the end",
        f"from the north end; START at {100 - cut} m, pick to the end",
    ]


def test_parts_that_are_picked_without_a_break_are_one_step():
    harvest = driven(vineyard("12"), trip("mixed", "1_(1/2)> 1_(2/2)>"), hopper=110)

    step, _ = told(harvest)

    assert step[2] == "from the south end"


def test_a_row_parted_by_open_ground_says_which_part():
    rows = [[[(x, 0), (x, 30)], [(x, 70), (x, 100)]] for x in (0, 2.5, 5)]
    harvest = driven(vineyard("123", rows=rows), trip("mixed", "2_(1/2)> 2_(2/2)>"))

    first, second, _ = told(harvest)

    assert first[2] == "from the south end; south part"
    assert second[1:] == ("Carry straight on", "from the south end; north part")


def test_with_several_bins_each_trip_names_its_own():
    block = vineyard(bins=[(-5, -10), (10, 112)])
    harvest = driven(block, trip("mixed", "1>", 0, 1), trip("mixed", "2<", 1, 0))

    assert told(harvest, 1)[-1] == "Empty at bin 2"
    assert told(harvest, 2)[0][1].startswith("From bin 2")


def test_a_sheet_for_the_rest_of_a_block_still_counts_the_rows_already_picked():
    harvest = plain()
    left = tuple(strip for strip in harvest.field.strips if strip.row in "3478")
    field = replace(harvest.field, strips=left)
    rest = replace(harvest, field=field, instance=field.instance("0%"))
    rest = rest.with_trips(harvest.result.trips[1:])

    assert "4 rows left of 8" in sheets_of(rest)[0].totals
    assert told(rest) == told(harvest, 2)


def test_machines_share_the_trips_under_the_plans_own_numbers():
    one, two = sheets_of(awkward())

    cards = one.cards + two.cards
    finishing = [int(n) for card in cards for n in re.findall(r"Trip (\d+) only", card.remark)]
    assert sorted([card.number for card in cards] + finishing) == list(
        range(1, len(awkward().trips) + 1)
    )
    assert two.title.endswith("Machine 2 of 2")


def test_french_has_the_same_steps():
    assert told(plain(), language="fr")[1] == ("5", "À droite, sauter 3 rangs", "par le bout nord")


@pytest.mark.parametrize(("paper", "size"), [("a4", b"595.2756 841.8898"), ("letter", b"612 792")])
def test_the_pdf_says_what_the_sheet_says(paper, size):
    pdf = sheet_pdf(sheets_of(plain())[0], paper)

    (text,) = pdf_pages(pdf)

    assert b"/MediaBox [ 0 0 " + size in pdf
    assert "Trip 1 SELECTIVE" in text
    assert "5 Turn right, skip 3 rows from the north end" in text


def test_names_stay_text_in_the_pdf():
    pages = [page for sheet in sheets_of(awkward()) for page in pdf_pages(sheet_pdf(sheet, "a4"))]

    text = "".join(pages).replace(" ", "")

    assert [name for name in AWKWARD_NAMES if name.replace(" ", "") not in text] == []


@pytest.mark.parametrize("tallest", [170, 330, 450, 700])
def test_a_card_is_cut_to_the_height_of_a_page_but_a_rows_two_ends_only_if_they_must_be(tallest):
    sheet = sheets_of(plain())[0]
    one = sheet.cards[0].steps[0]
    steps = [replace(one, way=one.way * 5, is_other=bool(at % 2)) for at in range(14)]
    card = replace(sheet.cards[0], steps=tuple(steps))

    parts = list(parts_of(sheet, card, 535, tallest))

    by_part = [[bar.step for bar in part.bars if bar.step] for part in parts]
    assert [step for own in by_part for step in own] == steps
    assert max(part.height for part in parts) <= tallest
    assert any(own[0].is_other for own in by_part) == (tallest == 170)


def test_a_trip_too_long_for_a_page_goes_on_with_no_row_lost():
    names = [f"r{i}" for i in range(60)]
    passes = " ".join(name + "><"[i % 2] for i, name in enumerate(names))
    harvest = driven(vineyard(names), trip("mixed", passes), hopper=9000)

    pages = pdf_pages(sheet_pdf(sheets_of(harvest)[0], "letter"))

    assert "Trip 1 MIXED" in pages[0]
    assert "Trip 1, continued" in pages[1]
    assert all(f" {name} Turn" in " ".join(pages) for name in names[1:])


@pytest.mark.parametrize(
    ("language", "phrases"),
    [
        (
            "en",
            [
                "less than 300 kg of A",
                "Empty at",
                "from the north end 60%",
                "full: carry on to trip 2",
                "MIXED but sort if under 300 kg of A is in",
            ],
        ),
        (
            "fr",
            [
                "moins de 300 kg de A",
                "Vider dès",
                "par le bout nord 60 %",
                "enchaîner sur la tournée 2",
                "SANS TRI mais trier sous 300 kg de A livrés",
            ],
        ),
    ],
)
def test_the_pdf_has_the_three_rules(language, phrases):
    stops = NEVER, 6, NEVER, 4, NEVER, NEVER, NEVER, 0
    (sheet,) = sheets_of(plain(), language, tenths=stops, sort_below_kg=[300] * 8)

    text = " ".join(pdf_pages(sheet_pdf(sheet, "a4")))

    assert [phrase for phrase in phrases if phrase not in text] == []


def test_parts_of_a_row_are_two_steps_if_a_rule_stands_between_them():
    harvest = driven(vineyard("1"), trip("mixed", "1_(1/2)> 1_(2/2)>"), hopper=110)

    def steps(tenths):
        return sheets_of(harvest, tenths=(tenths, 0), until_full=(False, False))[0].cards[0].steps

    assert [[step.empty_at for step in steps(at)] for at in (NEVER, 7)] == [[()], [("70%",), ()]]
    assert "STOP at" in steps(7)[0].enter[-1].text
