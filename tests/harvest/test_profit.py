"""Whether sorting pays, on two rows of 2 t each, of which 870 and 750 kg can be A."""

import pytest

from vendange import InputError, Instance, Row, tradeoff
from vendange._harvest.profit import Prices, appraise
from vendange._harvest.settings import Settings

EXACT = Settings(forecast_error="0%", row_error="0%")
ROWS = [Row("1", 100, 200, 82, 87), Row("2", 100, 200, 70, 75)]
HEAD, TAIL = [[0, 5, 4], [5, 0, 5], [4, 5, 0]], [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
CURVE = tradeoff(Instance(ROWS, 200, 0, HEAD, TAIL, kg_per_unit=10))
# Sorting takes 204 m more at 6 km/h, and one more stop of 90 s.
MORE_HOURS = 0.204 / 6 + 90 / 3600


def test_the_gain_and_the_premium_are_those_worked_out_by_hand():
    money = appraise(CURVE, Prices(1000, 500, 100, mixed=550), EXACT)

    value = 1.62 * 1000 + 2.38 * 500
    gain = value - 4 * 550 - 100 * MORE_HOURS
    assert (money.best.quota_kg, money.best.chance) == (1620, 1)
    assert [money.best.gain, *money.best.gain_range] == pytest.approx([gain] * 3)
    hours = 0.2 / 4 + 0.218 / 6 + 2 * (90 + 30) / 3600
    assert money.best.profit == pytest.approx(value - 100 * hours)
    assert money.break_even_premium == pytest.approx((2.38 * 50 + 100 * MORE_HOURS) / 1.62)


@pytest.mark.parametrize("settings", [EXACT, Settings()])
def test_sorting_pays_from_the_premium_at_which_it_breaks_even(settings):
    premium = appraise(CURVE, Prices(400, 500, 100, 520), settings).break_even_premium

    under, over = (
        appraise(CURVE, Prices(520 + premium + more, 500, 100, 520), settings).best
        for more in (-0.5, 0.5)
    )

    assert (under.quota_kg, under.gain, under.point) == (0, 0, 0)
    assert over.quota_kg > 0 and 0 < over.gain < 1


def test_only_a_quota_that_a_poor_year_gives_is_recommended():
    best = appraise(CURVE, Prices(1000, 500, 100), Settings()).best

    assert best.chance >= 0.95 and 0.65 * 1620 < best.quota_kg < 0.78 * 1620
    assert best.gain_range[0] < best.gain < best.gain_range[1]


def test_a_bad_price_is_refused():
    with pytest.raises(InputError, match="--hourly-cost"):
        Prices(1, 1, float("nan"))
