"""Every setting takes its number and unit as people type them."""

import re

import pytest

from vendange import InputError, Project
from vendange._common.quantities import Quota, parse_duration, parse_hopper, parse_mass
from vendange._common.words.catalogue import languages, message_of, words
from vendange._reading.options import forecast_figures
from vendange._reading.units import typed_yield

# These are kept as they were typed.
READ = {
    "hopper": parse_hopper,
    "quota": lambda text: Quota.parse(text).share or Quota.parse(text).kilograms,
    "trailer": lambda text: parse_mass(text, "trailer"),
    "round_trip": lambda text: parse_duration(text, "round trip"),
    "forecast": forecast_figures,
    "yield_": lambda v: v if isinstance(v, float) else typed_yield(v)[0] * typed_yield(v)[1].t_ha,
}


def taken(name, text):
    return READ.get(name, lambda value: value)(getattr(Project(**{name: text}), name))


@pytest.mark.parametrize("space", [" ", "\u00a0", "\u202f"])
@pytest.mark.parametrize(
    ("name", "texts", "value"),
    [
        ("spacing", "2,5 m|2.5m|2,5|2,5 mètres|250 cm|2,500 m|2,500", 2.5),
        ("headland", "7,5 M|7,500", 7.5),
        ("latency", "1 000 m|1 000", 1000),
        ("picking_speed", "4,2km/h|4.2 km/h|4,2 km / h", 4.2),
        ("emptying_time", "90 s|90 secondes|1,5 min|1 min 30|1min30s", 90),
        ("time_limit", "1 min|1 minute|60s", 60),
        ("bearing", "45°|45 °|45 degrés|45º", 45),
        ("bearing", "-12,5°", -12.5),
        ("min_patch", "50 m²|50m2|50 mètres carrés", 50),
        ("yield_", "7,5 t/ha|7,5|7,5 tonnes/ha|7 500 kg/ha", 7.5),
        ("forecast", "7,5 t/ha|7 500 kg/ha|7,500t/ha|7,500 kg/ha", (7.5, None)),
        ("a_share", "60 %", 0.6),
        ("margin", "12,5 %|12,500%", "12.5%"),
        ("quota", "60 %", 0.6),
        ("quota", "2,5 tonnes|2 500 kg|25 quintaux", 2500),
        ("hopper", "1500 litres|15 hl|1 500 L|1,500L|1,2 tonne", 1200),
        ("hopper", "1 250 kg|1,250t|1,250kg", 1250),
        ("trailer", "4,500 t|4,500kg", 4500),
        ("round_trip", "1 h 10|1 heure 10|1h10m|70 minutes|1 h 10 min", 4200),
        ("start", "2 h 30|2 heures 30", "02:30"),
        ("a_is", "bas|Low", "low"),
        ("drive_over", "trous, voisines", ("holes", "neighbours")),
    ],
)
def test_a_value_is_read_however_it_is_typed(name, texts, value, space):
    for text in texts.replace(" ", space).split("|"):
        assert taken(name, text) == pytest.approx(value), text


@pytest.mark.parametrize(
    ("name", "text", "unit"),
    [
        ("spacing", "8 ft", "in metres"),
        ("headland", "7 kg", "in metres"),
        ("picking_speed", "3 mph", "in km/h"),
        ("emptying_time", "2 m", "in seconds"),
        ("emptying_time", "1 min 30 kg", "in seconds"),
        ("bearing", "45 %", "in degrees"),
        ("min_patch", "50 m", "in m²"),
        ("threshold", "0,5 m", "a number"),
        ("trailer", "40 hl", "4t or 4000kg"),
    ],
)
def test_a_wrong_unit_is_refused_and_the_right_one_named(name, text, unit):
    with pytest.raises(InputError, match=unit):
        Project(**{name: text})


@pytest.mark.parametrize("code", languages())
@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("quota", "1,250t", [1_250_000, 1250]),
        ("quota", "1,234 tonnes", [1_234_000, 1234]),
        ("threshold", "1,234", [1234, 1.234]),
        ("emptying_time", "1,500 s", [1500, 1.5]),
        ("forecast", "1,250 t", [(None, 1250), (None, 1.25)]),
    ],
)
def test_both_ways_advised_for_a_doubtful_comma_are_taken(name, text, values, code):
    with pytest.raises(InputError) as caught:
        Project(**{name: text})
    advised = re.search(r"(\S+) o[ur] (\S+)\.$", words(code).tell(message_of(caught.value)))
    assert [taken(name, each) for each in advised.groups()] == values


def test_a_yields_own_unit_is_not_lost_to_that_of_another_box():
    assert Project(yield_="7,5 t/ha", yield_unit="tons/ac").yield_ == "7,5 t/ha"
    assert Project(yield_="7,5", yield_unit="tons/ac").yield_ == 7.5
