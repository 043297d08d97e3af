import random

import pytest

from vendange._outputs.sheet.pdf_text import BOLD, in_lines, width_of

WORDS = ["a", "Turn", "left,", "12 m", "3\xa0kg", "<b>", "Żółć", "列8", "葡萄园" * 9, "W" * 60]


@pytest.mark.parametrize("seed", range(20))
def test_every_line_fits_and_no_letter_is_lost(seed):
    dice = random.Random(seed)
    text, width = " ".join(dice.choices(WORDS, k=dice.randrange(30))), dice.uniform(40, 300)

    lines = [line.text for line in in_lines(text, BOLD, 10, width, indent=8)]

    assert max(width_of(line, BOLD, 10) for line in lines) <= width - 8
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


@pytest.mark.parametrize("figure", ["12 m", "12 min", "12\xa0kg"])
def test_a_number_stays_with_its_unit(figure):
    lines = in_lines(f"REVERSE {figure}", BOLD, 10, width_of("REVERSE 12 ", BOLD, 10))

    assert [line.text for line in lines] == ["REVERSE", figure]
