"""Amounts as people type them, and the limits on input."""

from fractions import Fraction

import pytest

from vendange import InputError
from vendange._common.limits import read_bytes
from vendange._common.quantities import Quota, parse_hopper, parse_margin
from vendange._model.limits import Limits


@pytest.mark.parametrize("text", ["4.5t", "4,5 T", " 4500 kg ", "4500\N{NO-BREAK SPACE}KG"])
def test_a_mass_is_read_however_it_is_typed(text):
    assert Quota.parse(text) == Quota(kilograms=Fraction(4500))


def test_shares_are_exact():
    assert Quota.parse("60 %").share == Fraction(3, 5)
    assert Quota.parse("0").share == 0
    assert parse_margin("15%") == parse_margin(0.15) == Fraction(3, 20)


def test_a_hopper_may_be_given_in_litres():
    assert parse_hopper("1200L") == parse_hopper("0.96t") == 960


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        *((text, "Write it like 60%") for text in ("60", "", "-4t", "1e3kg", "4 tons", "1200L")),
        ("4,500kg", "Write 4500kg or 4.500kg"),
        ("101%", "Use 100% or less"),
    ],
)
def test_a_doubtful_quota_is_refused_with_a_remedy(text, remedy):
    with pytest.raises(InputError, match=remedy):
        Quota.parse(text)


@pytest.mark.parametrize("margin", ["100%", "15", 1, -0.1, float("nan"), float("inf")])
def test_a_margin_out_of_range_is_refused(margin):
    with pytest.raises(InputError, match="15%"):
        parse_margin(margin)


@pytest.mark.parametrize("limits", [(-1, None), (0, -1), (float("nan"), None)])
def test_a_search_limit_below_zero_is_refused(limits):
    with pytest.raises(InputError, match="0 or more"):
        Limits(*limits)


def test_a_file_is_read_up_to_its_limit_and_no_further(tmp_path):
    (tmp_path / "file").write_bytes(b"12345")
    assert read_bytes(tmp_path / "file", 5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "file", 4)
    with pytest.raises(InputError, match="missing: cannot be read"):
        read_bytes(tmp_path / "missing")
